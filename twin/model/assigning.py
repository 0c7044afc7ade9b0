"""Giving a single machine to each row of a plan that names a work centre or outside processing."""

from collections.abc import Hashable
from dataclasses import replace

from twin.model.plan import Plan, Task
from twin.model.shop import Shop


def with_single_machines(shop: Shop, plan: Plan) -> Plan:
    """Such a row goes to the eligible machine that is free first. One that has none is left for the checker."""
    if all(task.machine in shop.machines for task in plan.tasks):
        return plan

    def work(task: Task) -> Hashable:
        """The rows of a run to stock stay together."""
        return (task.machine, task.order) if task.product in shop.stocked else id(task)

    free = {name: shop.free_from(name) for name in shop.machines}
    chosen: dict[Hashable, str] = {}
    for task in plan.in_order():
        operation = shop.operation_of(task)
        if operation is None or work(task) in chosen or not (eligible := shop.eligible(task.machine, operation)):
            continue
        machine = min(eligible, key=free.__getitem__)
        chosen[work(task)] = machine
        quantity = operation.quantity if task.quantity is None else task.quantity
        free[machine] = max(free[machine], task.start or 0.0) + operation.modes[machine].nominal(quantity)
    return replace(
        plan, tasks=tuple(replace(task, machine=chosen.get(work(task), task.machine)) for task in plan.tasks)
    )
