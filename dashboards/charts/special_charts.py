"""Figures that only some kinds of plant need. Each is None where it does not apply."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dashboards import words
from dashboards.charts import style
from twin.model.rows import Changeover
from twin.model.shop import Shop
from twin.simulation.record import RUNNING

MOST_FAMILIES = 30
MOST_ORDERS = 30
_BLUES = [[0, "#f3f8fc"], [1, "#5fa3d4"]]


def transitions(shop: Shop, tasks: pd.DataFrame) -> go.Figure | None:
    """Changeover times between families, and how often the plan makes each change."""
    of_step = {operation.key: operation.family for operation in shop.ordered_operations}
    keys = zip(tasks["order"], tasks["product"], tasks["step"], strict=True)
    families = pd.Series([of_step.get(key) or shop.products[key[1]].family_name for key in keys], tasks.index)
    names = sorted(families.value_counts().index[:MOST_FAMILIES])
    if len(names) < 2 or not shop.scenario.changeovers:
        return None
    made = Counter(
        pair
        for _, own in families.loc[tasks["start"].sort_values(kind="stable").index].groupby(tasks["machine"])
        for pair in pairwise(own)
    )
    machines = list(dict.fromkeys(name if name in shop.changeovers.named_machines else None for name in shop.machines))
    times = [
        [_mean_time([shop.changeovers.between(machine, old, new) for machine in machines]) for new in names]
        for old in names
    ]
    tips = [
        [
            style.tip(
                f"{old} to {new}",
                "Forbidden" if time is None else words.duration(time),
                f"{words.count(made[old, new], 'time')} in this plan",
            )
            for new, time in zip(names, row, strict=True)
        ]
        for old, row in zip(names, times, strict=True)
    ]
    marks = [
        [
            "×" if time is None else str(made[old, new] or "") if old != new else ""
            for new, time in zip(names, row, strict=True)
        ]
        for old, row in zip(names, times, strict=True)
    ]
    chart = style.rows_figure(names, 30 if len(names) <= 14 else 20).add_heatmap(
        z=times, text=marks, texttemplate="%{text}", textfont={"color": style.INK, "size": 12}, hovertext=tips,
        hoverinfo="text", colorscale=_BLUES, zmin=0, xgap=2, ygap=2,
        colorbar={"title": {"text": "Minutes"}, "thickness": 10, "outlinewidth": 0},
    )  # fmt: skip
    chart.update_xaxes(
        tickvals=list(range(len(names))),
        ticktext=[style.text(name, 16) for name in names],
        showgrid=False,
        title_text="To",
    )
    return chart.update_yaxes(title_text="From").update_layout(height=max(chart.layout.height + 40, 260))


def _mean_time(rows: list[Changeover | None]) -> float | None:
    allowed = [row.time.mean if row and row.time else 0.0 for row in rows if row is None or row.time is not None]
    return sum(allowed) / len(allowed) if allowed else None


def width_use(shop: Shop, tasks: pd.DataFrame) -> go.Figure | None:
    """Each run as a block: as long as it runs, and as high as the share of the machine's width that it fills."""
    runs = tasks[
        tasks["product"].isin(shop.stocked) & tasks["machine"].map(lambda name: bool(shop.machines[name].width))
    ]
    if runs.empty:
        return None
    machines = sorted(runs["machine"].unique())
    clock = shop.clock
    chart = style.with_dates(style.rows_figure(machines, 70))
    xs = []
    ys = []
    middles = []
    for (machine, run), rows in runs.groupby(["machine", "order"]):
        used = sum(shop.products[name].width or 0.0 for name in rows["product"])
        width = shop.machines[str(machine)].width or 1.0
        start = rows["start"].min()
        end = rows["end"].max()
        floor = machines.index(machine) + 0.4
        top = floor - 0.8 * used / width
        xs += [*(style.wall(clock, minutes) for minutes in (start, start, end, end, start)), None]
        ys += [floor, top, top, floor, floor, None]
        share = f"{words.number(used)} of {words.number(width)} cm ({words.percent(used / width)})"
        middles.append(
            (style.wall(clock, (start + end) / 2), (floor + top) / 2, style.tip(run, share, *rows["product"]))
        )
    for lane in range(len(machines)):
        chart.add_hrect(
            lane - 0.4,
            lane + 0.4,
            fillcolor=style.STATES["closed"],
            line_width=0,
            layer="below",
            opacity=1,
            exclude_empty_subplots=False,
        )
    chart.add_scatter(
        x=xs,
        y=ys,
        mode="lines",
        fill="toself",
        fillcolor=style.BLUE,
        line={"color": "white", "width": 0.7},
        hoverinfo="skip",
    )
    x, y, tips = zip(*middles, strict=True)
    return chart.add_scatter(x=x, y=y, mode="markers", marker={"opacity": 0}, **style.hover(tips))


