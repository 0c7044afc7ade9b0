"""How machines, shifts and bulkers are used."""

from collections.abc import Callable, Mapping

import pandas as pd
import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from dashboards.findings import loads
from twin.model.shop import Shop
from twin.simulation.record import DRAINING, FILLING, RESTING


def time_by_state(shop: Shop, events: pd.DataFrame) -> go.Figure:
    minutes = loads.time_by_state(shop, events)
    shares = loads.open_shares(shop, events)

    def describe(machine: str, state: str) -> str:
        return (
            f"{words.duration(minutes.loc[machine, state])}, {words.percent(shares.loc[machine, state])} of open time"
        )

    chart = _stacked(shares, style.STATES, style.state_label, describe)
    return chart.update_xaxes(tickformat=".0%", range=[0, 1])


def bulker_occupancy(shop: Shop, events: pd.DataFrame) -> go.Figure:
    shares = loads.bulker_shares(shop, events, (FILLING, RESTING, DRAINING))
    chart = _stacked(
        shares, style.STATES, style.state_label, lambda *cell: f"{words.percent(shares.loc[cell])} of the time"
    )
    return chart.update_xaxes(tickformat=".0%", range=[0, 1])


def shift_balance(shop: Shop, events: pd.DataFrame) -> go.Figure:
    minutes = loads.running_by_shift(shop, events)
    tones = (style.SKY, style.BLUE, "#332288", *style.SERIES[1:4])
    colours = {name: tones[index % len(tones)] for index, name in enumerate(minutes.columns)}

    def label(shift: str) -> str:
        return f"{shift}: {words.duration(minutes[shift].sum())}"

    chart = _stacked(minutes / 60, colours, label, lambda *cell: f"{words.duration(minutes.loc[cell])} on this machine")
    return chart.update_xaxes(title_text="Hours of running")


def _stacked(
    values: pd.DataFrame, colours: Mapping[str, str], label: Callable[[str], str], describe: Callable[[str, str], str]
) -> go.Figure:
    chart = style.rows_figure(list(values.index), 32 if len(values) <= 14 else 18, legend=True)
    for column in values.columns[values.sum() > 0]:
        chart.add_bar(
            x=values[column], y=list(range(len(values))), orientation="h", name=style.text(label(column)), width=0.66,
            marker={"color": colours[column], "line": {"color": "white", "width": 0.5}},
            **style.hover(style.tip(row, label(column), describe(row, column)) for row in values.index),
        )  # fmt: skip
    return chart.update_layout(barmode="stack")


def ranking(values: Mapping[str, float], describe: Callable[[float], str]) -> go.Figure:
    """Labelled bars in the given order, the largest set apart."""
    largest = max(values.values(), default=0.0)
    chart = style.rows_figure(list(values), 30).add_bar(
        x=[max(value, 0.0) for value in values.values()], y=list(range(len(values))), orientation="h", width=0.6,
        marker_color=[style.BLUE if value == largest else style.FAINT for value in values.values()],
        text=[style.text(describe(value)) for value in values.values()], textposition="outside", cliponaxis=False,
        constraintext="none", hoverinfo="skip",
    )  # fmt: skip
    chart.update_xaxes(visible=False, range=[0, 1.35 * max(largest, 0.0) or 1.0])
    return chart.update_layout(height=30 * len(values) + 20)
