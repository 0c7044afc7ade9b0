"""Why an order is delayed, and what would help."""

from collections.abc import Callable, Mapping
from typing import Any

from dash import html

from dashboards import words
from dashboards.charts.resource_charts import ranking
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.analysis.causes import CAUSES

NOTICEABLE = 0.5  # minutes
MOST_ROWS = 5


def answer(result: Mapping[str, Any], apply: Callable[..., Node]) -> Node:
    return parts.stack(_causes(result), _remedies(result, apply))


def _causes(result: Mapping[str, Any]) -> Node:
    [delay] = result["delays"]
    causes = sorted((name for name in CAUSES if abs(delay.get(name, 0)) >= NOTICEABLE), key=lambda name: -delay[name])
    late = delay.get("released_late", 0.0)
    if late >= NOTICEABLE:
        release = f"It is released {words.duration(late)} too late to be on time. "
    else:
        release = ""
    if not causes:
        return parts.card("Causes of delay", note=f"{release}Nothing {'else ' * bool(release)}delays this order.")
    futures = words.count(result["futures"], "future")
    figure = ranking({CAUSES[name].capitalize(): delay[name] for name in causes}, words.duration)
    ahead = [f"{row['behind']} ({words.duration(row['minutes'])})" for row in result["behind"]]
    awaited = [f"{row['name']} ({words.duration(row['minutes'])})" for row in result.get("awaited", ())]
    return parts.card(
        "Causes of delay",
        parts.graph(figure),
        html.P(f"It waits for {words.listed(awaited)}.", className="note") if awaited else None,
        html.P(f"It queues behind {words.listed(ahead)}.", className="note") if ahead else None,
        note=f"{release}On average it waits {words.duration(delay['delay'])} beyond its own work, over {futures}.",
    )


def _remedies(result: Mapping[str, Any], apply: Callable[..., Node]) -> Node:
    tried = result["remedies"]
    rows = [
        (
            html.Span(row["remedy"], className="prose"), parts.chance(row["on_time_after"]),
            words.duration(row["sooner_by"]), _side_effect(row), apply(str(index), size="compact-sm"),
        )
        for index, row in enumerate(tried)
        if row["helps"]
    ]  # fmt: skip
    if not rows:
        return parts.card("What would help", note=f"None of the remedies that were tried ({len(tried)}) clearly helps.")
    listing = parts.table(("Remedy", "Chance on time", "Sooner by", "The whole plan", ""), rows[:MOST_ROWS])
    return parts.card(
        "What would help", listing, note="Each was simulated on the same futures. Apply makes a draft of it."
    )


def _side_effect(row: Mapping[str, Any]) -> Node:
    if row["objective_high"] < 0:
        return parts.badge("Better", "good")
    if row["objective_low"] > 0:
        return parts.badge("Worse", "bad")
    return parts.badge("Much the same")
