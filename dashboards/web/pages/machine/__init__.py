"""Machines: a page for each, on which the floor sees what is next and reports progress. It is made for a tablet."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from dashboards.access.roles import Right, may
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.floor_service import FloorView
from dashboards.web.pages.machine import panels, reporting
from dashboards.web.place import Place
from dashboards.web.published_page import PublishedPage
from dashboards.web.services import services
from dashboards.web.wiring import view
from twin.model.errors import InputError, suggest

POLL = 4000  # ms


class MachinePage(PublishedPage):
    """The operator's page, which takes the machine's name as its title."""

    def title_at(self, address: Address) -> str:
        return address.machine or self.title


def _body(place: Place) -> list[Node]:
    assert place.published is not None
    floor = FloorView(place.published)
    machine = place.address.machine
    if machine and machine not in floor.queues:
        raise InputError(f'"{machine}" is not a machine of the published plan. {suggest(machine, floor.queues)}')
    stamp = _stamp(floor)
    regions = _regions(floor, machine)
    body = parts.stack(
        html.Div(regions[0], id="machine-hand", className="optional"),
        html.Div(regions[1], id="machine-queue"),
        reporting.form() if machine and may(Right.REPORT) else None,
    )
    return [
        html.Div(body, className="floor"),
        dcc.Store(id="machine-at", data={"board": floor.board, "machine": machine}),
        dcc.Store(id="machine-drawn", data={"stamp": stamp, "regions": list(map(panels.digest, regions))}),
        dcc.Store(id="machine-booked"),
        dcc.Interval(id="machine-poll", interval=POLL),
    ]


def _tools(place: Place) -> list[Node]:
    if not place.address.machine:
        return []
    return [controls.link_button("All machines", place.link("machine"))]


def _regions(floor: FloorView, machine: str) -> tuple[Node, Node]:
    """The page's two regions, drawn apart so that news from other machines never wipes a quantity being typed."""
    if not machine:
        return None, panels.machines(floor)
    return panels.in_hand(floor, machine), panels.next_up(floor, machine)


def _stamp(floor: FloorView) -> list[int]:
    """The published version and the last booking forecast. The page is redrawn only when one of them changes."""
    return [floor.published.version.number, floor.forecast_covers]


@view(
    Output("machine-hand", "children"),
    Output("machine-queue", "children"),
    Output("machine-drawn", "data"),
    Input("machine-poll", "n_intervals"),
    Input("machine-booked", "data"),
    State("machine-at", "data"),
    State("machine-drawn", "data"),
    needs=Right.SEE_QUEUES,
)
def follow_floor(_: int, __: Any, at: dict[str, str], drawn: dict[str, Any]) -> Any:
    planning = services().planning
    if [planning.version(at["board"]).number, planning.boards.last_booking(at["board"])] == drawn["stamp"]:
        return no_update
    floor = FloorView(planning.published(at["board"]))
    regions = _regions(floor, at["machine"])
    digests = list(map(panels.digest, regions))
    changed = [
        no_update if new == old else region for region, new, old in zip(regions, digests, drawn["regions"], strict=True)
    ]
    return *changed, {"stamp": _stamp(floor), "regions": digests}


PAGE = MachinePage("Machines", "Floor", _body, _tools, needs=Right.SEE_QUEUES)
