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
class Style:
    """How an order is made: in at most so many `lots`; from stock, with runs for all of it or for what is lacking."""

    lots: int = AUTO
    only_shortfall: bool = False


USUAL = Style()


@dataclass(frozen=True)
class Spot:
    """Ahead of the task at this `place` of a sequence, on a machine or wherever the work ends first."""

    place: int
    machine: str | None = None


def with_orders(
    fitter: Inserter, tasks: Sequence[Task], places: Mapping[str, int], weave: bool, style: Style = USUAL
) -> list[Task]:
    """The tasks, with each order ahead of the task at its place.

    With `weave`, tasks that are planned to start before a step of the order is ready go ahead of that step.
    """
    shop = fitter.shop
    fitter.restart()
    sequence: list[Task] = []
    kept = 0

    def keep_until(place: int) -> None:
        nonlocal kept
        if place > kept:
            fitter.keep(tasks[kept:place])
            sequence.extend(tasks[kept:place])
            kept = place

    for order in sorted(places, key=places.__getitem__):
        keep_until(places[order])
        if shop.orders[order].product in shop.stocked:
            sequence += _runs_for(fitter, [*sequence, *tasks[kept:]], order, style)
            continue
        for operation in steps_left(fitter, order):
            if weave:
                ready = fitter.ready(operation)
                later = (index for index in range(kept, len(tasks)) if (tasks[index].start or 0.0) >= ready)
                keep_until(next(later, len(tasks)))
            sequence += fitter.place(task_for(operation), lots=style.lots)
    return [*sequence, *tasks[kept:]]


def with_steps(fitter: Inserter, tasks: Sequence[Task], spots: Mapping[Operation, Spot]) -> list[Task]:
    """The tasks, with each operation at its spot. `spots` lists an operation after those that it needs."""
    fitter.restart()
    sequence: list[Task] = []
    kept = 0
    for operation, spot in sorted(spots.items(), key=lambda item: item[1].place):
        fitter.keep(tasks[kept : spot.place])
        sequence += tasks[kept : spot.place]
        kept = spot.place
        machines = None if spot.machine is None else [spot.machine]
        sequence += fitter.place(task_for(operation), machines, AUTO if spot.machine is None else 1)
    return [*sequence, *tasks[kept:]]


def steps_left(fitter: Inserter, order: str) -> list[Operation]:
    """The order's operations that are still to be planned, each after all that it needs."""
    return sorted(filter(fitter.left, fitter.shop.operations_by_order[order]), key=_depth)


def task_for(operation: Operation) -> Task:
    """All that is left of an order's operation, on no machine yet."""
    assert operation.order is not None
    component = None if operation.product == operation.order.product else operation.product
    return Task("", operation.order.order, operation.step, component)


def rehomed(shop: Shop, tasks: Sequence[Task], leaving: Collection[Task], onto: Collection[str]) -> list[Task]:
    """The tasks in their order, those that are `leaving` placed afresh. Runs stay whole if they can."""
    fitter = Inserter(shop, tasks)
    moved = set(map(id, leaving))
    sequence: list[Task] = []
    for moves, runs in groupby(group_runs(shop, tasks), key=lambda rows: id(rows[0]) in moved):
        if moves:
            sequence += [row for rows in runs for row in _rehomed_run(fitter, rows, onto)]
        else:
            staying = [row for rows in runs for row in rows]
            fitter.keep(staying)
            sequence += staying
    return sequence


def _rehomed_run(fitter: Inserter, rows: Sequence[Task], onto: Collection[str]) -> list[Task]:
    rows = [replace(row, pinned=False) for row in rows]
    if len(rows) == 1:
        lots = fitter.place(rows[0], onto, lots=1)
        stays = len(lots) == 1 and lots[0].machine == rows[0].machine
        return [
            replace(lot, start=rows[0].start, end=rows[0].end, bulker=rows[0].bulker if stays else None) for lot in lots
        ]
    if wide := [name for name in onto if _takes_run(fitter, rows, name)]:
        [first] = fitter.place(rows[0], wide)
        return [first, *(replace(row, machine=first.machine, quantity=None) for row in rows[1:])]
    return [lot for row in rows for lot in fitter.place(replace(row, order=f"{row.order} {row.product}"), onto)]


def _takes_run(fitter: Inserter, rows: Sequence[Task], machine: str) -> bool:
    shop = fitter.shop
    width = sum(shop.products[row.product or ""].width or 0.0 for row in rows)
    eligible = all(machine in fitter.operation_of(row).modes for row in rows)
    return eligible and width <= (shop.machines[machine].width or 0.0)


def shortfall(shop: Shop, tasks: Sequence[Task], order: str) -> float:
    """By how much all demand for the order's product exceeds its stock and these tasks' runs."""
    product = shop.orders[order].product
    supply = shop.products[product].stock + sum(task.quantity or 0.0 for task in tasks if task.product == product)
    return max(sum(row.quantity for row in shop.orders.values() if row.product == product) - supply, 0.0)


def _runs_for(fitter: Inserter, tasks: Sequence[Task], order: str, style: Style) -> list[Task]:
    """Runs for an order served from stock, each short enough for a shift.

    Earlier demand is served first, so they make what the plan lacks too.
    """
    shop, row = fitter.shop, fitter.shop.orders[order]
    product = row.product
    planned = [*(commitment.task for commitment in shop.scenario.state.commitments), *tasks]
    quantity = max(shortfall(shop, planned, order), 0.0 if style.only_shortfall else row.quantity)
    operation = next(one for one in shop.operations if one.order is None and one.product == product)
    count = max(math.ceil(quantity / (fitter.largest_lot(operation) or math.inf) - 1e-9), 1)
    names = {task.order for task in planned}
    runs = []
    for _ in range(count):
        name = unused(order, names)
        names.add(name)
        [run] = fitter.place(Task("", name, operation.step, product, quantity / count, not_before=row.release or None))
        mode = operation.modes[run.machine]
        least = (shop.machines[run.machine].min_run - mode.time.mean) / (mode.time_per_unit.mean or math.inf)
        runs.append(replace(run, quantity=max(run.quantity or 0.0, least)))
    return runs


def _depth(operation: Operation) -> int:
    depth, level = 0, set(operation.before)
    while level:
        depth, level = depth + 1, {before for one in level for before in one.before}
    return depth
