"""A page that is always about a plant's published plan, whichever draft or run its address names."""

from dash import html

from dashboards.access.roles import Right, may
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.address import Address
from dashboards.web.page import Page
from dashboards.web.place import Place
from dashboards.web.services import services


class PublishedPage(Page):
    """If the plant on screen has no published plan, it shows the one used last of those that have."""

    def title_at(self, address: Address) -> str:
        return self.title

    def show(self, place: Place) -> Node:
        boards = services().store.boards
        names = {board.id: board.name for board in boards.all() if boards.latest(board.id)}
        if not names:
            subject = html.P(place.plant_name if may(Right.LOOK) else "", className="note")
            return parts.stack(html.Header([html.H1(self.title), subject]), _nothing_published(place))
        board = place.board if place.board in names else next(iter(names))
        asked = place.address
        own = Place(Address(asked.page, board=board, machine=asked.machine, version=asked.version).url)
        assert own.published is not None
        subject = html.P(f"{names[board]} · published plan, version {own.published.version.number}", className="note")
        others = [
            controls.link_button(name, Address(own.address.page, board=other).url)
            for other, name in names.items()
            if other != board and not own.address.machine
        ]
        if others:
            others.insert(0, html.Span("Other plants", className="note"))
        titles = html.Div([html.H1(self.title_at(own.address)), subject])
        heading = html.Header([titles, parts.inline(*others, *self.tools(own))], className="heading")
        return parts.stack(heading, *self.body(own))


def _nothing_published(place: Place) -> Node:
    step = None
    if may(Right.PLAN) and place.address.plant:
        step = controls.link_button("Compare plans", place.link("compare"), primary=True)
    if place.address.plant:
        title = "No plan is published yet"
    else:
        title = "Start with a plant"
    return parts.empty_card(title, "This page fills in once a planner has published a plan.", step)
