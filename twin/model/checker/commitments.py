"""Checks of the floor state: that it is consistent, and that a plan keeps its commitments."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from twin.model.checker.findings import Finding
from twin.model.checker.tasks import planned_quantity, rows_by_operation, same_quantity, unknown_work, wrong_quantities
from twin.model.clock import SECOND
from twin.model.graph import PlanGraph, Work, commitments_by_machine
from twin.model.plan import Commitment
from twin.model.shop import Shop

_STAGES = ("done", "running", "frozen")


def unsound_state(shop: Shop) -> Iterator[Finding]:
    state = shop.scenario.state
    if state.now < 0:
        yield Finding(state, "now", "It is before the scenario's start. Give a later time.")
    for machine, count in Counter(row.machine for row in state.machines).items():
        if count > 1:
            yield Finding("state", "machine", f"The state of {machine} is given {count} times. Keep one.")
    tasks = [commitment.task for commitment in state.commitments]
    if unknown := list(unknown_work(shop, tasks)):
        yield from unknown
        return
    for commitment in state.commitments:
        yield from _unsound_commitment(shop, commitment)
    for commitments in commitments_by_machine(shop).values():
        for earlier, later in pairwise(commitments):
            if _STAGES.index(later.status) < _STAGES.index(earlier.status) or (
                earlier.status == later.status == "running"
                and not (later.task.load and later.task.load == earlier.task.load)
            ):
                message = f"{later.task.order} is {later.status} on {later.task.machine} after {earlier.task.order}"
                yield Finding(later.task, "status", f"{message}, which is {earlier.status}. Correct one of the two.")
    rows = rows_by_operation(shop, tasks)
    for operation, own in rows.items():
        yield from wrong_quantities(operation, own, whole=False)
        for needed in operation.before:
            if not same_quantity(planned_quantity(needed, rows.get(needed, ())), needed.quantity):
                message = f"{operation} is begun or frozen, but {needed}, which it needs, is not. Add that step too."
                yield Finding(own[0], "step", message)


def _unsound_commitment(shop: Shop, commitment: Commitment) -> Iterator[Finding]:
    task = commitment.task
    status = commitment.status
    name = f"{task.order} step {task.step} on {task.machine}"
    for column in {"done": ("start", "end"), "running": ("start",), "frozen": ()}[status]:
        if getattr(task, column) is None:
            yield Finding(task, column, f"{name} is {status}, but has no {column}. Add the actual time.")
        elif getattr(task, column) > shop.scenario.state.now + SECOND:
            yield Finding(task, column, f"{name} is {status}, but its {column} is after now. Correct the time.")
    operation = shop.operation_of(task)
    if operation and operation.modes[task.machine].route.storage and task.bulker is None:
        yield Finding(task, "bulker", f"{name} is {status}, but has no bulker. Name the one that it fills.")


def broken_commitments(graph: PlanGraph) -> Iterator[Finding]:
    """Each machine's committed tasks must head its list, in their order."""
    for machine, commitments in commitments_by_machine(graph.shop).items():
        head = graph.by_machine[machine][: len(commitments)]
        for place, (commitment, work) in enumerate(zip_longest(commitments, head), 1):
            if work is None or not _keeps(graph.shop, work, commitment):
                task = commitment.task
                message = f"{task.order} step {task.step} is {commitment.status} as task {place} of {machine}."
                remedy = "Keep it there, with its quantity and bulker."
                yield Finding(work.task if work else "plan", "order", f"{message} {remedy}")
                break


def _keeps(shop: Shop, work: Work, commitment: Commitment) -> bool:
    task = commitment.task
    operation = shop.operation_of(commitment.task)
    quantity = task.quantity
    if operation and operation.order and quantity is None:
        quantity = operation.quantity
    return any(
        row.order == task.order
        and shop.operation_of(row) is operation
        and (quantity is None or same_quantity(row.quantity or 0.0, quantity))
        and row.bulker in (None, task.bulker)
        for row in work.rows
    )
