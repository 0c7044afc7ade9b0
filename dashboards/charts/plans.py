"""Plans side by side."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from dashboards.findings import Findings, PlanFindings
from twin.model.scenario import Scenario

BINS = 72


def distributions(findings: Findings, plans: Sequence[PlanFindings], kpi: str) -> go.Figure:
    """A histogram for each plan, on one scale."""
    samples = [plan.table("samples")[kpi].to_numpy() for plan in plans]
    low = min(np.quantile(one, 0.002) for one in samples)
    high = max(np.quantile(one, 0.995) for one in samples)
    origin = words.kpi_origin(findings.scenario, kpi)
    factor, title = style.kpi_scale(findings.scenario, kpi, high - origin)
    pad = 0.02 * (high - low) or 0.02 * abs(high) or 1.0
    edges = np.linspace(low - pad, high + pad, BINS + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    value = partial(words.kpi_value, findings.scenario, kpi)
    chart = style.rows_figure([plan.label for plan in plans], 44)
    for lane, (plan, values) in enumerate(zip(plans, samples, strict=True)):
        counts = np.histogram(values, edges)[0]
        seen = counts.nonzero()[0]
        tips = (
            style.tip(
                plan.label,
                f"{value(edges[bin])} to {value(edges[bin + 1])}",
                f"{words.percent(counts[bin] / len(values))} of futures",
            )
            for bin in seen
        )
        chart.add_bar(
            x=(middles[seen] - origin) * factor, y=-0.78 * counts[seen] / counts.max(), base=lane + 0.4,
            width=0.88 * (edges[1] - edges[0]) * factor, marker_color=_colour(findings, plan), **style.hover(tips),
        )  # fmt: skip
    span = (edges[[0, -1]] - origin) * factor
    return chart.update_layout(barmode="overlay").update_xaxes(title_text=title, range=span)


def differences(findings: Findings, plans: Sequence[PlanFindings], kpi: str) -> go.Figure:
    """Each plan's difference from the best, with its confidence interval."""
    others = plans[1:]
    gaps = [findings.difference(plan, findings.best, kpi) for plan in others]
    factor, title = style.kpi_scale(findings.scenario, kpi, max(abs(gap.mean) for gap in gaps))
    value = partial(words.kpi_value, findings.scenario, kpi, signed=True)
    tips = [
        style.tip(plan.label, value(gap.mean), f"{value(gap.low)} to {value(gap.high)}")
        for plan, gap in zip(others, gaps, strict=True)
    ]
    chart = style.rows_figure([plan.label for plan in others], 36, legend=True)
    for better, name, colour, symbol in (
        (False, "Worse", style.RED, "circle"),
        (None, "Too close to call", style.MUTED, "circle-open"),
        (True, "Better", style.BLUE, "diamond"),
    ):
        own = {lane: gap for lane, gap in enumerate(gaps) if gap.better is better}
        chart.add_scatter(
            x=[gap.mean * factor for gap in own.values()], y=list(own), mode="markers", name=name,
            marker={"color": colour, "size": 10, "symbol": symbol},
            error_x={"array": [(gap.high - gap.mean) * factor for gap in own.values()], "color": colour, "width": 5},
            **style.hover(tips[lane] for lane in own),
        )  # fmt: skip
    zero = {"zeroline": True, "zerolinecolor": style.INK, "rangemode": "tozero"}
    return chart.update_xaxes(title_text=title, **zero)


def promised(findings: Findings, plans: Sequence[PlanFindings], kpi: str) -> go.Figure:
    """Each plan's nominal value against its simulated one."""
    paper = [plan.summary["nominal"][kpi] for plan in plans]
    means = [plan.mean(kpi) for plan in plans]
    origin = words.kpi_origin(findings.scenario, kpi)
    factor, title = style.kpi_scale(findings.scenario, kpi, max(means) - origin)
    chart = style.rows_figure([plan.label for plan in plans], 36, legend=True)
    links = [
        point
        for lane, pair in enumerate(zip(paper, means, strict=True))
        for point in (*(((value - origin) * factor, lane) for value in pair), (None, None))
    ]
    chart.add_scatter(
        x=[x for x, _ in links],
        y=[y for _, y in links],
        mode="lines",
        line={"color": style.FAINT, "width": 2},
        showlegend=False,
        hoverinfo="skip",
    )
    for name, values, marker in (
        ("Promised on paper", paper, {"color": "white", "line": {"color": style.INK, "width": 1.5}}),
        ("Simulated", means, {"color": style.BLUE}),
    ):
        tips = (
            style.tip(plan.label, f"{name}: {words.kpi_value(findings.scenario, kpi, value)}")
            for plan, value in zip(plans, values, strict=True)
        )
        chart.add_scatter(
            x=(np.array(values) - origin) * factor,
            y=list(range(len(plans))),
            mode="markers",
            name=name,
            marker=marker | {"size": 11},
            **style.hover(tips),
        )
    return chart.update_xaxes(title_text=title)


