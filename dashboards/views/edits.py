"""What one edit on the board did, in a line."""

from dash import html

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node

MOST_ORDERS = 4
MOST_KPIS = 2
NOTABLE = 0.05  # a change in an order's chance of being on time


def edit_effect(title: str, before: PlanFindings, after: PlanFindings) -> Node:
    """The leading figures that changed, the orders whose chance changed most, and any limit or pin that now fails."""
    figures: list[Node] = [
        html.Span(f"{words.kpi_label(kpi)} {before.shown(kpi)} → {after.shown(kpi)}")
        for kpi in words.leading_kpis(after.scenario, MOST_KPIS)
        if before.shown(kpi) != after.shown(kpi)
    ]
    old = before.orders["on_time_probability"]
    new = after.orders["on_time_probability"]
    changes = (new - old).dropna()
    notable = changes[changes.abs() >= NOTABLE].sort_values(key=abs, ascending=False, kind="stable")
    for name, change in notable.head(MOST_ORDERS).items():
        text = f"{name} {words.percent(old[str(name)])} → {words.percent(new[str(name)])}"
        figures.append(parts.badge(text, "good" if change > 0 else "bad"))
    if len(notable) > MOST_ORDERS:
        figures.append(html.Span(f"and {len(notable) - MOST_ORDERS:,} more"))
    line = parts.inline(html.Strong(f"{title}."), *(figures or [html.Span("The outlook is the same.")]))
    warnings = [note for note in after.summary.get("broken", ()) if note not in before.summary["notes"]]
    return [line, parts.alert("The plan runs, but not as it should", warnings, "warn") if warnings else None]
