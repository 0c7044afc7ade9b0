"""Inserting whole orders into a plan: the places that they may take, and the timed plan for each."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from twin.engine.build.insertion import Inserter
from twin.model.errors import InputError
from twin.model.plan import Plan, Task
from twin.model.rows import Order
from twin.model.scenario import Scenario
from twin.model.shop import Shop
from twin.studies.changes.inserting import DEFAULT_SIZING, LotSizing, shortfall, with_orders
from twin.studies.changes.runnable_plans import runnable
from twin.studies.checking import checked_shop

PLACES = 8
Tasks = list[Task]


def with_all_inserted(shop: Shop, plan: Plan, tasks: Tasks, orders: Sequence[str], by_due_date: bool) -> Plan:
    """The plan with all these orders inserted in one pass, so that a hundred take little longer than one."""
    inserter = Inserter(shop, tasks[len(shop.scenario.state.commitments) :])
    if by_due_date:
        with suppress(InputError):
            places = {name: _places(shop, tasks, shop.orders[name], 1, None)[0] for name in orders}
            return _inserted(inserter, plan, tasks, places)
    at_end = dict.fromkeys(orders, len(tasks))
    with suppress(InputError):  # lots that run side by side may need more bulkers than there are
        return _inserted(inserter, plan, tasks, at_end)
    return _inserted(inserter, plan, tasks, at_end, LotSizing(lots=1))


def insertions(
    scenario: Scenario, plan: Plan, tasks: Tasks, order: str, places: int = PLACES, before: int | None = None
) -> list[Plan]:
    """Timed plans with this order among `tasks`, from first to last. All else keeps its machine and its turn."""
    shop = checked_shop(scenario)
    plans = []
    failure = None
    inserter = Inserter(shop, tasks[len(scenario.state.commitments) :])
    can_split = any(operation.split for operation in shop.operations_by_order.get(order, ()))
    sizings = [DEFAULT_SIZING, LotSizing(lots=1)] if can_split else [DEFAULT_SIZING]
    if shop.orders[order].product in shop.stocked and 0 < shortfall(shop, tasks, order) < shop.orders[order].quantity:
        sizings.append(LotSizing(only_shortfall=True))
    for place in _places(shop, tasks, shop.orders[order], places, before):
        for sizing in sizings:
            try:
                plans.append(_inserted(inserter, plan, tasks, {order: place}, sizing))
            except InputError as error:
                failure = error
    if failure and not plans:
        if places < PLACES:
            return insertions(scenario, plan, tasks, order)
        raise failure
    return list(dict.fromkeys(plans))


def _inserted(
    inserter: Inserter, plan: Plan, tasks: Tasks, places: Mapping[str, int], sizing: LotSizing = DEFAULT_SIZING
) -> Plan:
    """The plan with each order inserted at its place, its steps interleaved with the other tasks.

    If that cannot run, each order goes in as one block, which ends later but cannot deadlock at a bulker.
    """
    scenario = inserter.shop.scenario
    first = len(scenario.state.commitments)
    places = {order: place - first for order, place in places.items()}
    if not any(task.lot for task in tasks):
        with suppress(InputError):
            woven = with_orders(inserter, tasks[first:], places, True, sizing)
            return next(runnable(scenario, plan, tasks[:first] + woven, reorder=False))
    return next(runnable(scenario, plan, tasks[:first] + with_orders(inserter, tasks[first:], places, False, sizing)))


def free_places(shop: Shop, tasks: Tasks, order: Order) -> list[int]:
    """Where the order may go: after what is committed, and never inside a run or a rolling lot."""
    release = order.release
    first = len(shop.scenario.state.commitments)
    groups = [
        (task.machine, task.lot or task.load or task.order)
        if task.lot or task.load or task.product in shop.stocked
        else 0
        for task in tasks
    ]
    last = {group: index for index, group in enumerate(groups) if group}
    free = []
    reach = -1
    for index, group in enumerate(groups):
        if index >= first and index > reach and (tasks[index].end or math.inf) > release:
            free.append(index)
        reach = max(reach, last.get(group, -1))
    return sorted({*free, len(tasks)} | (set() if release else {first}))


def _places(shop: Shop, tasks: Tasks, order: Order, most: int, before: int | None) -> list[int]:
    """One by due date, or several evenly spread."""
    free = free_places(shop, tasks, order)
    free = [index for index in free if before is None or index < before] or free[:1]
    if most == 1:
        dues = [shop.due(shop.orders[task.order]) if task.order in shop.orders else task.end or 0.0 for task in tasks]
        sooner = sum(due < shop.due(order) for due in dues)
        return [min(free, key=lambda index: abs(index - sooner))]
    return sorted({free[round(step * (len(free) - 1) / (most - 1))] for step in range(most)})
