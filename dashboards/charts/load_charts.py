"""Daily load against capacity. A `load` is the table of `findings.daily_loads.daily_load`."""

from datetime import date

import pandas as pd
import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from dashboards.findings.daily_loads import BUSY_STATES, OPEN, load_shares

FULL = 0.95  # of the open hours; a day that is fuller has no room for more
MOST_LABELLED_DAYS = 16
MOST_NUMBERED_DAYS = 35
NAME_WIDTH = 130  # px
_SCALE = [[0, "#e9f1f8"], [FULL - 1e-6, "#6aabd9"], [FULL - 1e-6, "#f3c565"], [1, "#f3c565"]]


def load_by_day(load: pd.DataFrame) -> go.Figure:
    """A cell for each work centre and day. Days on which it is closed stay blank."""
    centres = list(load.index.unique("centre"))
    days = list(load.index.unique("day"))
    shares = load_shares(load).to_numpy().reshape(len(centres), len(days))
    tips = [style.tip(centre, _label(day), _hours(row)) for (centre, day), row in load.to_dict("index").items()]
    return _heat_map(pd.DataFrame(shares, index=centres, columns=days), tips)


def shared_load_by_day(shares: pd.DataFrame) -> go.Figure:
    """The same for crews and tools, from the table of `findings.loads.shared_load`."""
    tips = [
        style.tip(name, _label(day), "Not in" if pd.isna(share) else f"In use for {words.percent(share)} of its hours")
        for name, row in shares.iterrows()
        for day, share in zip(shares.columns, row, strict=True)
    ]
    return _heat_map(shares, tips)


def _heat_map(table: pd.DataFrame, tips: list[str]) -> go.Figure:
    """Shares by name and day. `tips` run row by row. Names take a fixed width, so that two maps' days line up."""
    names = list(table.index)
    days = list(table.columns)
    shares = table.to_numpy().round(2)  # so that a cell that reads 95 is amber
    unit = "%" if len(days) <= MOST_LABELLED_DAYS else ""
    chart = style.rows_figure(names, 32 if len(names) <= 14 else 22).add_heatmap(
        z=shares,
        x=list(range(len(days))),
        y=list(range(len(names))),
        zmin=0,
        zmax=1,
        xgap=2,
        ygap=2,
        showscale=False,
        colorscale=_SCALE,
        hovertext=[tips[at : at + len(days)] for at in range(0, len(tips), len(days))],
        hoverinfo="text",
        hoverongaps=False,
        text=[["" if pd.isna(share) else f"{100 * share:.0f}{unit}" for share in row] for row in shares],
        texttemplate="%{text}" if len(days) <= MOST_NUMBERED_DAYS else None,
        textfont={"color": style.INK, "size": 11},
    )
    return _with_days(chart, days).update_xaxes(side="top").update_layout(margin_l=NAME_WIDTH)


def hours_by_day(load: pd.DataFrame) -> go.Figure:
    """One work centre's rows: its busy hours, stacked in front of its open hours."""
    days = list(load.index)
    places = list(range(len(days)))
    tips = style.hover(style.tip(_label(day), _hours(row)) for day, row in load.to_dict("index").items())
    chart = style.figure(300, legend=True)
    outline = {"color": style.GRID, "line": {"color": style.FAINT, "width": 1}}
    chart.add_bar(x=places, y=load[OPEN] / 60, name="Open hours", width=0.8, marker=outline, **tips)
    below = load[OPEN] * 0.0
    for state in BUSY_STATES:
        if load[state].sum() > 0:
            look = {"name": style.state_label(state), "width": 0.56, "marker_color": style.STATES[state]}
            chart.add_bar(x=places, y=load[state] / 60, base=below / 60, **look, **tips)
            below = below + load[state]
    chart.update_layout(barmode="overlay").update_yaxes(title_text="Hours")
    return _with_days(chart, days)


def _with_days(chart: go.Figure, days: list[date]) -> go.Figure:
    """Label the axis with every day, or with every seventh."""
    step = 1 if len(days) <= MOST_LABELLED_DAYS else 7
    return chart.update_xaxes(
        tickvals=list(range(0, len(days), step)),
        ticktext=[f"{day:%a}<br>{day.day} {day:%b}" for day in days[::step]],
        tickangle=0,
        tickfont={"size": 11},
        showgrid=False,
    )


def _label(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def _hours(row: dict[str, float]) -> str:
    busy = sum(row[state] for state in BUSY_STATES)
    return f"Busy for {words.number(busy / 60)} of {words.number(row[OPEN] / 60)} open hours"
