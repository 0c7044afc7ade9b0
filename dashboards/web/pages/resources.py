"""Resources: how a plan uses machines, shifts and stores."""

from dash import Input, Output, html

from dashboards.findings import FUTURES
from dashboards.views import parts, resource_cards
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.page import Page, plan_picker
from dashboards.web.place import Place
from dashboards.web.wiring import HERE, view


def _body(place: Place) -> list[Node]:
    return [html.Div(_charts(place, "typical"), id="resources", className="live")]


def _tools(place: Place) -> list[Node]:
    return [controls.switch("resources-future", FUTURES, "typical"), *plan_picker(place)]


def _charts(place: Place, future: str) -> Node:
    return parts.stack(
        resource_cards.machine_time(place.plan, future), *resource_cards.plant_charts(place.plan, future)
    )


@view(Output("resources", "children"), Input("resources-future", "value"), HERE)
def show_future(future: str, here: str) -> Node:
    return _charts(Place(here), future)


PAGE = Page("Resources", "Decide", _body, _tools)
