"""A route for a new order whose product has none, from the orders of that product that have their own.

That is how a flat export with a time for each task reads: its times hold for one order's quantity.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from twin.model.rows import Order, Route
from twin.model.scenario import Scenario


def lender_for(scenario: Scenario, product: str, quantity: float) -> Order | None:
    """The product's order with the most steps, and of those the nearest in quantity.

    None if the product has a route, or if all of its orders begin at a later step than others do: they may be half
    made.
    """
    if any(row.product == product and row.order is None for row in scenario.routes):
        return None
    first_step = min((row.step for row in scenario.routes if row.order is not None), default=0)
    steps = defaultdict(set)
    for row in scenario.routes:
        if row.product == product:
            steps[row.order].add(row.step)
    whole = [row for row in scenario.orders if row.product == product and first_step in steps[row.order]]
    return min(whole, key=lambda row: (-len(steps[row.order]), abs(row.quantity - quantity), row.order), default=None)


def borrowed_route(scenario: Scenario, order: Order) -> list[Route]:
    """The lender's route as the new order's own, with each time per task estimated for its quantity."""
    lender = lender_for(scenario, order.product, order.quantity)
    if lender is None:
        return []
    quantities = {row.order: row.quantity for row in scenario.orders}
    rows = [row for row in scenario.routes if row.product == order.product and row.order in quantities]
    observed = defaultdict(list)
    for row in rows:
        if row.time and _is_per_task(row):
            observed[row.step, row.machine].append((quantities[row.order or ""], row.time.mean))
    route = []
    for row in rows:
        if row.order != lender.order:
            continue
        if row.time and row.time.mean and _is_per_task(row):
            minutes = _estimate(observed[row.step, row.machine], order.quantity)
            row = replace(row, time=row.time.scaled(minutes / row.time.mean))
        route.append(replace(row, order=order.order))
    return route


def borrowing_note(scenario: Scenario, product: str, quantity: float) -> str | None:
    """What a new order's route rests on, if it is borrowed."""
    lender = lender_for(scenario, product, quantity)
    if lender is None:
        return None
    sizes = sorted({row.quantity for row in scenario.orders if row.product == product})
    if len(sizes) == 1:
        times = f"in proportion to its quantity of {sizes[0]:,g}"
    else:
        times = f"fitted to those of the product's orders, which are for {sizes[0]:,g} to {sizes[-1]:,g}"
    return (
        f"{product} has no route of its own, so the new order takes that of {lender.order}, with times {times}. "
        "Give the product a route with times per unit to be sure."
    )


def _is_per_task(row: Route) -> bool:
    return row.time_per_unit is None and row.rate is None and row.rolling_speed is None


def _estimate(observed: Sequence[tuple[float, float]], quantity: float) -> float:
    """A least-squares line through (quantity, minutes), with neither the fixed time nor the time per unit negative.

    One quantity cannot tell the two apart, and all of the time is then taken to be per unit.
    """
    quantities, minutes = np.array(observed).T
    if np.ptp(quantities) > 0:
        per_unit, fixed = np.polyfit(quantities, minutes, 1)
        if per_unit < 0:
            return float(minutes.mean())
        if fixed >= 0:
            return round(float(fixed + per_unit * quantity), 6)
    return float(quantity * minutes.sum() / (quantities.sum() or quantity))
