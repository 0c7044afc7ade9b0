"""A quick comparison that stands in for a fuller one, which names it as its parent, until that is done."""

from typing import Any

from dash import Input, Output, dcc, html, no_update

from dashboards.store import StoredRun
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, go, view

POLL = 1000  # ms


def banner(place: Place) -> Node:
    fuller = _fuller(place.address.run)
    if fuller is None:
        return None
    # Each poll allows the next, as in `runs.panel`.
    poll = dcc.Interval(id="first-look-poll", interval=POLL, max_intervals=int(fuller.active))
    return html.Div([html.Div(_state(place.address, fuller), id="first-look"), poll])


def _fuller(run: str) -> StoredRun | None:
    if not run:
        return None
    return next(iter(services().store.runs("compare", parent=run)), None)


def _state(address: Address, fuller: StoredRun) -> Node:
    title = "A first look"
    link = Address(address.page, run=fuller.id).url
    if fuller.active:
        note = "These are simple rules, on few futures. The searches follow in a minute or two."
        return parts.card(title, *runs.progress_of(fuller), note=note)
    if fuller.status == "done":
        button = controls.link_button("See the full comparison", link, primary=True)
        return parts.card(title, note="The searches are done, and may have found better plans.", aside=button)
    button = controls.link_button("See why", Address("compare", run=fuller.id).url)
    return parts.card(title, note="These are simple rules, on few futures. The searches did not finish.", aside=button)


@view(
    Output("first-look", "children"),
    Output("first-look-poll", "max_intervals"),
    Input("first-look-poll", "n_intervals"),
    HERE,
)
def follow(polls: int, here: str) -> Any:
    """The overview moves on by itself. Other pages may hold work in hand, so they offer a link."""
    address = Address.parse(here)
    fuller = _fuller(address.run)
    if fuller is None:
        return no_update
    if fuller.status == "done" and address.page == "overview":
        go(Address(run=fuller.id).url)
    return _state(address, fuller), polls + fuller.active
