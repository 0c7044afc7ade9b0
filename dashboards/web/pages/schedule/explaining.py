"""An order's causes and remedies. They are worked out when a planner first opens it, and then kept."""

from dash import Input, Output, State, dcc, html

from dashboards.access.guard import may_change
from dashboards.store import StoredRun
from dashboards.views import explanation_cards, parts
from dashboards.views.parts import Node
from dashboards.web import applying, runs
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action


def section(place: Place) -> Node:
    if run := _earlier(place, place.address.order):
        return runs.panel(place, run)
    if not may_change():
        return parts.card("Causes of delay", note="They are worked out when a planner opens this order.")
    start = dcc.Interval(id="explain", interval=50, max_intervals=1)
    return html.Div([start, dcc.Store(id="explained", data=place.address.order)], id="explanation")


def _earlier(place: Place, order: str) -> StoredRun | None:
    asked = ((run, run.request.parameters) for run in services().store.runs("explain", parent=place.address.run))
    return next((run for run, about in asked if (about["order"], about["plan"]) == (order, place.plan.name)), None)


@action(Output("explanation", "children"), Input("explain", "n_intervals"), State("explained", "data"), HERE)
def explain(_: int, order: str, here: str) -> Node:
    place = Place(here)
    request = place.question("explain", f"Causes and remedies for {order}", {"order": order})
    return runs.panel(place, _earlier(place, order) or services().store.run(services().queue.submit(request)))


@runs.answer_to("explain")
def show(place: Place, run: StoredRun) -> Node:
    return explanation_cards.answer(services().store.result(run.id), applying.buttons(run))
