"""The Gantt chart and its switches."""

import plotly.graph_objects as go
from dash import Input, Output, html

from dashboards import words
from dashboards.charts.gantt import gantt, periods
from dashboards.findings import FUTURES, PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls
from dashboards.web.place import Place
from dashboards.web.wiring import HERE, view

_TOOLS = {
    "displayModeBar": True,
    "modeBarButtons": [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]],
    "toImageButtonOptions": {"filename": "schedule", "scale": 2},
    "doubleClick": "reset",
}
_ABOUT = {
    "planned": "At average times and without breakdowns",
    "typical": "Half of all futures turn out worse than this one",
    "bad": "Only 1 future in 20 turns out worse than this one",
}


def card(place: Place) -> Node:
    plan, clock = place.plan, place.scenario.clock
    starts = {
        str(part): f"From {words.moment(clock, start)}"
        for part, (start, _) in enumerate(periods(plan.events("planned")))
    }
    switches = parts.inline(
        html.Div(controls.picker("period", "Period", starts), hidden=len(starts) == 1),
        controls.switch("future", FUTURES),
        controls.switch("colour", {"product": "By product", "risk": "By risk"}),
    )
    return parts.card(
        words.count(len(plan.table("tasks")), "task"),
        parts.wide(parts.graph(_figure(plan, "planned", "product", 0), _TOOLS, "gantt")),
        html.P(_caption(plan, "planned"), id="gantt-caption", className="note"),
        note="Click a task for its order. Drag to zoom in; double-click to zoom out.",
        aside=switches,
    )


def _figure(plan: PlanFindings, future: str, colour: str, part: int) -> go.Figure:
    events, planned = plan.events(future), plan.events("planned")
    *earlier, (start, end) = periods(planned)
    period = [*earlier, (start, max(end, events["end"].max()))][part]
    figure = gantt(
        plan.shop, events, risks=_risks(plan) if colour == "risk" else None,
        planned=None if future == "planned" else planned, period=period,
    )  # fmt: skip
    return figure.update_layout(uirevision=str(part), modebar_bgcolor="white")


def _risks(plan: PlanFindings) -> dict[str, float]:
    """A run to stock is as much at risk as the worst demand for what it makes."""
    chances, tasks = plan.orders["on_time_probability"], plan.table("tasks")
    by_run = tasks["product"].map(chances.groupby(plan.orders["product"]).min()).groupby(tasks["order"]).min()
    return by_run.dropna().to_dict() | chances.to_dict()


def _caption(plan: PlanFindings, future: str) -> str:
    thin = "" if future == "planned" else " The thin black bars show where each task was planned."
    return f"{_ABOUT[future]}.{thin} Times are the plant's own ({plan.scenario.settings.timezone})."


@view(
    Output("gantt", "figure"),
    Output("gantt-caption", "children"),
    Input("future", "value"),
    Input("colour", "value"),
    Input("period", "value"),
    HERE,
)
def redraw(future: str, colour: str, part: str, here: str) -> tuple[go.Figure, str]:
    plan = Place(here).plan
    return _figure(plan, future, colour, int(part)), _caption(plan, future)
