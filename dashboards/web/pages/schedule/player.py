"""A slider that plays the floor's state through time."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, ctx, dcc, html, no_update

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.views.schedule import floor
from dashboards.web import controls
from dashboards.web.pages.schedule import board
from dashboards.web.place import Place
from dashboards.web.wiring import in_browser, view

POSITIONS = 1000  # on the slider
STRIDE = 5  # positions per frame
FRAME = 250  # ms


def card(place: Place) -> Node:
    slider = dmc.Slider(id="time", min=0, max=POSITIONS, value=0, label=None, updatemode="drag", thumbLabel="Time")
    title, tiles, _ = _at(place.plan, "planned", 0)
    return parts.card(
        "The floor over time",
        html.Div([controls.button("Play", "play", quiet=True), slider], className="player"),
        html.Div(tiles, id="floor"),
        dcc.Interval(id="frames", interval=FRAME, max_intervals=0),
        dcc.Store(id="cursor"),
        aside=html.H3(title, id="floor-time"),
    )


def _at(plan: PlanFindings, future: str, position: int) -> tuple[str, Node, float]:
    events = plan.events(future)
    clock = plan.scenario.clock
    end = events["end"].max() if len(events) else plan.now
    minute = round(plan.now + position / POSITIONS * (end - plan.now))
    return words.moment(clock, minute), floor(plan.shop, events, minute), minute


@view(
    Output("floor-time", "children"),
    Output("floor", "children"),
    Output("cursor", "data"),
    Output("time", "value"),
    Output("play", "children"),
    Output("frames", "max_intervals"),
    Input("time", "value"),
    board.SHOWN,
    Input("play", "n_clicks"),
    Input("frames", "n_intervals"),
)
def step(position: int, shown: dict[str, str], clicks: int | None, frames: int | None) -> tuple[Any, ...]:
    """An odd number of clicks means playing. Each frame allows the next, so a slow server slows the film down."""
    playing = bool((clicks or 0) % 2)
    if advances := playing and ctx.triggered_id == "frames":
        position = (position + STRIDE) % POSITIONS
    controls_now = ("Pause", (frames or 0) + 1) if playing else ("Play", 0)
    title, tiles, minute = _at(Place(shown["url"]).plan, shown["future"], position)
    return title, tiles, minute if position else None, position if advances else no_update, *controls_now


in_browser("moveCursor", Input("cursor", "data"))
