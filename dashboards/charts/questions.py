"""Figures for what-if sweeps and stress tests."""

from collections.abc import Mapping

import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from twin.model.scenario import Scenario

Curves = Mapping[str, Mapping[float, float]]  # by name: a KPI's value at each level
_SYMBOLS = ("circle", "square", "diamond", "triangle-up")


def curves(scenario: Scenario, kpi: str, lines: Curves, across: str, target: float | None = None) -> go.Figure:
    origin = words.kpi_origin(scenario, kpi)
    largest = max((abs(value - origin) for line in lines.values() for value in line.values()), default=0.0)
    factor, title = style.kpi_scale(scenario, kpi, largest)
    chart = style.figure(320, legend=True)
    for index, (name, line) in enumerate(lines.items()):
        levels = sorted(line)
        tips = (style.tip(name, f"At {level:g}: {words.kpi_value(scenario, kpi, line[level])}") for level in levels)
        chart.add_scatter(
            x=levels, y=[(line[level] - origin) * factor for level in levels], name=style.text(name),
            mode="lines+markers",
            line_color=style.SERIES[index % len(style.SERIES)], marker={"symbol": _SYMBOLS[index % 4], "size": 8},
            **style.hover(tips),
        )  # fmt: skip
    if target is not None:
        rule = {"color": style.MUTED, "width": 1, "dash": "dash"}
        chart.add_hline(target * factor, line=rule, annotation_text="Target", annotation_position="bottom left")
    return chart.update_xaxes(title_text=style.text(across)).update_yaxes(title_text=title)
