"""The few elements of which every page is made. Text given to them stays text."""

from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go
from dash import dcc, html

from dashboards import words
from dashboards.charts import style

Node = Any  # a Dash component, text, None, or a list of these
MOST_PROBLEMS = 30


def card(title: str, *body: Node, note: str = "", aside: Node = None) -> html.Section:
    heading = html.Div([html.H2(title), html.P(note, className="note") if note else None])
    return html.Section([html.Header([heading, aside]), *body], className="card")


def stack(*children: Node) -> html.Div:
    return html.Div([child for child in children if child is not None], className="stack")


def columns(*children: Node, wide_first: bool = False) -> html.Div | None:
    """The children side by side where there is room, or None if there are none."""
    present = [child for child in children if child is not None]
    kind = "columns wide-first" if wide_first and len(present) > 1 else "columns"
    return html.Div(present, className=kind) if present else None


def inline(*children: Node) -> html.Div:
    return html.Div(list(children), className="inline")


def graph(figure: go.Figure, config: dict[str, Any] | None = None, identity: str | None = None) -> dcc.Graph:
    size = {"height": f"{figure.layout.height}px"}
    settings: Any = style.CONFIG | (config or {})
    named: dict[str, Any] = {"id": identity} if identity else {}  # Dash refuses None
    return dcc.Graph(figure=figure, config=settings, style=size, **named)


def wide(chart: dcc.Graph) -> html.Div:
    """Wrap a chart so that it scrolls on a narrow screen, and does not shrink."""
    return html.Div(chart, className="wide")


def chart_card(title: str, figure: go.Figure | None, note: str = "") -> html.Section | None:
    if figure is None:
        return None
    return card(title, graph(figure), note=note)


def table(headers: Sequence[str], rows: Iterable[Sequence[Node]], text_columns: int = 1) -> html.Div:
    """A table whose first `text_columns` are aligned left, and the rest right."""

    def line(cells: Sequence[Node], cell: type) -> html.Tr:
        return html.Tr([cell(item, className="" if at < text_columns else "figure") for at, item in enumerate(cells)])

    body = html.Tbody([line(row, html.Td) for row in rows])
    return html.Div(html.Table([html.Thead(line(headers, html.Th)), body]), className="table")


def stat(label: str, value: str, *remarks: Node) -> html.Div:
    lines = [html.Div(remark, className="note") for remark in remarks if remark is not None]
    return html.Div([html.Div(label, className="label"), html.Div(value, className="value"), *lines], className="stat")


def stats(items: Iterable[Node]) -> html.Div:
    return html.Div(list(items), className="stats")


def badge(text: str, tone: str = "plain") -> html.Span:
    """`tone` is good, warn, bad or plain. The text says the same, for those who cannot see the colour."""
    return html.Span(text, className=f"badge {tone}")


def change(text: str, better: bool | None) -> html.Span:
    """A difference, and whether it is for the better. None means that it could be chance."""
    word, tone = {True: (" better", "good"), False: (" worse", "bad"), None: ("", "plain")}[better]
    return html.Span([text, html.Small(word)], className=f"change {tone}")


def chance(share: float) -> html.Span:
    fill = {"width": f"{100 * share:.0f}%", "background": style.RISKS[style.risk_of(share)]}
    return html.Span([html.Span(html.Span(style=fill), className="meter"), words.percent(share)], className="chance")


def hero(kicker: str, sentence: str, *more: Node) -> html.Section:
    return html.Section([html.Div(kicker, className="kicker"), html.H2(sentence), *more], className="hero")


def empty(title: str, text: str, step: Node = None) -> html.Div:
    return html.Div([html.H3(title), html.P(text), step], className="empty")


def empty_card(title: str, text: str, step: Node = None) -> html.Div:
    return html.Div(empty(title, text, step), className="card")


def alert(title: str, lines: Sequence[object] = (), tone: str = "bad") -> html.Div:
    items = [html.Li(str(line)) for line in lines[:MOST_PROBLEMS]]
    if len(lines) > MOST_PROBLEMS:
        items.append(html.Li(f"And {len(lines) - MOST_PROBLEMS:,} more."))
    return html.Div([html.Strong(title), html.Ul(items) if items else None], className=f"alert {tone}", role="alert")


def notes(lines: Iterable[str]) -> html.Ul | None:
    items = [html.Li(line) for line in dict.fromkeys(lines)]
    return html.Ul(items, className="notes") if items else None
