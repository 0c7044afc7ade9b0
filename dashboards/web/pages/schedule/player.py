"""A slider that plays the floor's state through time."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, ctx, dcc, html, no_update

from dashboards import words
from dashboards.charts.style import wall
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.floor import floor
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.place import Place
from dashboards.web.wiring import HERE, in_browser, view

POSITIONS, STRIDE, FRAME = 1000, 5, 250  # on the slider; positions per frame; ms per frame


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


def _at(plan: PlanFindings, future: str, position: int) -> tuple[str, Node, str]:
    events, clock = plan.events(future), plan.scenario.clock
    minute = round(position / POSITIONS * events["end"].max()) if len(events) else 0
    return words.moment(clock, minute), floor(plan.shop, events, minute), wall(clock, minute)


@view(
    Output("floor-time", "children"),
    Output("floor", "children"),
    Output("cursor", "data"),
    Output("time", "value"),
    Output("play", "children"),
    Output("frames", "max_intervals"),
    Input("time", "value"),
    Input("future", "value"),
    Input("play", "n_clicks"),
    Input("frames", "n_intervals"),
    HERE,
)
def step(position: int, future: str, clicks: int | None, frames: int | None, here: str) -> tuple[Any, ...]:
    """An odd number of clicks means playing. Each frame allows the next, so a slow server slows the film down."""
    playing = bool((clicks or 0) % 2)
    if advances := playing and ctx.triggered_id == "frames":
        position = (position + STRIDE) % POSITIONS
    controls_now = ("Pause", (frames or 0) + 1) if playing else ("Play", 0)
    return *_at(Place(here).plan, future, position), position if advances else no_update, *controls_now


in_browser("moveCursor", Input("cursor", "data"))
