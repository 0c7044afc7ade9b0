"""For management: on-time delivery, and plan against actual."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html

from dashboards import words
from dashboards.charts import performance_charts as charts
from dashboards.charts.resource_charts import ranking
from dashboards.findings import PlanFindings, deliveries
from dashboards.findings.deliveries import ACTUAL, EXPECTED_LATE, EXPECTED_ON_TIME, LATE, ON_TIME, OUTCOMES, OVERDUE
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.analysis.adherence import AS_PLANNED, EARLY
from twin.model.clock import Clock

MOST_ROWS = 8


def on_time_delivery(table: pd.DataFrame, plan: PlanFindings) -> Node:
    outcomes = deliveries.delivery_outcomes(table, plan)
    counts = outcomes[OUTCOMES].sum()
    if not counts.any():
        return parts.empty_card("No due dates to measure", "On-time delivery needs orders with a due date.")
    decided = round(counts[ACTUAL].sum())
    ahead = round(counts[EXPECTED_ON_TIME] + counts[EXPECTED_LATE])
    late = outcomes[outcomes[LATE] > 0]
    if len(late):
        lateness = f"By {words.duration((late['completed'] - late['due']).mean())} on average"
    else:
        lateness = None
    figures = [
        parts.stat(
            "On time so far",
            words.percent(counts[ON_TIME] / decided) if decided else "–",
            f"{counts[ON_TIME]:,.0f} of {decided:,} complete or due" if decided else "No order is complete or due yet",
        ),
        parts.stat("Completed late", f"{counts[LATE]:,.0f}", lateness),
        parts.stat(
            "Overdue", f"{counts[OVERDUE]:,.0f}", f"Still open on {words.moment(plan.scenario.clock, plan.now)}"
        ),
        parts.stat(
            "Expected on time",
            words.percent(counts[EXPECTED_ON_TIME] / ahead) if ahead else "–",
            f"Of {words.count(ahead, 'order')} not yet due",
        ),
    ]
    periods, days = deliveries.by_period(outcomes, plan)
    notes = []
    if unknown := len(outcomes) - decided - ahead:
        notes.append(f"Not counted, as no booking says when they were completed: {words.count(unknown, 'order')}.")
    if plan.shop.stocked:
        figures = figures if decided else figures[-1:]
        notes.append("Orders that are served from stock count only until they are due, as no booking completes them.")
    note = f"Orders by the {'week' if days > 1 else 'day'} they are due, with the share on time. Pale is the forecast."
    chart = parts.graph(charts.on_time_delivery(periods, days))
    return parts.stack(parts.stats(figures), parts.card("On-time delivery", chart, parts.notes(notes), note=note))


def plan_against_actual(clock: Clock, tracking: Mapping[str, Any], tasks: pd.DataFrame, since: float) -> Node:
    """`tracking` is the JSON of `twin track`, and `since` the time of the floor that the plan was made from."""
    if tasks.empty:
        return parts.empty("Nothing to compare yet", "No step has begun under this plan, and none should have.")
    kept = tasks["outcome"].isin((AS_PLANNED, EARLY)).sum()
    outcomes = {str(name).capitalize(): float(count) for name, count in tasks["outcome"].value_counts().items()}
    progress = charts.steps_completed(clock, tasks, since, max(tracking["now"], since + 1))
    headline = f"Of {words.count(len(tasks), 'step')} so far, {kept:,} went as planned or early."
    causes = {row["cause"].capitalize(): row["slip"] for row in tracking["causes"]}
    sides = [html.H3("What became of the steps"), parts.graph(ranking(outcomes, words.number))]
    if causes:
        sides += [html.H3("Why steps slipped, and by how much in all"), parts.graph(ranking(causes, words.duration))]
    return parts.stack(
        html.P([html.Strong(headline), " ", tracking["text"].partition("went as planned. ")[2]]),
        parts.columns(html.Div(parts.graph(progress)), html.Div(sides)),
        _slips(clock, tasks),
        _risks(tracking["orders"]),
        parts.notes(tracking["notes"]),
    )


def _slips(clock: Clock, tasks: pd.DataFrame) -> Node:
    """The products of one run slip together, so its first stands for all."""
    slipped = tasks[tasks["cause"] != ""].drop_duplicates(["order", "step", "machine", "planned_end", "slip"])
    rows = [
        (
            row["order"],
            f"{row['product']}, step {row['step']}",
            row["machine"],
            html.Span(row["reason"][:1].upper() + row["reason"][1:], className="prose"),
            words.moment(clock, row["planned_end"]),
            words.duration(row["slip"]),
        )
        for row in slipped.head(MOST_ROWS).to_dict("records")
    ]
    headers = ("Order", "Task", "Machine", "Why", "Planned end", "Slip")
    if rows:
        return html.Div([html.H3("The worst slips"), parts.table(headers, rows, text_columns=4)])
    return None


def _risks(orders: list[Mapping[str, Any]]) -> Node:
    rows = [
        (row["order"], parts.chance(row["on_time_before"]), parts.chance(row["on_time_after"]))
        for row in orders
        if row["changed"]
    ]
    table = parts.table(("Order", "On time when published", "After these reports"), rows[:MOST_ROWS])
    if rows:
        return html.Div([html.H3(f"Orders whose chance changed: {len(rows):,}"), table])
    return None
