"""Putting work into a plan's sequence. The engine's `Inserter` chooses its machines and lots."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from twin.engine.build.builder_arrays import AUTO
from twin.engine.build.insertion import Inserter
from twin.model.graph import group_runs
from twin.model.operations import Operation
from twin.model.plan import Task
from twin.model.shop import Shop
from twin.studies.changes.naming import unused


@dataclass(frozen=True)
class LotSizing:
    """How an inserted order is made.

    `lots` is the most lots for a step. For an order that is served from stock, `only_shortfall` makes runs for what is
    lacking alone, and not for all of the order.
    """

    lots: int = AUTO
    only_shortfall: bool = False


DEFAULT_SIZING = LotSizing()


@dataclass(frozen=True)
class Position:
    """Where a step is inserted: ahead of the task at index `place`, on `machine` or else where it ends first."""

    place: int
    machine: str | None = None


def with_orders(
    inserter: Inserter,
    tasks: Sequence[Task],
    places: Mapping[str, int],
    weave: bool,
    sizing: LotSizing = DEFAULT_SIZING,
) -> list[Task]:
    """The tasks, with each order ahead of the task at its place.

    With `weave`, tasks that are planned to start before a step of the order is ready go ahead of that step.
    """
    shop = inserter.shop
    inserter.restart()
    sequence: list[Task] = []
    kept = 0

    def keep_until(place: int) -> None:
        nonlocal kept
        if place > kept:
            inserter.keep(tasks[kept:place])
            sequence.extend(tasks[kept:place])
            kept = place

    for order in sorted(places, key=places.__getitem__):
        keep_until(places[order])
        if shop.orders[order].product in shop.stocked:
            sequence += _runs_for(inserter, [*sequence, *tasks[kept:]], order, sizing)
            continue
        for operation in steps_left(inserter, order):
            if weave:
                ready = inserter.ready(operation)
                later = (index for index in range(kept, len(tasks)) if (tasks[index].start or 0.0) >= ready)
                keep_until(next(later, len(tasks)))
            sequence += inserter.place(task_for(operation), lots=sizing.lots)
    return [*sequence, *tasks[kept:]]


def with_steps(inserter: Inserter, tasks: Sequence[Task], positions: Mapping[Operation, Position]) -> list[Task]:
    """The tasks, with each operation at its position. `positions` lists an operation after those that it needs."""
    inserter.restart()
    sequence: list[Task] = []
    kept = 0
    for operation, position in sorted(positions.items(), key=lambda item: item[1].place):
        inserter.keep(tasks[kept : position.place])
        sequence += tasks[kept : position.place]
        kept = position.place
        machines = None if position.machine is None else [position.machine]
        sequence += inserter.place(task_for(operation), machines, AUTO if position.machine is None else 1)
    return [*sequence, *tasks[kept:]]


def steps_left(inserter: Inserter, order: str) -> list[Operation]:
    """The order's operations that are still to be planned, each after all that it needs."""
    return sorted(filter(inserter.left, inserter.shop.operations_by_order[order]), key=_depth)


def task_for(operation: Operation) -> Task:
    """All that is left of an order's operation, on no machine yet."""
    assert operation.order is not None
    component = None if operation.product == operation.order.product else operation.product
    return Task("", operation.order.order, operation.step, component)


def reassigned(shop: Shop, tasks: Sequence[Task], leaving: Collection[Task], onto: Collection[str]) -> list[Task]:
    """The tasks in their order, those that are `leaving` placed afresh. Runs stay whole if they can."""
    inserter = Inserter(shop, tasks)
    moved = set(map(id, leaving))
    sequence: list[Task] = []
    for moves, runs in groupby(group_runs(shop, tasks), key=lambda rows: id(rows[0]) in moved):
        if moves:
            sequence += [row for rows in runs for row in _reassigned_run(inserter, rows, onto)]
        else:
            staying = [row for rows in runs for row in rows]
            inserter.keep(staying)
            sequence += staying
    return sequence


def _reassigned_run(inserter: Inserter, rows: Sequence[Task], onto: Collection[str]) -> list[Task]:
    rows = [replace(row, pinned=False) for row in rows]
    if len(rows) == 1:
        lots = inserter.place(rows[0], onto, lots=1)
        stays = len(lots) == 1 and lots[0].machine == rows[0].machine
        return [
            replace(lot, start=rows[0].start, end=rows[0].end, bulker=rows[0].bulker if stays else None) for lot in lots
        ]
    if wide := [name for name in onto if _takes_run(inserter, rows, name)]:
        [first] = inserter.place(rows[0], wide)
        return [first, *(replace(row, machine=first.machine, quantity=None) for row in rows[1:])]
    return [lot for row in rows for lot in inserter.place(replace(row, order=f"{row.order} {row.product}"), onto)]


def _takes_run(inserter: Inserter, rows: Sequence[Task], machine: str) -> bool:
    shop = inserter.shop
    width = sum(shop.products[row.product or ""].width or 0.0 for row in rows)
    eligible = all(machine in inserter.operation_of(row).modes for row in rows)
    return eligible and width <= (shop.machines[machine].width or 0.0)


def shortfall(shop: Shop, tasks: Sequence[Task], order: str) -> float:
    """By how much all demand for the order's product exceeds its stock and these tasks' runs."""
    product = shop.orders[order].product
    supply = shop.products[product].stock + sum(task.quantity or 0.0 for task in tasks if task.product == product)
    return max(sum(row.quantity for row in shop.orders.values() if row.product == product) - supply, 0.0)


def _runs_for(inserter: Inserter, tasks: Sequence[Task], order: str, sizing: LotSizing) -> list[Task]:
    """Runs for an order served from stock, each short enough for a shift.

    Earlier demand is served first, so they make what the plan lacks too.
    """
    shop = inserter.shop
    row = inserter.shop.orders[order]
    product = row.product
    planned = [*(commitment.task for commitment in shop.scenario.state.commitments), *tasks]
    quantity = max(shortfall(shop, planned, order), 0.0 if sizing.only_shortfall else row.quantity)
    operation = next(one for one in shop.operations if one.order is None and one.product == product)
    count = max(math.ceil(quantity / (inserter.largest_lot(operation) or math.inf) - 1e-9), 1)
    names = {task.order for task in planned}
    runs = []
    for _ in range(count):
        name = unused(order, names)
        names.add(name)
        [run] = inserter.place(
            Task("", name, operation.step, product, quantity / count, not_before=row.release or None)
        )
        mode = operation.modes[run.machine]
        least = (shop.machines[run.machine].min_run - mode.time.mean) / (mode.time_per_unit.mean or math.inf)
        runs.append(replace(run, quantity=max(run.quantity or 0.0, least)))
    return runs


def _depth(operation: Operation) -> int:
    depth = 0
    level = set(operation.before)
    while level:
        depth = depth + 1
        level = {before for one in level for before in one.before}
    return depth
