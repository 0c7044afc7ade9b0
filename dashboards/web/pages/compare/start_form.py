"""The form that starts a comparison, with the planner's own plans uploaded into it."""

from dataclasses import replace
from typing import Any

from dash import Input, Output, State, dcc, set_props

import scenarios
from dashboards.store import Request
from dashboards.store.codecs import decode_plan, encode_plan
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.uploads import received
from dashboards.web.wiring import HERE, action
from dashboards.work.scratch import on_disk
from scenarios.tables.single_table import receiving_warnings
from twin.model.checker import check_plan
from twin.model.errors import Problem, refuse

FORM = controls.Form("compare")
MOST_FUTURES = 100_000
USUAL_FUTURES = "Automatic"  # 1,000, or 30 with a policy that plans again
ADVANCED = (
    "A number of rounds (generations) replaces the search time, and gives the same plan on any computer. "
    "The same set of futures (seed) brings the same breakdowns and delays; another shows whether a result was luck."
)


def card(place: Place) -> Node:
    asked: dict[str, Any] = dict(place.run.request.parameters) if place.run else {}
    own = {key: decode_plan(services().store.get(key)).name for key in asked.get("own", ())}
    rounds = asked.get("generations")
    seconds = None if rounds is not None else asked.get("seconds", 5)
    seed = place.run.request.seed if place.run else 0
    upload = dcc.Upload(controls.button("Upload a plan", "choose-plan", quiet=True), id="upload-plan")
    return parts.card(
        "Plans to try",
        controls.fields(
            FORM.several(
                "policies",
                "Policies",
                controls.policy_choices(reacting=True),
                asked.get("policies") or (),
                placeholder="Empty means all that suit the plant",
            ),
            FORM.several("own", "Your own plans (the first is the current one)", own, own, placeholder="CSV or Excel"),
            upload,
        ),
        controls.fields(
            FORM.seconds(seconds),
            FORM.number(
                "replications",
                "Futures",
                asked.get("replications"),
                least=1,
                most=MOST_FUTURES,
                whole=True,
                placeholder=USUAL_FUTURES,
            ),
            controls.button("Compare plans", "compare"),
        ),
        controls.advanced(
            FORM.number("generations", "Search length (rounds)", rounds, whole=True, placeholder="Go by the time"),
            FORM.number("seed", "Set of futures (any whole number)", seed, most=2**31, whole=True),
            note=ADVANCED,
            is_open=rounds is not None or seed != 0,
        ),
    )


@action(
    Output(FORM.id("own"), "data"),
    Output(FORM.id("own"), "value"),
    Input("upload-plan", "contents"),
    State("upload-plan", "filename"),
    State(FORM.id("own"), "value"),
    HERE,
)
def upload_plan(contents: str, filename: str, chosen: list[str], here: str) -> tuple[Any, list[str]]:
    store = services().store
    name, content = received(filename, contents)
    warnings: list[Problem] = []
    with on_disk({name: content}) as folder, receiving_warnings(warnings.append):
        scenario = Place(here).scenario
        plan = scenarios.load_plan(folder / name, scenario)
        refuse(check_plan(scenario, plan))
    if warnings:
        set_props("notice", {"children": parts.alert(name, [problem.message for problem in warnings], "warn")})
    keys = list(dict.fromkeys([*chosen, store.put(encode_plan(plan))]))
    return controls.options({key: decode_plan(store.get(key)).name for key in keys}), keys


@action(Input("compare", "n_clicks"), FORM.state, HERE)
def compare(_: int, __: Any, here: str) -> None:
    asked = FORM.read()
    seed = int(asked.pop("seed") or 0)
    asked |= {"policies": asked["policies"] or None, "plans": asked["own"]}
    if asked["generations"] is not None:
        asked["seconds"] = None
    place = Place(here)
    if place.has_results and (place.published or place.draft):  # the plan to beat, whose pins every new plan keeps
        plan = decode_plan(services().store.file(place.address.run, "0/plan"))
        name = "Draft" if place.draft else "Published plan"
        asked["plans"] = asked["own"] = [services().store.put(encode_plan(replace(plan, name=name))), *asked["own"]]
    runs.start(Request("compare", "Compare plans", place.address.plant, asked, seed))
