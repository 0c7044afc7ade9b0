"""Repairing an edited sequence of tasks, so that it needs no forbidden changeover and its bulkers do not deadlock."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from twin.model.errors import InputError
from twin.model.graph import group_runs
from twin.model.plan import Plan, Task, retimed
from twin.model.rows import IDLE
from twin.model.scenario import Scenario
from twin.model.shop import Shop
from twin.studies.checking import checked_shop, forecast


def timed_variants(
    scenario: Scenario, plan: Plan, tasks: list[Task], most: int = 1, reorder: bool = True
) -> Iterator[Plan]:
    """Timed plans for these tasks, which begin with the committed ones. Raises if no variant can run.

    The variants are, in turn: with the bulkers that the tasks name; with bulkers assigned afresh; and, if `reorder`
    allows, with each order's tasks together. After the first `most` of them, it stops once one has run.
    """
    fixed = len(scenario.state.commitments)
    found = 0
    failure = None
    shop = checked_shop(scenario)
    tasks = without_forbidden(shop, tasks)
    attempts = [[retimed(task, None, None, task.bulker) for task in _with_frozen_in_turn(shop, plan, tasks)]]
    if scenario.bulkers:
        named = [retimed(task, None, None, task.bulker) for task in tasks]
        unnamed = [replace(task, bulker=None) for task in named[fixed:]]
        turn = {task.order: index for index, task in reversed(list(enumerate(tasks)))}
        attempts.append(named[:fixed] + unnamed)
        if reorder:
            attempts.append(named[:fixed] + sorted(unnamed, key=lambda task: turn[task.order]))
        if reorder and (holding := {task.order for task in tasks[:fixed] if task.bulker}):
            left = Counter(task.order for task in unnamed)  # orders in bulkers leave them first, the nearest to done
            rank = {order: (left[order] if order in holding else math.inf, turn[order]) for order in left}
            attempts.append(named[:fixed] + sorted(unnamed, key=lambda task: rank[task.order]))
    for number, attempt in enumerate(attempts):
        if found and number >= most:
            return
        try:
            timed = forecast(scenario, replace(plan, tasks=tuple(attempt)))[0]
        except InputError as error:
            failure = error
        else:
            found += 1
            yield timed
    if failure and not found:
        raise failure


def _with_frozen_in_turn(shop: Shop, plan: Plan, tasks: list[Task]) -> list[Task]:
    """The tasks, with the frozen ones moved from the head to where `plan` starts them.

    The order of rows decides who gets an operator or a tool first, and being frozen must not change that.
    """
    commitments = shop.scenario.state.commitments
    begun = sum(commitment.status != "frozen" for commitment in commitments)
    if not shop.has_crews or begun == len(commitments):
        return tasks
    starts = {
        (row.machine, row.order, row.product, row.step): row.start for row in plan.in_order()[::-1] if not row.booking
    }
    sequence = tasks[:begun]
    frozen = deque(tasks[begun : len(commitments)])

    def must_precede(held: Task, task: Task) -> bool:
        start = starts.get((held.machine, held.order, held.product, held.step))
        is_linked = held.machine == task.machine or held.order == task.order or bool(held.bulker and task.bulker)
        return is_linked or start is None or task.start is None or start <= task.start

    for task in tasks[len(commitments) :]:
        while any(must_precede(held, task) for held in frozen):
            sequence.append(frozen.popleft())
        sequence.append(task)
    return [*sequence, *frozen]


def without_forbidden(shop: Shop, tasks: list[Task]) -> list[Task]:
    """The tasks, with each that needs a forbidden changeover moved to the nearest place that needs fewer.

    It stays on its machine. Where no move helps, the changeover remains.
    """
    if not shop.changeovers.forbids_any:
        return tasks
    fixed = len(shop.scenario.state.commitments)
    works = group_runs(shop, tasks)
    first = len(group_runs(shop, tasks[:fixed]))
    families = {id(rows): getattr(shop.operation_of(rows[0]), "family", IDLE) for rows in works}

    def breaches(machine: str, own: list[list[Task]]) -> list[int]:
        chain = [shop.machines[machine].first_family, *(families[id(rows)] for rows in own), IDLE]
        return [turn for turn, pair in enumerate(pairwise(chain)) if shop.changeovers.forbids(machine, *pair)]

    for machine in shop.machines:
        slots = [index for index, rows in enumerate(works) if rows[0].machine == machine]
        own = [works[index] for index in slots]
        head = sum(index < first for index in slots)
        while found := [turn for turn in breaches(machine, own) if turn >= head]:
            turns = range(head, len(own))
            moves = [(old, new) for old in (found[0] - 1, found[0]) if old in turns for new in turns]
            moves.sort(key=lambda move: abs(move[0] - move[1]))
            before = len(breaches(machine, own))
            tries = (_moved(own, *move) for move in moves)
            if (better := next((one for one in tries if len(breaches(machine, one)) < before), None)) is None:
                break
            own = better
        for index, rows in zip(slots, own, strict=True):
            works[index] = rows
    return [row for rows in works for row in rows]


def _moved(works: list[list[Task]], old: int, new: int) -> list[list[Task]]:
    others = works[:old] + works[old + 1 :]
    return [*others[:new], works[old], *others[new:]]
