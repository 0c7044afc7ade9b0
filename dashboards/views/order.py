"""One order: when it will be done, and its way through the plant."""

from functools import partial

import pandas as pd

from dashboards import words
from dashboards.charts.plans import completion_ranges
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node


def tasks_for(plan: PlanFindings, name: str) -> pd.DataFrame:
    """The tasks of an order or a run, by start. For an order served from stock, the runs that make its product."""
    tasks = plan.table("tasks")
    product = plan.orders["product"].get(name)
    if product in plan.shop.stocked:
        own = tasks["product"] == product
    else:
        own = tasks["order"] == name
    return tasks[own].sort_values("start", kind="stable")


def summary(plan: PlanFindings, name: str) -> Node:
    row = plan.orders.loc[name]
    moment = partial(words.moment, plan.scenario.clock)
    likely, latest = (words.completion(plan.scenario.clock, row, statistic) for statistic in ("p50", "p90"))
    figures = [parts.stat("Likely done", likely, f"9 in 10 by {latest}".replace("9 in 10 by after", "1 in 10 after"))]
    if pd.notna(row["due"]):
        figures.insert(0, parts.stat("Chance on time", words.percent(row["on_time_probability"])))
        figures.append(parts.stat("Due", moment(row["due"])))
    chart = parts.graph(completion_ranges(plan.scenario, plan.orders.loc[[name]], labelled=False))
    what = f"{row['product']}, quantity {words.number(row['quantity'])}"
    if supply := plan.shop.last_delivery(name):
        figures.append(parts.stat("Waits for", supply.product, f"Expected {moment(supply.expected)}"))
    if row.get("unserved", 0.0) > 0.1:  # the range would end beyond the horizon
        return parts.stack(parts.stats(figures), parts.card("Not sure to be served within the plan", note=what))
    return parts.stack(parts.stats(figures), parts.card("Completion range", chart, note=what))


def route(plan: PlanFindings, name: str) -> Node:
    tasks = tasks_for(plan, name)
    moment = partial(words.moment, plan.scenario.clock)
    if tasks.empty:
        return parts.card("Route", note="Nothing is made for this order: it is served from the opening stock.")
    several = tasks["product"].nunique() > 1
    rows = []
    for task in tasks.itertuples():
        if several:
            label = task.product
        elif task.order != name:
            label = task.order
        else:
            label = f"Step {task.step}"
        if isinstance(task.bulker, str):
            where = f"{task.machine} → {task.bulker}"
        else:
            where = task.machine
        quantity = words.number(task.quantity) if pd.notna(task.quantity) else ""
        rows.append((label, where, moment(task.start), moment(task.end), quantity))
    return parts.card("Route", parts.table(("Task", "Where", "Start", "End", "Quantity"), rows, 4), note="As planned.")
