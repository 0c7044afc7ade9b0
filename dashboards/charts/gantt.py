"""An event log as a Gantt chart that only shows: in the report, and beside an answer."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from dashboards.findings.loads import machine_lanes
from twin.model.clock import Clock
from twin.model.shop import Shop
from twin.simulation.record import CHANGEOVER, CLOSED, REPAIR, RUNNING, SAMPLE, WAITS

MOST_LABELS = 700  # text in bars is what makes a large chart slow
MOST_TASKS = 6000  # in one chart; of a larger plan, the first period is shown
THINNEST_EDGED = 300  # bars across the chart
_PATTERNS = {CHANGEOVER: "", REPAIR: "x", SAMPLE: "/", **dict.fromkeys(WAITS, ".")}
Period = tuple[float, float]


def periods(events: pd.DataFrame) -> list[Period]:
    """Split the log into equal periods that each hold a drawable number of tasks, on average."""
    if len(on_machines := events[events["machine"].notna()]):  # a bulker may have been filled long before now
        start = float(on_machines["start"].min())
        end = float(events["end"].max())
    else:
        start = 0.0
        end = 1.0
    count = (
        1
        + len(events[events["state"] == RUNNING].drop_duplicates(["machine", "order", "product", "step"])) // MOST_TASKS
    )
    return list(pairwise(np.linspace(start, end, count + 1).tolist()))


def gantt(shop: Shop, events: pd.DataFrame, *, bulkers: bool = True) -> go.Figure:
    """A Gantt chart of the first of the log's `periods`, coloured by product."""
    period = periods(events)[0]
    stores = [row.bulker for row in shop.scenario.bulkers] if bulkers else []
    machines, machine_rows = machine_lanes(shop, events)
    lanes = _GanttLanes(shop.clock, machine_rows, {name: row for row, name in enumerate(stores, len(machines))}, period)
    chart = style.rows_figure([*machines, *stores], _row_height(len(machines) + len(stores)), legend=True)
    shown = lanes.placed(events)
    closed = shown[shown["state"] == CLOSED]
    chart.add_bar(**lanes.bars(closed), width=1, name="Closed", marker=_fill(style.STATES[CLOSED]), hoverinfo="skip")
    _add_work(chart, lanes, shown, *style.product_colours(shop, events["product"].dropna().unique()))
    for state, pattern in _PATTERNS.items():
        if len(stops := shown[shown["state"] == state]):
            marker = _fill(style.STATES[state]) | {"pattern": _pattern(pattern)}
            chart.add_bar(
                **lanes.bars(stops), **lanes.tips(stops), width=0.44, name=style.state_label(state), marker=marker
            )
    if stores:
        chart.add_hline(len(machines) - 0.5, line={"color": style.FAINT, "width": 1})
    edges = [style.wall(shop.clock, minutes) for minutes in period]
    style.with_dates(chart).update_xaxes(range=edges, fixedrange=False, showgrid=True)
    return chart.update_layout(barmode="overlay", dragmode="zoom", uniformtext={"minsize": 9, "mode": "hide"})


def _row_height(rows: int) -> int:
    if rows <= 6:
        return 52
    if rows <= 20:
        return 30
    return 22 if rows <= 40 else 15


class _GanttLanes:
    def __init__(self, clock: Clock, machines: Mapping[str, int], bulkers: Mapping[str, int], period: Period) -> None:
        self._clock = clock
        self._period = period
        self.length = period[1] - period[0]
        self._machines = machines
        self._bulkers = bulkers

    def placed(self, events: pd.DataFrame) -> pd.DataFrame:
        inside = events[(events["end"] > self._period[0]) & (events["start"] < self._period[1])]
        lane = (
            inside["machine"].map(self._machines).where(inside["machine"].notna(), inside["bulker"].map(self._bulkers))
        )
        return inside.assign(lane=lane)[lane.notna()]

    def bars(self, events: pd.DataFrame) -> dict[str, Any]:
        spans = list(zip(events["start"], events["end"], strict=True))
        return {
            "orientation": "h",
            "y": events["lane"].tolist(),
            "base": [style.wall(self._clock, start) for start, _ in spans],
            "x": [self._milliseconds(*span) for span in spans],
        }

    def tips(self, events: pd.DataFrame) -> dict[str, Any]:
        return style.hover(map(self._tip, events.itertuples()))

    def _milliseconds(self, start: float, end: float) -> float:
        """A bar's length by the wall clock, so that both ends are right across a clock change."""
        since, until = (self._clock.moment(minutes).replace(tzinfo=None) for minutes in (start, end))
        if until > since:
            return 1000 * (until - since).total_seconds()
        return 60_000 * (end - start)

    def _tip(self, event: Any) -> str:
        span = f"{words.moment(self._clock, event.start)} to {words.moment(self._clock, event.end)}"
        place = event.machine if isinstance(event.machine, str) else event.bulker
        doing = f"{style.state_label(event.state)}, {place}: {words.duration(event.end - event.start)}"
        if not isinstance(event.order, str):
            return style.tip(doing, span)
        return style.tip(
            event.order, event.product, f"Step {event.step:g}, quantity {words.number(event.quantity)}", doing, span
        )


def _add_work(
    chart: go.Figure, lanes: _GanttLanes, shown: pd.DataFrame, group_of: dict[str, str], colours: dict[str, str]
) -> None:
    work = shown[(shown["state"] == RUNNING) | shown["machine"].isna()]
    if work.empty:
        return
    groups = work["product"].map(group_of)
    for group, colour in colours.items():
        own = work[groups == group]
        tasks = own[own["machine"].notna()]
        held = own[own["machine"].isna()]
        common = {"name": style.text(group, 24), "legendgroup": group}
        labels = {}
        if len(work) <= MOST_LABELS:
            labels = {"text": list(map(style.text, tasks["order"])), "textposition": "inside", "textangle": 0}
            labels |= {"insidetextanchor": "middle", "textfont": {"size": 10}}
        edge: dict[str, object] = {"color": "white", "width": 0}
        if len(work) <= 3 * MOST_LABELS:  # an edge would hide a thin bar
            edge["width"] = np.where(tasks["end"] - tasks["start"] > lanes.length / THINNEST_EDGED, 0.6, 0).tolist()
        marker: dict[str, object] = {"color": colour, "line": edge}
        named = not group.startswith(style.UNNAMED)
        chart.add_bar(
            **lanes.bars(tasks), **lanes.tips(tasks), **labels, **common, width=0.68, marker=marker, showlegend=named
        )
        if len(held):
            marker |= {
                "opacity": [0.45 if state == "resting" else 0.85 for state in held["state"]],
                "line": {"width": 0},
            }
            chart.add_bar(**lanes.bars(held), **lanes.tips(held), **common, width=0.44, marker=marker, showlegend=False)


def _fill(colour: str) -> dict[str, Any]:
    return {"color": colour, "line": {"width": 0}}


def _pattern(shape: str) -> dict[str, Any]:
    return {"shape": shape, "fillmode": "overlay", "fgcolor": "white", "size": 5, "solidity": 0.3}
