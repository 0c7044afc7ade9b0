"""The answer to a stress test."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from dash import html

from dashboards import words
from dashboards.charts.questions import curves
from dashboards.charts.resource_charts import ranking
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.views.schedule import gantt_card
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

Result = Mapping[str, Any]
MOST_ROWS = 8
_GROWS = {"both": "Both grow", "variation": "Only variation", "breakdowns": "Only breakdowns"}
_TAIL = {"mean": "Average", "p90": "1 in 10", "p99": "1 in 100", "worst": "Worst seen"}


def answer(scenario: Scenario, result: Result, worst: pd.DataFrame, download: Node) -> Node:
    first, _, rest = result["text"].partition(". ")
    return parts.stack(
        parts.hero("How robust is it?", f"{first.removesuffix('.')}.", html.P(rest) if rest else None),
        parts.columns(_growth(scenario, result), _sources(scenario, result)),
        parts.columns(_outages(scenario, result), _tail(scenario, result)),
        _stability(result),
        gantt_card(
            "The worst future",
            shop_of(scenario),
            worst,
            f"Of {words.count(result['replications'], 'future')}.",
            aside=download,
        ),
        parts.notes(result["notes"]),
    )


def _growth(scenario: Scenario, result: Result) -> Node:
    dated = "on_time_share" in words.relevant_kpis(scenario)
    kpi = "on_time_share" if dated else words.relevant_kpis(scenario)[0]
    lines = {
        label: {row["level"]: row["after"] for row in result["levels"] if (row["grows"], row["kpi"]) == (grows, kpi)}
        for grows, label in _GROWS.items()
    }
    figure = curves(scenario, kpi, lines, "Times today's level", result["target"] if dated else None)
    return parts.chart_card(
        "As uncertainty grows", figure, "At 2, times stray twice as far and machines fail twice as often."
    )


def _sources(scenario: Scenario, result: Result) -> Node:
    costs = {
        f"{row['machine']}, {row['source']}" if row["machine"] else row["source"].capitalize(): row["cost"]
        for row in result["sources"][:MOST_ROWS]
        if row["cost"] > 0
    }
    title = "Which uncertainty costs most"
    if not costs:
        return parts.card(title, parts.empty("None stands out", "No single one worsens the plan's score."))
    return parts.chart_card(
        title,
        ranking(costs, lambda cost: f"+{words.number(cost)}"),
        f"What each adds to the plan's score, in {words.score_unit(scenario)}.",
    )


def _outages(scenario: Scenario, result: Result) -> Node:
    value = partial(words.kpi_value, scenario, signed=True)
    rows = [
        (
            row["machine"],
            words.moment(scenario.clock, row["start"]),
            *(value(kpi, row[kpi]) for kpi in ("late_orders", "makespan", "objective")),
        )
        for row in result["outages"][:MOST_ROWS]
    ]
    listing = parts.table(("Machine", "Worst start", "Late orders", "Finish", "Score"), rows, text_columns=2)
    return parts.card(
        "The worst-timed outage",
        listing,
        note=f"If a machine stops for {words.duration(result['outage'])} at its worst moment.",
    )


def _tail(scenario: Scenario, result: Result) -> Node:
    tail = {row["kpi"]: row for row in result["tail"]}
    rows = [
        (words.kpi_label(kpi), *(words.kpi_value(scenario, kpi, tail[kpi][key]) for key in _TAIL))
        for kpi in words.leading_kpis(scenario, 6)
    ]
    return parts.card(
        "How bad can it get?", parts.table(("", *_TAIL.values()), rows), note="The bad end of today's futures."
    )


def _stability(result: Result) -> Node:
    loosest = result["stability"][:1] + sorted(result["stability"][1:], key=lambda row: -row["mean_shift"])
    rows = [
        (
            "All machines" if row is loosest[0] else row["machine"],
            words.duration(row["mean_shift"]),
            words.duration(row["p90_shift"]),
            words.percent(row["within_hour"]),
        )
        for row in loosest[:MOST_ROWS]
    ]
    listing = parts.table(("Machine", "Average drift", "9 in 10 within", "Started within an hour of plan"), rows)
    futures = words.count(result.get("stability_futures", min(result["replications"], 256)), "future")
    return parts.card(
        "Do tasks start when planned?",
        listing,
        note=f"All machines together, then those that drift most, over {futures}.",
    )
