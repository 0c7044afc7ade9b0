"""The answer to a promise: the date, and what accepting the order does to the others."""

from collections.abc import Mapping
from typing import Any

from dash import html

from dashboards import words
from dashboards.views import effects, parts
from dashboards.views.parts import Node
from twin.model.scenario import Scenario


def answer(scenario: Scenario, result: Mapping[str, Any], files: Node) -> Node:
    date = f"Promise it for {words.moment(scenario.clock, result.get('booked', result['date']))}."
    if (meets := result.get("meets_wanted")) is not None:
        date = f"{'Yes' if meets else 'Not by then'}. {date}"
    rest = [sentence for sentence in result["text"].split(". ") if not sentence.startswith(("Promise ", "Yes, "))]
    futures = words.count(result["replications"], "fresh future")
    held = f"That date held in {words.percent(result['held'])} of {futures}"
    low, high = result.get("held_ci95", (0.0, 0.0))
    if high and result["held"] < result["confidence"]:
        held += f" ({words.percent(low)} to {words.percent(high)}, allowing for chance)"
    detail = f"{held}. {'. '.join(rest)}"
    figures = effects.kpi_table(scenario, result["effect"], "Without it", "With it")
    return parts.stack(
        parts.hero(f"With {100 * result['confidence']:g}% confidence", date, html.P(detail), files),
        parts.columns(
            parts.card("What accepting it does to the plan", figures),
            effects.orders_card(result["effect"], "Other orders affected", "Without it", "With it"),
        ),
        parts.notes(result["notes"]),
    )
