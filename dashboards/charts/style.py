"""One look for every figure. The colours are from Okabe and Ito's and Paul Tol's colour-blind-safe sets."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go

from dashboards import words
from twin.model.clock import Clock
from twin.model.scenario import Scenario
from twin.model.shop import Shop

INK = "#17232f"
MUTED = "#5c6b7a"
GRID = "#e6eaef"
FAINT = "#a9b6c4"
BLUE = "#1668a8"
SKY = "#8fc3e6"
GREEN = "#00876a"
AMBER = "#e69f00"
RED = "#c8480a"
PURPLE = "#aa4499"
SERIES = (BLUE, AMBER, GREEN, PURPLE, SKY, RED, "#332288", "#999933")
# Products keep clear of amber and red, which mean changeover and repair.
PRODUCTS = (
    "#4477aa",
    "#44aa99",
    "#88ccee",
    "#332288",
    "#b9b56a",
    "#aa4499",
    "#117733",
    "#c3aee0",
    "#882255",
    "#7d8fa3",
    "#00586b",
    "#e3a9bb",
    "#5e4b3c",
    "#a9dcbb",
)
FEW_PRODUCTS = 9
UNNAMED = "\t"  # no name begins with it
STATES = {
    "running": BLUE,
    "changeover": AMBER,
    "repair": RED,
    "sample": PURPLE,
    "waiting for crew": "#882255",
    "waiting for operator": "#AA4499",
    "waiting for tool": "#332288",
    "blocked": "#332288",
    "starved": SKY,
    "idle": "#dfe5eb",
    "closed": "#eef1f4",
    "filling": BLUE,
    "resting": SKY,
    "draining": "#44aa99",
}
STATE_WORDS = {"starved": "Waiting for material", "blocked": "Waiting for a bulker", "sample": "Sample order"}
RISKS = {"On time": BLUE, "At risk": AMBER, "Likely late": RED}
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,  # order books are confidential
    "responsive": True,
    "displayModeBar": False,
    "showTips": False,
}
_AXIS = {"gridcolor": GRID, "zeroline": False, "automargin": True, "title": {"font": {"size": 12}, "standoff": 8}}
_DATE_TICKS = [
    {"dtickrange": [None, 86_399_999], "value": "%H:%M\n%a %-d %b"},
    {"dtickrange": [86_399_999, None], "value": "%a %-d %b"},
]


def figure(height: int, legend: bool = False) -> go.Figure:
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
            "font": {"family": FONT, "size": 12, "color": MUTED},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "xaxis": _AXIS | {"fixedrange": True},
            "yaxis": _AXIS | {"fixedrange": True, "ticklabelstandoff": 6},
            "showlegend": legend,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": INK, "bordercolor": INK, "align": "left", "font": {"color": "white"}},
        }
    )


def rows_figure(labels: Sequence[str], row_height: int = 30, legend: bool = False) -> go.Figure:
    """A row for each label, at y = 0, 1, 2 from the top."""
    chart = figure(len(labels) * row_height + (116 if legend else 60), legend)
    return chart.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=[text(label, 32) for label in labels],
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
        tickfont={"color": INK},
    )


def text(value: object, longest: int = 80) -> str:
    """Escape users' text, since Plotly reads tags in any label."""
    whole = str(value)
    return html.escape(whole if len(whole) <= longest else f"{whole[: longest - 1]}…", quote=False)


def tip(title: object, *lines: object) -> str:
    return "<br>".join([f"<b>{text(title)}</b>", *(text(line) for line in lines if line)])


def hover(tips: Iterable[str]) -> dict[str, Any]:
    return {"hovertext": list(tips), "hoverinfo": "text"}


def state_label(state: str) -> str:
    return STATE_WORDS.get(state, state.capitalize())


def product_colours(shop: Shop, products: Iterable[str]) -> tuple[dict[str, str], dict[str, str]]:
    """Each product's group, and each group's colour.

    Where there are more products than colours that can be told apart, the groups are families. Where there are more of
    those too, they share colours, and their names begin with `UNNAMED`.
    """
    groups = {name: name for name in products}
    if len(groups) > FEW_PRODUCTS:
        for name in groups:
            product = shop.products.get(name) or shop.products.get(name.partition(" + ")[0])
            groups[name] = (product and product.family) or name
    names = sorted(set(groups.values()))
    if len(names) <= len(PRODUCTS):
        return groups, dict(zip(names, PRODUCTS, strict=False))
    shared = {name: f"{UNNAMED}{number % len(PRODUCTS)}" for number, name in enumerate(names)}
    colours = {f"{UNNAMED}{number}": colour for number, colour in enumerate(PRODUCTS)}
    return {name: shared[group] for name, group in groups.items()}, colours


def risk_of(chance: float) -> str:
    if chance >= words.AT_RISK_BELOW:
        return "On time"
    return "At risk" if chance >= 0.5 else "Likely late"


def wall(clock: Clock, minutes: float) -> str:
    """What the plant's clock shows. As text, because Plotly would read a number in the browser's time zone."""
    return f"{clock.moment(minutes):%Y-%m-%d %H:%M:%S}"


def with_dates(chart: go.Figure) -> go.Figure:
    return chart.update_xaxes(type="date", tickformatstops=_DATE_TICKS, tickangle=0)


def kpi_scale(scenario: Scenario, name: str, largest: float) -> tuple[float, str]:
    """What to multiply a KPI by for an axis, and the axis's title."""
    factor, unit = {
        "minutes": (1 / 60, "hours") if largest >= 120 else (1.0, "minutes"),
        "share": (100.0, "%"),
        "money": (1.0, scenario.settings.currency),
        "tonnes": (1.0, "tonnes"),
    }.get(words.kpi_unit(name), (1.0, ""))
    label = words.kpi_label(name)
    return factor, text(f"{label} ({unit})" if unit else label)
