"""How the floor kept to the plan, and to the due dates."""

import pandas as pd
import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from dashboards.findings import deliveries
from twin.model.clock import Clock

_COLOURS = dict(zip(deliveries.OUTCOMES, (style.BLUE, style.RED, style.AMBER, "#b5d3ea", "#f2c4aa"), strict=True))
_DAY = 86_400_000  # ms
MOST_LABELS = 26


def on_time_delivery(periods: pd.DataFrame, days: int) -> go.Figure:
    """Orders by the day or week in which they are due. Each bar is labelled with its share that is on time."""
    totals = periods.sum(axis=1)
    shares = (periods[deliveries.ON_TIME] + periods[deliveries.EXPECTED_ON_TIME]) / totals
    firsts = list(pd.DatetimeIndex(periods.index))
    places = [f"{day:%Y-%m-%d}" for day in firsts]
    tips = [
        style.tip(
            f"Due {'in the week from' if days > 1 else 'on'} {day:%a} {day.day} {day:%b}",
            *(f"{name}: {words.number(count)}" for name, count in row.items() if count),
        )
        for day, row in zip(firsts, periods.to_dict("records"), strict=True)
    ]
    chart = style.figure(300, legend=True)
    for name in periods.columns[periods.sum() > 0]:
        look = {"name": name, "marker_color": _COLOURS[name], "width": 0.7 * days * _DAY}
        chart.add_bar(x=places, y=periods[name], **look, **style.hover(tips))
    if len(periods) <= MOST_LABELS:
        chart.add_scatter(
            x=places,
            y=totals,
            text=list(map(words.percent, shares)),
            mode="text",
            textposition="top center",
            textfont={"color": style.INK, "size": 11},
            showlegend=False,
            hoverinfo="skip",
        )
    margin = pd.Timedelta(days=days * max(0.6, (6 - len(periods)) / 2))
    span = (firsts[-1] - firsts[0]).days // days
    chart.update_xaxes(
        type="date",
        range=[str(firsts[0] - margin), str(firsts[-1] + margin)],
        tick0=places[0],
        dtick=days * _DAY * (span // 12 + 1),
        tickformat="%a\n%-d %b" if days == 1 else "%-d %b",
        showgrid=False,
    )
    chart.update_yaxes(title_text="Orders due", range=[0, 1.15 * totals.max()], dtick=1 if totals.max() < 6 else None)
    return chart.update_layout(barmode="stack")


def steps_completed(clock: Clock, tasks: pd.DataFrame, since: float, now: float) -> go.Figure:
    """The running count of steps that should have ended, and of those that have."""
    chart = style.figure(300, legend=True)
    for name, column, colour in (("Planned", "planned_end", style.FAINT), ("Reported", "end", style.BLUE)):
        ends = sorted(tasks[column][tasks[column] <= now].clip(lower=since))
        chart.add_scatter(
            x=[style.wall(clock, minutes) for minutes in (since, *ends, now)],
            y=[*range(len(ends) + 1), len(ends)],
            name=name,
            mode="lines",
            line={"shape": "hv", "color": colour, "width": 2.5},
            hovertemplate=f"%{{x|%a %-d %b %H:%M}}<br>{name}: %{{y:,}}<extra></extra>",
        )
    chart.update_yaxes(title_text="Steps completed", rangemode="tozero", dtick=1 if len(tasks) < 8 else None)
    return style.with_dates(chart)
