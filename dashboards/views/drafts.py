"""A draft against the published plan, and what one edit on the board did."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from dash import html

from dashboards import words
from dashboards.findings import Findings, PlanFindings
from dashboards.store import Draft, Version
from dashboards.views import effects, parts
from dashboards.views.parts import Node

MOST_NEW_ORDERS = 8


def clock_time(moment: datetime) -> str:
    """When something was done in the dashboard, by the server's clock."""
    local = moment.astimezone()
    return f"{local:%a} {local.day} {local:%b %H:%M}"


def published_by(version: Version) -> str:
    return f"Published by {version.who} on {clock_time(version.created)}."


def in_brief(findings: Findings) -> Node:
    """One line: the verdict, and the leading figures before and after."""
    effect = findings.result.get("effect")
    if not effect:
        return "It would be this plant's first published plan."
    figures = []
    for kpi in words.leading_kpis(findings.scenario, 3):
        before, after = (words.kpi_value(findings.scenario, kpi, effect["kpis"][kpi][at]) for at in ("before", "after"))
        figures.append(html.Span(f"{words.kpi_label(kpi)} {before if before == after else f'{before} → {after}'}"))
    return html.Span([effects.verdict(effect["verdict"]), *figures], className="in-brief")


def against_published(findings: Findings) -> list[Node]:
    effect = findings.result.get("effect")
    if not effect:
        return []
    note = f"Both on the same {words.count(findings.result['replications'], 'future')}."
    if findings.shop.stocked:
        note += " Stock and profit count up to the later of their last days."
    figures = parts.card(
        "Against the published plan",
        effects.kpi_table(findings.scenario, effect, "Published", "Draft"),
        note=note,
        aside=effects.verdict(effect["verdict"]),
    )
    affected = effects.orders_card(effect, "Orders affected", "Published", "Draft")
    beside = [_new_orders(findings, effect), affected if findings.best.has_due_dates else None]
    return [parts.columns(figures, parts.stack(*beside) if any(one is not None for one in beside) else None)]


def _new_orders(findings: Findings, effect: effects.Effect) -> Node:
    orders = findings.best.orders
    new = orders[~orders.index.isin([row["order"] for row in effect["orders"]])]
    if new.empty:
        return None
    clock = findings.scenario.clock
    rows = [
        (
            str(name),
            words.moment(clock, row["due"]),
            words.completion(clock, row, "p50"),
            parts.chance(row["on_time_probability"]),
        )
        for name, row in new.sort_values("on_time_probability", kind="stable").head(MOST_NEW_ORDERS).iterrows()
    ]
    if len(new) > MOST_NEW_ORDERS:
        note = f"The {MOST_NEW_ORDERS} most at risk of {len(new):,}."
    else:
        note = ""
    return parts.card("New orders", parts.table(("Order", "Due", "Likely done", "Chance on time"), rows, 3), note=note)


def steps(draft: Draft, shown: str, data: Mapping[str, str]) -> Node:
    """Up to the step whose run is `shown`. `data` says how its tables differ from the published ones."""
    runs = [step.run for step in draft.steps]
    taken = draft.steps[: runs.index(shown) + 1] if shown in runs else draft.steps
    listing = html.Ol([html.Li([step.description, html.Small(step.who)], className="named") for step in taken])
    said = " ".join(step.description for step in taken)
    return parts.card(
        "What this draft changes",
        html.Div(listing, className="lines"),
        parts.notes(f"{line}." for line in data.values() if line not in said),
        note=f"Begun on {clock_time(draft.created)}. The floor sees none of it until it is published.",
    )


def remarks(title: str, lines: Sequence[str]) -> Node:
    if lines:
        return parts.card(title, parts.notes(lines))
    return None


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
