"""Promise: the date that a new order can be given."""

from typing import Any

from dash import Input

from dashboards import words
from dashboards.store import StoredRun
from dashboards.views import parts, promise_answer
from dashboards.views.parts import Node
from dashboards.web import applying, controls, question, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action

FORM = controls.Form("promise")


def _form(place: Place, asked: question.Asked) -> Node:
    return parts.card(
        "A new order",
        controls.fields(
            FORM.select("product", "Product", question.products_of(place), asked.get("product")),
            FORM.number("quantity", "Quantity", asked.get("quantity", question.usual_quantity(place))),
            FORM.number("confidence", "How sure (%)", asked.get("confidence", 90), most=99.9),
            FORM.text("wanted", "Wanted by (optional)", asked.get("wanted") or "", "YYYY-MM-DD hh:mm"),
        ),
        controls.fields(
            FORM.text("order", "Order number (optional)", asked.get("order") or ""),
            FORM.select("place", "Put it", words.PLACES, asked.get("place")),
            controls.button("Find the date", "promise"),
        ),
    )


@action(Input("promise", "n_clicks"), FORM.state, HERE)
def ask(_: int, __: Any, here: str) -> None:
    asked = FORM.read({"quantity": "The quantity", "confidence": "How sure"})
    runs.start(
        Place(here).question("promise", f"Promise {words.number(asked['quantity'])} of {asked['product']}", asked)
    )


@runs.answer_to("promise")
def show(place: Place, run: StoredRun) -> Node:
    files = parts.inline(
        applying.buttons(run)("accept", "Apply: accept the order"),
        controls.download_button("Download the plan with it", f"/download/run/{run.id}/plan.xlsx"),
        controls.download_button("Download the workbook with it", f"/download/run/{run.id}/plant.xlsx"),
    )
    return promise_answer.answer(place.scenario, services().store.result(run.id), files)


PAGE = question.question_page(
    "promise", "Promise", _form, "You get the date that holds, and see what accepting the order does to the others."
)