def convergence(findings: Findings) -> go.Figure | None:
    searches = [plan for plan in findings.plans.values() if len(plan.summary["convergence"]) > 1]
    if not searches:
        return None
    chart = style.figure(300, legend=True)
    for index, plan in enumerate(searches):
        seconds, _, costs = zip(*(steps := plan.summary["convergence"]), strict=True)
        line = {
            "shape": "hv",
            "color": style.SERIES[index % len(style.SERIES)],
            "dash": ("solid", "dash", "dot")[index % 3],
        }
        tips = (
            style.tip(plan.label, f"Generation {generation:,}", f"Score {words.number(cost)}")
            for _, generation, cost in steps
        )
        chart.add_scatter(x=seconds, y=costs, mode="lines", line=line, name=style.text(plan.label), **style.hover(tips))
    return chart.update_xaxes(title_text="Seconds of search").update_yaxes(title_text="Best score so far")


def front(scenario: Scenario, kpis: Sequence[str], points: Sequence[Mapping[str, Any]]) -> go.Figure:
    """The Pareto front of two KPIs. A point's customdata is its plan's index."""
    xs, ys = ([point[kpi] - words.kpi_origin(scenario, kpi) for point in points] for kpi in kpis)
    across, x_title = style.kpi_scale(scenario, kpis[0], max(xs))
    up, y_title = style.kpi_scale(scenario, kpis[1], max(ys))
    ranked = sorted(range(len(points)), key=lambda index: points[index][kpis[0]])
    tips = (
        style.tip(
            words.trade_off(index),
            *(f"{words.kpi_label(kpi)}: {words.kpi_value(scenario, kpi, points[index][kpi])}" for kpi in kpis),
        )
        for index in ranked
    )
    chart = style.figure(320).add_scatter(
        x=[xs[index] * across for index in ranked], y=[ys[index] * up for index in ranked],
        customdata=ranked, mode="lines+markers", line={"color": style.FAINT, "width": 1},
        marker={"color": style.BLUE, "size": 12}, **style.hover(tips),
    )  # fmt: skip
    return chart.update_xaxes(title_text=x_title).update_yaxes(title_text=y_title)


def completion_ranges(scenario: Scenario, orders: pd.DataFrame, labelled: bool = True) -> go.Figure:
    """When orders complete in 8 of 10 futures, against their due dates."""
    clock = scenario.clock
    lanes = list(range(len(orders)))
    chart = style.with_dates(style.rows_figure(list(map(str, orders.index)), 28, legend=True))
    ends = [
        end
        for low, high in zip(orders["p10"], orders["p90"], strict=True)
        for end in (style.wall(clock, low), style.wall(clock, high), None)
    ]
    chart.add_scatter(
        x=ends,
        y=np.repeat(lanes, 3),
        mode="lines",
        line={"color": style.SKY, "width": 10},
        name="8 of 10 futures",
        hoverinfo="skip",
    )
    for column, name, marker in (
        (
            "planned",
            "Planned",
            {"symbol": "circle", "color": "white", "size": 9, "line": {"color": style.INK, "width": 1.5}},
        ),
        ("p50", "Likely", {"color": style.BLUE, "size": 10}),
        ("due", "Due", {"symbol": "line-ns", "size": 16, "line": {"color": style.RED, "width": 2.5}}),
    ):
        known = [(lane, minutes) for lane, minutes in enumerate(orders[column]) if not np.isnan(minutes)]
        tips = (style.tip(name, words.moment(clock, minutes)) for _, minutes in known)
        chart.add_scatter(
            x=[style.wall(clock, minutes) for _, minutes in known],
            y=[lane for lane, _ in known],
            mode="markers",
            marker=marker,
            name=name,
            **style.hover(tips),
        )
    return chart.update_yaxes(showticklabels=labelled)


def _colour(findings: Findings, plan: PlanFindings) -> str:
    if plan is findings.best:
        return style.BLUE
    return style.FAINT
