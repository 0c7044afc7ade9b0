"""Putting work into a plan's sequence. The engine's `Fitter` chooses its machines and lots."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from twin.engine.build.arrays import AUTO
from twin.engine.build.fitting import Fitter
from twin.model.graph import group_runs
from twin.model.operations import Operation
from twin.model.plan import Task
from twin.model.rows import IDLE
from twin.model.shop import Shop
from twin.studies.changes.naming import unused


def with_orders(
    fitter: Fitter, tasks: Sequence[Task], places: Mapping[str, int], weave: bool, lots: int = AUTO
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
            sequence += _runs_for(fitter, [*sequence, *tasks[kept:]], order)
            continue
        for operation in steps_left(fitter, order):
            if weave:
                ready = fitter.ready(operation)
                later = (index for index in range(kept, len(tasks)) if (tasks[index].start or 0.0) >= ready)
                keep_until(next(later, len(tasks)))
            sequence += fitter.place(task_for(operation), lots=lots)
    return [*sequence, *tasks[kept:]]


def steps_left(fitter: Fitter, order: str) -> list[Operation]:
    """The order's operations that are still to be planned, each after all that it needs."""
    return sorted(filter(fitter.left, fitter.shop.operations_by_order[order]), key=_depth)


def task_for(operation: Operation) -> Task:
    """All that is left of an order's operation, on no machine yet."""
    assert operation.order is not None
    component = None if operation.product == operation.order.product else operation.product
    return Task("", operation.order.order, operation.step, component)


def rehomed(shop: Shop, tasks: Sequence[Task], leaving: Collection[Task], onto: Collection[str]) -> list[Task]:
    """The tasks in their order, those that are `leaving` placed afresh. Runs stay whole if they can."""
    fitter = Fitter(shop, tasks)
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


def _rehomed_run(fitter: Fitter, rows: Sequence[Task], onto: Collection[str]) -> list[Task]:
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


def _takes_run(fitter: Fitter, rows: Sequence[Task], machine: str) -> bool:
    shop = fitter.shop
    width = sum(shop.products[row.product or ""].width or 0.0 for row in rows)
    eligible = all(machine in fitter.operation_of(row).modes for row in rows)
    return eligible and width <= (shop.machines[machine].width or 0.0)


def _runs_for(fitter: Fitter, tasks: Sequence[Task], order: str) -> list[Task]:
    """Runs for an order served from stock, each short enough for a shift.

    Earlier demand is served first, so they make what the plan lacks too.
    """
    shop, row = fitter.shop, fitter.shop.orders[order]
    product = row.product
    planned = [*(commitment.task for commitment in shop.scenario.state.commitments), *tasks]
    supply = shop.products[product].stock + sum(task.quantity or 0.0 for task in planned if task.product == product)
    others = sum(other.quantity for other in shop.orders.values() if other.product == product and other is not row)
    quantity = row.quantity + max(others - supply, 0.0)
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


def without_forbidden(shop: Shop, tasks: list[Task]) -> list[Task]:
    """Work that would need a forbidden changeover moves to the nearest turn on its machine where it needs none."""
    if not shop.changeovers.forbids_any:
        return tasks
    fixed, works = len(shop.scenario.state.commitments), group_runs(shop, tasks)
    first = len(group_runs(shop, tasks[:fixed]))
    families = {id(rows): getattr(shop.operation_of(rows[0]), "family", IDLE) for rows in works}

    def breaches(machine: str, own: list[list[Task]]) -> list[int]:
        chain = [shop.machines[machine].first_family, *(families[id(rows)] for rows in own), IDLE]
        return [turn for turn, pair in enumerate(pairwise(chain)) if shop.changeovers.forbids(machine, *pair)]

    for machine in shop.machines:
        slots = [index for index, rows in enumerate(works) if rows[0].machine == machine]
        own, head = [works[index] for index in slots], sum(index < first for index in slots)
        while found := [turn for turn in breaches(machine, own) if turn >= head]:
            turns = range(head, len(own))
            moves = [(old, new) for old in (found[0] - 1, found[0]) if old in turns for new in turns]
            moves.sort(key=lambda move: abs(move[0] - move[1]))
            before, tries = len(breaches(machine, own)), (_moved(own, *move) for move in moves)
            if (better := next((one for one in tries if len(breaches(machine, one)) < before), None)) is None:
                break
            own = better
        for index, rows in zip(slots, own, strict=True):
            works[index] = rows
    return [row for rows in works for row in rows]


def _moved(works: list[list[Task]], old: int, new: int) -> list[list[Task]]:
    others = works[:old] + works[old + 1 :]
    return [*others[:new], works[old], *others[new:]]


def _depth(operation: Operation) -> int:
    depth, level = 0, set(operation.before)
    while level:
        depth, level = depth + 1, {before for one in level for before in one.before}
    return depth
