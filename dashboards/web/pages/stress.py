"""Stress: how a plan holds up as variation and breakdowns grow."""

from typing import Any

from dash import Input

from dashboards.store import StoredRun
from dashboards.views import parts, stress_answer
from dashboards.views.parts import Node
from dashboards.web import controls, question, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action

FORM = controls.Form("stress")


def _form(place: Place, asked: question.Asked) -> Node:
    return parts.card(
        "Put this plan under strain",
        controls.fields(
            FORM.number("target", "Orders on time, target (%)", asked.get("target", 90), most=100),
            FORM.number("outage", "Outage to try (hours)", asked.get("outage", 4)),
            FORM.number("variation", "Let fixed times vary by (%)", asked.get("variation", 0), most=200),
            controls.button("Run the stress test", "stress"),
        ),
    )


@action(Input("stress", "n_clicks"), FORM.state, HERE)
def ask(_: int, __: Any, here: str) -> None:
    place = Place(here)
    asked = FORM.read({"target": "The target", "outage": "The outage"})
    runs.start(place.question("stress", f"Stress test of “{place.plan.label}”", asked))


@runs.answer_to("stress")
def show(place: Place, run: StoredRun) -> Node:
    store = services().store
    download = controls.download_button("Download its event log", f"/download/run/{run.id}/worst-future.csv")
    return stress_answer.answer(place.scenario, store.result(run.id), store.table(run.id, "worst"), download)


PAGE = question.question_page(
    "stress",
    "Stress",
    _form,
    "You see where the plan breaks, which uncertainty costs most, and the worst moment to fail.",
)
