"""Before and after, on the same futures. An effect is the JSON that the questions' commands print."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from dash import html

from dashboards import words
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.analysis.paired import ROUNDING
from twin.model.objective import KPIS
from twin.model.scenario import Scenario

Effect = Mapping[str, Any]
MOST_ORDERS = 8
_VERDICTS = {
    "better": ("Better overall", "good"),
    "worse": ("Worse overall", "bad"),
    "same": ("Same score", "plain"),
    "unclear": ("No clear change", "plain"),
}


def verdict(name: str) -> Node:
    return parts.badge(*_VERDICTS[name])


def kpi_table(scenario: Scenario, effect: Effect, before: str = "Before", after: str = "After") -> Node:
    rows = []
    for kpi in words.relevant_kpis(scenario):
        row = effect["kpis"][kpi]
        value = partial(words.kpi_value, scenario, kpi)
        rows.append(
            (
                html.Span(words.kpi_label(kpi), className="wraps"),
                value(row["before"]),
                value(row["after"]),
                kpi_change(scenario, effect, kpi),
            )
        )
    return parts.table(("", before, after, "Change"), rows)


def kpi_change(scenario: Scenario, effect: Effect, kpi: str) -> Node:
    difference = effect["kpis"][kpi]["difference"]
    low, high = effect["kpis"][kpi]["ci95"]
    if low <= ROUNDING and high >= -ROUNDING:
        return parts.change("none" if high - low <= ROUNDING else "not clear", None)
    better = (difference > 0) == KPIS[kpi].more_is_better
    text = words.kpi_value(scenario, kpi, difference, signed=True)
    if text.lstrip("+") == words.kpi_value(scenario, kpi, 0.0, signed=True):
        return parts.change("next to none", None)
    return parts.change(text, better)


def orders_card(effect: Effect, title: str, before: str = "Before", after: str = "After") -> Node:
    moved = [row for row in effect["orders"] if row["on_time_high"] < -ROUNDING or row["on_time_low"] > ROUNDING]
    moved.sort(key=lambda row: -abs(row["on_time_after"] - row["on_time_before"]))
    if not moved:
        return parts.card(title, parts.empty("None", "No order's chance of being on time clearly changes."))
    rows = [
        (row["order"], parts.chance(row["on_time_before"]), parts.chance(row["on_time_after"]), _shift(row["later_by"]))
        for row in moved[:MOST_ORDERS]
    ]
    note = f"The chance of being on time changes for {words.count(len(moved), 'order')}."
    return parts.card(title, parts.table(("Order", before, after, "Done"), rows), note=note)


def _shift(later_by: float) -> str:
    return f"{words.duration(abs(later_by))} {'later' if later_by > 0 else 'sooner'}"
