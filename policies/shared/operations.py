"""What several policies read from an operation."""

from twin.model.operations import Operation
from twin.model.plan import Task


def task_of(operation: Operation, machine: str, quantity: float | None = None) -> Task:
    """Its row in a plan, which names the product only if that is a component."""
    order, product, step = operation.key
    is_component = operation.order is not None and product != operation.order.product
    return Task(machine, order, step, product if is_component else None, quantity)


def wait_after(operation: Operation) -> float:
    """Its `min_wait`; the longest, if its machines differ."""
    return max(mode.route.min_wait for mode in operation.modes.values())
