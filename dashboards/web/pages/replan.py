"""Replan: from the floor as it is now, keep the plan or switch?"""

import math
from typing import Any

from dash import Input, Output, State, dcc, html

from dashboards import words
from dashboards.findings.loads import machines_in_order
from dashboards.store import StoredRun
from dashboards.views import parts, replan_answer
from dashboards.views.parts import Node
from dashboards.web import applying, controls, question, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import received, safe_name
from dashboards.web.wiring import HERE, action
from twin.model.errors import InputError
from twin.model.reports import Snapshot

FORM = controls.Form("replan")
NONE = "*"
_AS_PLANNED = "Without a file, work is taken to have gone as planned up to now."
_REPORTED = "The floor is as last reported. For a later time without a file, work is taken to have gone as planned."


def _form(place: Place, asked: question.Asked) -> Node:
    scenario = place.scenario
    state = asked.get("state")
    now = 60 * round(place.plan.mean("makespan") / 240)
    floor = Snapshot.of(scenario.floor)
    if scenario.floor:
        now = math.ceil(floor.now)
    price = asked.get("move_cost", 0)
    machines = {NONE: "None"} | {name: name for name in machines_in_order(place.findings.shop)}
    outages = floor.present_outages
    basis = _REPORTED if scenario.floor else _AS_PLANNED
    if outages:
        down = [f"{one.machine} until {words.moment(scenario.clock, one.until or one.end)}" for one in outages]
        basis += f" Reported down: {words.listed(down)}."
        machines[NONE] = "No other"
    return parts.card(
        "Where does the floor stand?",
        controls.fields(
            FORM.text(
                "now", "Time now", asked.get("now", controls.typed_moment(scenario, now)) or "", "As in the file"
            ),
            FORM.select("down", "Machine that is down", machines, asked.get("down")),
            FORM.text("until", "Down until", asked.get("until", controls.typed_moment(scenario, now + 480)) or ""),
            dcc.Upload(controls.button("Upload the floor's state", "choose-state", quiet=True), id="upload-state"),
        ),
        html.P(
            f"From {state['name']}." if state else basis,
            id="state-name",
            className="note",
        ),
        controls.fields(
            FORM.number("freeze", "Frozen hours", asked.get("freeze", 2)),
            *question.planning_fields(FORM, place, asked, optional=False),
            controls.button("Forecast and replan", "replan"),
        ),
        controls.advanced(
            FORM.number("move_cost", f"Price of moving a task ({words.score_unit(scenario)})", price),
            note=f"A new plan moves a task only if that gains more than this. {words.score(scenario)}.",
            is_open=bool(price),
        ),
        dcc.Store(id="state", data=state),
    )


@action(
    Output("state", "data"),
    Output("state-name", "children"),
    Output(FORM.id("now"), "value"),
    Input("upload-state", "contents"),
    State("upload-state", "filename"),
)
def upload(contents: str, filename: str) -> tuple[dict[str, str], str, str]:
    name, content = received(filename, contents)
    return {"name": name, "key": services().store.put(content)}, f"From {name}.", ""


@action(Input("replan", "n_clicks"), FORM.state, State("state", "data"), HERE)
def ask(_: int, __: Any, state: dict[str, str] | None, here: str) -> None:
    asked = FORM.read()
    if not (state or asked["now"]):
        raise InputError("The time now is empty. Fill it in, or upload the floor's state.")
    asked |= {
        "down": None if asked["down"] == NONE else asked["down"],
        "state": state and state | {"name": safe_name(state["name"])},
    }
    title = f"Replan from {state['name'] if state else asked['now']}"
    runs.start(Place(here).question("replan", title, asked))


@runs.answer_to("replan")
def show(place: Place, run: StoredRun) -> Node:
    store = services().store
    result = store.result(run.id)
    apply = applying.buttons(run)
    keep = apply("keep", "Apply: keep the plan", quiet=result["switch"])
    if "offers" in result:
        switch = apply("switch", "Apply: switch", quiet=not result["switch"])
    else:
        switch = None
    files = parts.inline(
        *([switch, keep] if result["switch"] else [keep, switch]),
        controls.download_button("Download the plan to run", f"/download/run/{run.id}/plan.xlsx"),
        controls.download_button("Download the floor's state, to correct it", f"/download/run/{run.id}/floor.xlsx"),
    )
    return replan_answer.answer(place.scenario, result, store.table(run.id, "events"), files)


PAGE = question.question_page(
    "replan", "Replan", _form, "Finished and running work stays put. You see whether a new plan is worth its moves."
)
