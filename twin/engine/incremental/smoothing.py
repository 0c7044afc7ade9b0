"""A smoothed objective for a search to follow at first (graduated optimisation). It never enters a plan's cost.

An order that misses the end of a shift by a minute is late by a night or a weekend, and no small move gets over such a
step. So each step is charged in full only `ramp` open minutes after it.
"""

from twin.engine.arrays import NONE, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.timetable import Timetable
from twin.engine.step import advance


@outlined
def smooth(timetable: Timetable, delivery: Array) -> None:
    """Set a late order's `discount`, and the `steepness` that this adds to its cost of an open minute."""
    plant = timetable.plant
    prices = timetable.prices[0]
    ramp = timetable.totals[0].ramp
    order = plant.orders[delivery.order]
    index = _last_node(timetable, delivery)
    if index == NONE:
        return
    node = timetable.nodes[index]
    machine = plant.machines[node.machine]
    due = order.due - plant.modes[node.mode].min_wait
    window = node.window
    while plant.windows[window].closes < node.end and window + 1 < machine.last_window:
        window += 1
    since = max(node.end - max(plant.windows[window].opens, due), 0.0)
    while since < ramp:
        is_first = plant.windows[window].opens <= due or window == machine.first_window
        if is_first:
            step = prices.late_orders
        else:
            closed = plant.windows[window].opens - max(plant.windows[window - 1].closes, due)
            step = prices.tardiness * order.weight * closed
        delivery.discount += step * (1 - since / ramp)
        delivery.steepness += step / ramp
        if is_first:
            return
        window -= 1
        since += max(plant.windows[window].closes - max(plant.windows[window].opens, due), 0.0)


@inlined
def closed_after(timetable: Timetable, node: Array, slack: float, deadline: float) -> float:
    """How long the node's machine stays closed from `deadline`, which is `slack` open minutes after the node's end."""
    return max(advance(timetable.plant.windows, node.window, node.end, slack + 1.0)[0] - 1.0 - deadline, 0.0)


@inlined
def _last_node(timetable: Timetable, delivery: Array) -> int:
    """The node that completes the order; NONE if committed work does."""
    first_of_order = timetable.problem.first_of_order
    first = timetable.first_lot[first_of_order[delivery.order]]
    for index in range(timetable.first_lot[first_of_order[delivery.order + 1]] - 1, first - 1, -1):
        node = timetable.nodes[index]
        if node.end + timetable.plant.modes[node.mode].min_wait == delivery.completion:
            return index
    return NONE
