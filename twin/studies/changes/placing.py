"""Choosing machines for work that joins a plan: the one that would end it first, by the plan's own forecast."""

import math
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from twin.model.checker.capacity import longest_tasks
from twin.model.graph import group_runs
from twin.model.operations import Operation
from twin.model.plan import Plan, Task
from twin.model.rows import IDLE
from twin.model.shop import Shop
from twin.studies.changes.naming import unused


class Placer:
    def __init__(self, shop: Shop, ahead: Iterable[Task]) -> None:
        self.shop = shop
        self._longest = longest_tasks(shop)
        self._free = {name: shop.free_from(name) for name in shop.machines}
        self._family = {name: row.first_family for name, row in shop.machines.items()}
        self._ready: dict[Operation, float] = defaultdict(float)
        self._lots: dict[Operation, list[Task]] = defaultdict(list)
        for task in ahead:
            self._book(task, task.end or 0.0)

    def order(self, name: str, later: Sequence[Task], weave: bool) -> list[Task]:
        """The order's tasks, then the `later` ones. With `weave`, those that start before a step is ready go ahead."""
        order, tasks, waiting = self.shop.orders[name], [], deque(later)
        for operation in sorted(self.shop.operations_by_order[name], key=_depth):
            ready = max([order.release, *(self._ready[before] for before in operation.before)])
            while weave and waiting and (waiting[0].start or 0.0) < ready:
                tasks.append(waiting.popleft())
                self._book(tasks[-1], tasks[-1].end or 0.0)
            part = None if operation.product == order.product else operation.product
            for quantity in self._lot_sizes(operation):
                tasks.append(self.place(Task("", name, operation.step, part, quantity), operation.modes))
        return [*tasks, *waiting]

    def rehome(self, tasks: Sequence[Task], leaving: Collection[str], onto: Collection[str]) -> list[Task]:
        """The tasks in their order, those of the `leaving` machines placed afresh. Runs stay whole if they can."""
        placed = []
        for task in tasks:
            if task.machine not in leaving:
                self._lots[self._operation(task)].append(task)
        for rows in group_runs(self.shop, tasks):
            if rows[0].machine not in leaving:
                placed += rows
                self._book(rows[0], max(rows[0].end or 0.0, self._end(rows[0], rows[0].machine)))
            elif wide := [name for name in onto if len(rows) > 1 and self._takes_run(rows, name)]:
                first = self.place(rows[0], wide)
                placed += [first, *(replace(row, machine=first.machine, quantity=None) for row in rows[1:])]
            elif len(rows) > 1:
                placed += [self.place(replace(row, order=f"{row.order} {row.product}"), onto) for row in rows]
            else:
                placed.append(self.place(rows[0], onto))
        return placed

    def place(self, task: Task, machines: Collection[str]) -> Task:
        operation = self._operation(task)
        eligible = [name for name in operation.modes if name in machines]
        machine = min(eligible, key=lambda name: (not self._suits(task, name), self._end(task, name)))
        end = self._end(task, machine)
        task = replace(task, machine=machine, bulker=task.bulker if machine == task.machine else None, end=end)
        self._book(task, end)
        return task

    def _operation(self, task: Task) -> Operation:
        operation = self.shop.operation_of(task)
        assert operation is not None
        return operation

    def _book(self, task: Task, end: float) -> None:
        operation = self._operation(task)
        self._free[task.machine], self._family[task.machine] = max(self._free[task.machine], end), operation.family
        self._ready[operation] = max(self._ready[operation], end + operation.modes[task.machine].route.min_wait)
        self._lots[operation].append(task)

    def _end(self, task: Task, machine: str) -> float:
        operation, calendar = self._operation(task), self.shop.calendars[machine]
        changeover = self.shop.changeovers.minutes(machine, self._family[machine], operation.family)
        changed = calendar.advance(self._free[machine], changeover)
        release = operation.order.release if operation.order else task.not_before or 0.0
        start = max(changed, release, *(self._ready[before] for before in operation.before))
        return calendar.advance(start, operation.modes[machine].nominal(task.quantity or operation.quantity))

    def _suits(self, task: Task, machine: str) -> bool:
        """It fits a shift there, the changeover is allowed, and bulkers connect it to the steps before and after."""
        shop, operation = self.shop, self._operation(task)
        mode, quantity = operation.modes[machine], task.quantity or operation.quantity
        forbidden = shop.changeovers.forbids(machine, self._family[machine], operation.family)
        if mode.nominal(quantity) > self._longest.get(machine, math.inf) or forbidden:
            return False
        fills = [
            (before.modes[row.machine], row.quantity or 0.0)
            for before in operation.before
            for row in self._lots[before]
        ]
        if any(fill.route.storage and not shop.bulkers_for(fill, size, {machine}) for fill, size in fills):
            return False
        onward = [{row.machine for row in self._lots[after]} or set(after.modes) for after in operation.after]
        return not mode.route.storage or all(
            any(shop.bulkers_for(mode, quantity, {line} - {""}) for line in lines) for lines in onward or [{""}]
        )

    def _takes_run(self, rows: Sequence[Task], machine: str) -> bool:
        width = sum(self.shop.products[row.product or ""].width or 0.0 for row in rows)
        eligible = all(machine in self._operation(row).modes for row in rows)
        return eligible and width <= (self.shop.machines[machine].width or 0.0)

    def _lot_sizes(self, operation: Operation) -> list[float]:
        """One lot, unless a step that can be split is too big for a bulker or a shift."""

        def fits(size: float) -> bool:
            return any(
                mode.nominal(size) <= self._longest.get(name, math.inf)
                and (not mode.route.storage or self.shop.bulkers_for(mode, size, set()))
                for name, mode in operation.modes.items()
            )

        pieces = int(operation.quantity) if operation.split else 1
        lots = next((count for count in range(1, min(pieces, 100) + 1) if fits(math.ceil(pieces / count))), 1)
        return [operation.quantity] if lots == 1 else [float((pieces + lot) // lots) for lot in range(lots)]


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


def run_for(placer: Placer, plan: Plan, order: str) -> list[Task]:
    """A run for an order served from stock. Earlier demand is served first, so it makes what the plan lacks too."""
    shop, row = placer.shop, placer.shop.orders[order]
    product = row.product
    supply = shop.products[product].stock + sum(task.quantity or 0.0 for task in plan.tasks if task.product == product)
    others = sum(other.quantity for other in shop.orders.values() if other.product == product and other is not row)
    operation = next(one for one in shop.operations if one.order is None and one.product == product)
    name = unused(order, {task.order for task in plan.tasks})
    run = Task(
        "", name, operation.step, product, row.quantity + max(others - supply, 0.0), not_before=row.release or None
    )
    run = placer.place(run, operation.modes)
    mode = operation.modes[run.machine]
    least = (shop.machines[run.machine].min_run - mode.time.mean) / (mode.time_per_unit.mean or math.inf)
    return [replace(run, quantity=max(run.quantity or 0.0, least))]