def stock(levels: pd.DataFrame) -> go.Figure:
    """Stock levels by product and day. A level below zero is a backlog."""
    days = [f"{day:%a} {day.day}" for day in pd.to_datetime(levels.index)]
    values = levels.to_numpy().T
    reach = max(float(levels.abs().max().max()), 1.0)
    tips = [
        [
            style.tip(name, day, f"{words.number(abs(level))} {'short' if level < -1e-6 else 'in stock'}")
            for day, level in zip(days, row, strict=True)
        ]
        for name, row in zip(levels.columns, values, strict=True)
    ]
    scale = [[0, style.RED], [0.4999, "#f6c9a8"], [0.49991, "#f7f9fb"], [1, style.BLUE]]
    chart = style.rows_figure(list(levels.columns), 20 if len(values) > 10 else 36).add_heatmap(
        z=values, hovertext=tips, hoverinfo="text", colorscale=scale, zmin=-reach, zmax=reach, xgap=2, ygap=2,
        colorbar={"thickness": 10, "outlinewidth": 0},
    )  # fmt: skip
    return chart.update_xaxes(tickvals=list(range(len(days))), ticktext=days, showgrid=False)


def spread(shop: Shop, events: pd.DataFrame) -> go.Figure | None:
    """How long each part of a garment waits for the last one. The orders with the longest waits."""
    if "spread" not in words.relevant_kpis(shop.scenario):
        return None
    parts = {operation.key[:2] for operation in shop.ordered_operations if operation.completes}
    ends = events[events["state"] == RUNNING].groupby(["order", "product"])["end"].max()
    ends = ends[ends.index.isin(parts)]
    if ends.empty:
        return None
    waits = ends.groupby("order").transform("max") - ends
    worst = list(waits.groupby("order").sum().nlargest(MOST_ORDERS // 2).index)
    waits = waits.loc[worst]
    chart = style.rows_figure(worst, 24)
    chart.add_bar(
        x=waits.groupby("order").max()[worst] / 60,
        y=list(range(len(worst))),
        orientation="h",
        width=0.12,
        marker_color=style.FAINT,
        hoverinfo="skip",
    )
    chart.add_scatter(
        x=waits / 60, y=[worst.index(order) for order, _ in waits.index], mode="markers", cliponaxis=False,
        marker={"color": style.BLUE, "size": 9},
        **style.hover(style.tip(order, part, f"Waits {words.duration(wait)}") for (order, part), wait in waits.items()),
    )  # fmt: skip
    return chart.update_xaxes(title_text="Hours that a part waits for the last one")


def fuzzy_completions(shop: Shop, fuzzy: pd.DataFrame) -> go.Figure | None:
    """Each completion as a triangle over its due date's slope, in hours from the due date. The tightest orders."""
    due = pd.Series({name: row.due for name, row in shop.orders.items() if row.due is not None}, dtype=float)
    if due.empty:
        return None
    names = list((fuzzy["high"][due.index] - due).nlargest(MOST_ORDERS // 2).index)
    hours = fuzzy.loc[names].sub(due[names], axis=0) / 60
    grace = np.array([(shop.orders[name].due_latest or due[name]) - due[name] for name in names]) / 60
    left = min(hours["low"].min(), 0.0) - 4
    slopes = [[left, left, 0.0, latest, left] for latest in grace]
    triangles = [[low, likely, likely, high, low] for low, likely, high in hours[["low", "likely", "high"]].to_numpy()]
    chart = style.rows_figure(names, 30, legend=True)
    heights = [height for lane in range(len(names)) for height in (*(lane + 0.4 * np.array([1, -1, -1, 1, 1])), None)]
    for name, shapes, colour in (("Due date met", slopes, "#dcebf6"), ("Completion", triangles, style.BLUE)):
        xs = [x for shape in shapes for x in (*shape, None)]
        chart.add_scatter(
            x=xs,
            y=heights,
            mode="lines",
            fill="toself",
            fillcolor=colour,
            line={"color": colour, "width": 1},
            name=name,
            hoverinfo="skip",
        )
    tips = (
        style.tip(
            name,
            f"Due {words.moment(shop.clock, due[name])}",
            *(
                f"{label} {words.moment(shop.clock, fuzzy.loc[name, corner])}"
                for corner, label in (("low", "Earliest"), ("likely", "Likely"), ("high", "Latest"))
            ),
        )
        for name in names
    )
    chart.add_scatter(
        x=hours["likely"],
        y=list(range(len(names))),
        mode="markers",
        marker={"opacity": 0},
        showlegend=False,
        **style.hover(tips),
    )
    return chart.update_xaxes(title_text="Hours after the due date", zeroline=True, zerolinecolor=style.INK)
