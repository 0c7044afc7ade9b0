"""What several policies read from a shop: an operation's row and wait, and the time and price of a changeover."""

from typing import NamedTuple

from twin.model.operations import Operation
from twin.model.plan import Task
from twin.model.rows import IDLE, Machine
from twin.model.shop import Shop


def task_of(operation: Operation, machine: str, quantity: float | None = None) -> Task:
    """The operation's row in a plan, which names the product only if that is a component."""
    order, product, step = operation.key
    is_component = operation.order is not None and product != operation.order.product
    return Task(machine, order, step, product if is_component else None, quantity)


def wait_after(operation: Operation) -> float:
    """The operation's `min_wait`; the longest, if its machines differ."""
    return max(mode.route.min_wait for mode in operation.modes.values())


SUCCESSION_KPIS = ("changeovers", "changeover_time", "changeover_cost", "off_grade", "family_switches")


class Succession(NamedTuple):
    """The cost of one family following another on a machine."""

    time: float
    """Nominal minutes of changeover and setup."""
    price: float
    """What it adds to the objective through `SUCCESSION_KPIS`."""


def succession(shop: Shop, machine: Machine, before: str, after: str) -> Succession | None:
    """The time and price of the changeover from `before` to `after`; None if it is forbidden."""
    row = shop.changeovers.between(machine.machine, before, after)
    if row and row.time is None:
        return None
    if row and row.time:
        time = row.time.mean
        cost = row.cost
        off_grade = row.off_grade
    else:
        time = 0.0
        cost = 0.0
        off_grade = 0.0
    if after != IDLE:
        time += machine.setup_time.mean
        cost += machine.setup_cost
    kpis = {
        "changeovers": time > 0 or cost > 0 or off_grade > 0,
        "changeover_time": time,
        "changeover_cost": cost,
        "off_grade": off_grade,
        "family_switches": before != after and IDLE not in (before, after),
    }
    return Succession(time, sum(weight * kpis.get(name, 0.0) for name, weight in shop.objective.weights))
