"""Shipments to outlets, and the stock that a plan leaves at each day's end."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

from twin.model.checker.findings import Finding, KnownNames, amount
from twin.model.checker.open_hours import OpenHours
from twin.model.clock import SECOND
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan, Task
from twin.model.shop import Shop

Daily = dict[date, dict[str, float]]  # by product


def wrong_shipments(shop: Shop, plan: Plan) -> Iterator[Finding]:
    outlets = KnownNames("an outlet", (row.outlet for row in shop.scenario.outlets))
    products = KnownNames("a product made to stock", shop.stocked)
    for shipment in plan.shipments:
        yield from outlets.check(shipment, "outlet") + products.check(shipment, "product")


def exceeded(graph: PlanGraph) -> Iterator[Finding]:
    yield from _outlets(graph.shop, graph.plan)
    runs = [work for work in graph.works if work.operation.order is None]
    if runs and all(work.task.start is not None and work.task.end is not None for work in runs):
        yield from _stock(graph.shop, graph.plan, runs)


def _over(quantity: float, limit: float | None, slack: float = 0.0) -> bool:
    return limit is not None and quantity > limit * (1 + 1e-6) + 1e-3 + slack


def _outlets(shop: Shop, plan: Plan) -> Iterator[Finding]:
    outlets = {row.outlet: row for row in shop.scenario.outlets}
    limits: dict[tuple[str, str], float | None] = {(name, "all products"): row.limit for name, row in outlets.items()}
    held: dict[tuple[str, str], float] = defaultdict(float)
    for row in shop.scenario.outlet_stock:
        limits[row.outlet, row.product] = row.limit
        held[row.outlet, row.product] += row.stock
        held[row.outlet, "all products"] += row.stock
    for shipment in sorted((row for row in plan.shipments if row.quantity), key=lambda row: row.day):
        outlet = shipment.outlet
        day = shipment.day
        if day not in shop.days:
            message = f"Stock is counted from {min(shop.days)} to {max(shop.days)}, not on {day}. Choose another day."
            yield Finding(shipment, "start", message, "limit")
        elif day.weekday() not in outlets[outlet].days:
            yield Finding(shipment, "start", f"{outlet} does not receive on a {day:%A}. Choose another day.", "limit")
        for key in ((outlet, shipment.product), (outlet, "all products")):
            held[key] += shipment.quantity
            if _over(held[key], limits.get(key)):
                message = f"{outlet} would hold {amount(held[key])} of {key[1]}, and its limit is"
                yield Finding(shipment, "quantity", f"{message} {amount(limits.pop(key) or 0)}. Send less.", "limit")


def _stock(shop: Shop, plan: Plan, runs: list[Work]) -> Iterator[Finding]:
    """Each limit is reported once. Stock that was there from the start is not the plan's fault."""
    made, slack, sources = _output(shop, runs)
    wanted, sent = _taken(shop, plan)
    stock = {name: row.stock for name, row in shop.stocked.items()}  # a backlog is negative
    limits = {name: row.stock_limit for name, row in shop.stocked.items()} | {"": shop.settings.stock_limit}
    blamed: dict[str, Task] = {}
    untouched = dict(stock)  # as if the plan made and sent nothing more
    committed = [work for work in runs if work.commitment]
    settled = _output(shop, committed)[0] if committed else {}
    for day in shop.days:
        for name in stock:
            stock[name] += made[day].get(name, 0.0) - wanted[day].get(name, 0.0)
            untouched[name] += settled.get(day, {}).get(name, 0.0) - wanted[day].get(name, 0.0)
            if shop.days[day] <= shop.scenario.state.now:
                untouched[name] -= min(sent[day].get(name, 0.0), max(untouched[name], 0.0))
            stock[name] -= min(sent[day].get(name, 0.0), max(stock[name], 0.0))
        for name, task in sources[day].items():
            blamed[name] = blamed[""] = task
        unavoidable = _with_total(untouched)
        for name, left in _with_total(stock).items():
            is_over = _over(left, limits.get(name), slack[day]) and _over(left, unavoidable[name], slack[day])
            if is_over and name in blamed:
                limit = amount(limits.pop(name) or 0)
                message = f"The stock of {name or 'all products'} reaches {amount(left)} on {day}"
                remedy = "Make less or later, or ship more."
                yield Finding(blamed[name], "quantity", f"{message}, and its stock_limit is {limit}. {remedy}", "limit")


def _with_total(stock: dict[str, float]) -> dict[str, float]:
    return stock | {"": sum(max(left, 0.0) for left in stock.values())}


def _taken(shop: Shop, plan: Plan) -> tuple[Daily, Daily]:
    """By day and product, the demand and the shipments."""
    wanted: Daily = defaultdict(lambda: defaultdict(float))
    sent: Daily = defaultdict(lambda: defaultdict(float))
    for order in shop.orders.values():
        if order.product in shop.stocked:
            wanted[shop.clock.day(order.due or 0.0)][order.product] += order.quantity
    for shipment in plan.shipments:
        sent[shipment.day][shipment.product] += shipment.quantity
    return wanted, sent


def _output(shop: Shop, runs: list[Work]) -> tuple[Daily, dict[date, float], dict[date, dict[str, Task]]]:
    """By day: what is made, how far rounded times may have shifted that, and by which rows."""
    made: Daily = defaultdict(lambda: defaultdict(float))
    slack: dict[date, float] = defaultdict(float)
    sources: dict[date, dict[str, Task]] = defaultdict(dict)
    until = max(work.task.end or 0.0 for work in runs)
    hours = {name: OpenHours(shop.scenario, shop.machines[name], until) for name in {run.machine for run in runs}}
    for work in runs:
        start = work.task.start or 0.0
        end = work.task.end or 0.0
        length = hours[work.machine].between(start, end)
        day = shop.clock.day(start)
        before = 0.0
        while day in shop.days and before < 1:
            if length:
                share = hours[work.machine].between(start, min(end, shop.days[day])) / length
            else:
                share = 1.0
            if share > before:
                for row in work.rows:
                    made[day][row.product or ""] += (row.quantity or 0.0) * (share - before)
                    sources[day][row.product or ""] = row
                    if share < 1:
                        slack[day] += (row.quantity or 0.0) * 2 * SECOND / (length or math.inf)
            day += timedelta(days=1)
            before = share
    return made, slack, sources
