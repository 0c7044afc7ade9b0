"""Keeping a plan when the plant or the orders change: as little moves as can."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from twin.engine.build.arrays import AUTO
from twin.engine.build.fitting import Fitter
from twin.model.derived import derived
from twin.model.errors import InputError
from twin.model.execution import LIVE
from twin.model.operations import Operation
from twin.model.plan import Plan, Task
from twin.model.policy import Search
from twin.model.rows import Order
from twin.model.scenario import Scenario
from twin.model.shop import Shop
from twin.studies.changes import Change, Rush
from twin.studies.changes.inserting import rehomed, with_orders, without_forbidden
from twin.studies.checking import forecast, sound_shop
from twin.studies.proposals.one import propose
from twin.studies.registry import resolve
from twin.studies.replicating import Replicator

PLACES, FEW_ORDERS = 8, 3
Tasks = list[Task]


def changed(scenario: Scenario, changes: Sequence[Change]) -> Scenario:
    for change in changes:
        scenario = change.apply(scenario)
        sound_shop(scenario)
    return scenario


def kept_through(scenario: Scenario, after: Scenario, plan: Plan, changes: Sequence[Change]) -> Plan:
    known = {order.order for order in scenario.orders}
    rushed = {change.product for change in changes if isinstance(change, Rush)}
    rush = [order.order for order in after.orders if order.order not in known and order.product in rushed]
    return adapt(after, plan, rush, reassign=len(after.bulkers) > len(scenario.bulkers))


def adapt(scenario: Scenario, plan: Plan, rush: Collection[str] = (), reassign: bool = False) -> Plan:
    """The timed `plan`, made to run in a changed scenario. Raises if it cannot be.

    Orders that it lacks go in where they cost least, or by due date if there are many. `rush` orders go where they
    are on time, and one that is served from stock gets a run.
    With `reassign`, bulkers are given out afresh if that is better.
    """
    shop = sound_shop(scenario)
    tasks = fitted(shop, plan.in_order())
    planned = {task.order for task in tasks if task.product not in shop.stocked}
    missing = [name for name in shop.operations_by_order if name not in planned]
    missing += [name for name in rush if shop.orders[name].product in shop.stocked]
    missing.sort(key=lambda name: shop.due(shop.orders[name]))
    if not missing:
        plans = list(_runnable(scenario, plan, tasks, 2 if reassign else 1))
        return min(plans, key=lambda one: _cost(scenario, one)) if len(plans) > 1 else plans[0]
    if len(missing) > FEW_ORDERS:
        places = {name: _places(shop, tasks, shop.orders[name], 1, None)[0] for name in missing}
        with suppress(InputError):  # one at a time, each can try other places
            return _inserted(Fitter(shop, tasks[len(scenario.state.commitments) :]), plan, tasks, places)
    for done, name in enumerate(missing, 1):
        so_far = scenario
        if waiting := set(missing[done:]):
            so_far = replace(scenario, orders=tuple(row for row in scenario.orders if row.order not in waiting))
        plans = insertions(so_far, plan, tasks, name, PLACES if len(missing) <= FEW_ORDERS else 1)
        plan = min(plans, key=lambda one: _cost(so_far, one, name if name in rush else None))
        tasks = plan.in_order()
    return plan


def insertions(
    scenario: Scenario, plan: Plan, tasks: Tasks, order: str, places: int = PLACES, before: int | None = None
) -> list[Plan]:
    """Timed plans with this order among `tasks`, from first to last. All else keeps its machine and its turn."""
    shop, plans, failure = sound_shop(scenario), [], None
    fitter = Fitter(shop, tasks[len(scenario.state.commitments) :])
    can_split = any(operation.split for operation in shop.operations_by_order.get(order, ()))
    for place in _places(shop, tasks, shop.orders[order], places, before):
        for lots in (AUTO, 1) if can_split else (AUTO,):
            try:
                plans.append(_inserted(fitter, plan, tasks, {order: place}, lots))
            except InputError as error:
                failure = error
    if failure and not plans:
        if places < PLACES:
            return insertions(scenario, plan, tasks, order)
        raise failure
    return list(dict.fromkeys(plans))


def _inserted(fitter: Fitter, plan: Plan, tasks: Tasks, places: Mapping[str, int], lots: int = AUTO) -> Plan:
    """Woven among the other tasks; or else each order in one piece, which is slower but cannot block a bulker."""
    scenario = fitter.shop.scenario
    first = len(scenario.state.commitments)
    places = {order: place - first for order, place in places.items()}
    if not any(task.lot for task in tasks):
        with suppress(InputError):
            woven = with_orders(fitter, tasks[first:], places, True, lots)
            return next(_runnable(scenario, plan, tasks[:first] + woven, reorder=False))
    return next(_runnable(scenario, plan, tasks[:first] + with_orders(fitter, tasks[first:], places, False, lots)))


def shared(scenario: Scenario, plan: Plan, machine: str, helper: str) -> Plan:
    """The plan with each of `machine`'s tasks on it or on `helper`, whichever ends the task first."""
    shop, tasks = sound_shop(scenario), plan.in_order()
    fixed, rest = _committed(shop, tasks)
    moved = rehomed(shop, rest, [task for task in rest if task.machine == machine], {machine, helper})
    return next(_runnable(scenario, plan, fixed + moved))


def fitted(shop: Shop, tasks: Sequence[Task]) -> Tasks:
    """What is committed, then the rest: without cancelled work, at today's quantities, on machines that exist."""
    fixed, rest = _committed(shop, [task for task in tasks if shop.operation_of(task)])
    left = {operation: operation.quantity for operation in shop.ordered_operations}
    for task in fixed:
        if (operation := shop.operation_of(task)) in left:
            left[operation] -= operation.quantity if task.quantity is None else task.quantity
    lots: dict[Operation, list[int]] = defaultdict(list)
    for index, task in enumerate(rest):
        if (operation := shop.operation_of(task)) in left:
            lots[operation].append(index)
    for operation, indices in lots.items():
        sizes = _shares(left[operation], [rest[index].quantity or 1.0 for index in indices])
        for index, size in zip(indices, sizes, strict=True):
            rest[index] = replace(rest[index], quantity=size)
    begun = {shop.operation_of(task): task for task in fixed}
    rest[:0] = [  # a lot that fell short, with no other left to make up for it
        replace(begun[operation], quantity=size, start=None, end=None, bulker=None)
        for operation, size in left.items()
        if size > 1e-6 and operation in begun and operation not in lots
    ]
    rest = [task for task in rest if task.quantity is None or task.quantity > 1e-6]
    rest = [task if task.bulker in shop.bulkers else replace(task, bulker=None) for task in rest]
    if homeless := [task for task in rest if task.machine not in getattr(shop.operation_of(task), "modes", ())]:
        rest = rehomed(shop, rest, homeless, shop.machines)
    return fixed + rest


def _committed(shop: Shop, tasks: Iterable[Task]) -> tuple[Tasks, Tasks]:
    """The floor's own rows, and the tasks less the one that each of those rows stands for."""
    rest = list(tasks)
    fixed = [commitment.task for commitment in shop.scenario.state.commitments]
    alike: dict[object, list[int]] = defaultdict(list)
    for index, task in enumerate(rest if fixed else ()):
        alike[shop.operation_of(task), task.order].append(index)
    taken = set()
    for row in fixed:
        if indices := alike[shop.operation_of(row), row.order]:
            index = min(indices, key=lambda at: (rest[at].machine != row.machine, rest[at].quantity != row.quantity))
            indices.remove(index)
            taken.add(index)
    return fixed, [task for index, task in enumerate(rest) if index not in taken]


def _shares(total: float, sizes: Sequence[float]) -> list[float]:
    """`total` in the proportions of `sizes`, in whole pieces if there are several."""
    reached, shares, whole = 0.0, [], math.fsum(sizes)
    for count in range(1, len(sizes)):
        shares.append(round(total * math.fsum(sizes[:count]) / whole) - reached)
        reached += shares[-1]
    return [*shares, total - reached]


def _places(shop: Shop, tasks: Tasks, order: Order, most: int, before: int | None) -> list[int]:
    """One by due date, or several evenly spread; after what is committed, and never inside a run or a rolling lot."""
    release, first = order.release, len(shop.scenario.state.commitments)
    groups = [
        (task.machine, task.lot or task.order) if task.lot or task.product in shop.stocked else 0 for task in tasks
    ]
    last = {group: index for index, group in enumerate(groups) if group}
    free, reach = [], -1
    for index, group in enumerate(groups):
        if index >= first and index > reach and (tasks[index].end or math.inf) > release:
            free.append(index)
        reach = max(reach, last.get(group, -1))
    free = sorted({*free, len(tasks)} | (set() if release else {first}))
    free = [index for index in free if before is None or index < before] or free[:1]
    if most == 1:
        dues = [shop.due(shop.orders[task.order]) if task.order in shop.orders else task.end or 0.0 for task in tasks]
        sooner = sum(due < shop.due(order) for due in dues)
        return [min(free, key=lambda index: abs(index - sooner))]
    return sorted({free[round(step * (len(free) - 1) / (most - 1))] for step in range(most)})


def _runnable(scenario: Scenario, plan: Plan, tasks: Tasks, most: int = 1, reorder: bool = True) -> Iterator[Plan]:
    """With the bulkers that the tasks name; with bulkers given out afresh; or else with each order in one piece."""
    if plan.execution.follows_forecast:  # it is its rule's own, and the rule would make another here
        yield replace(_by_rule(scenario, plan.execution.rule), name=plan.name)
        return
    fixed, found, failure = len(scenario.state.commitments), 0, None
    named = [replace(task, start=None, end=None) for task in without_forbidden(sound_shop(scenario), tasks)]
    attempts = [named]
    if scenario.bulkers:
        unnamed = [replace(task, bulker=None) for task in named[fixed:]]
        turn = {task.order: index for index, task in reversed(list(enumerate(tasks)))}
        attempts.append(named[:fixed] + unnamed)
        attempts += [named[:fixed] + sorted(unnamed, key=lambda task: turn[task.order])] if reorder else []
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


def _by_rule(scenario: Scenario, rule: str) -> Plan:
    plans = _rule_plans(scenario)
    if rule not in plans:
        plans[rule] = propose(scenario, *resolve(f"{rule}@{LIVE}"), Search(generations=0)).plan
    return plans[rule]


@derived
def _rule_plans(scenario: Scenario) -> dict[str, Plan]:
    return {}


def _cost(scenario: Scenario, plan: Plan, order: str | None = None) -> tuple[float, float]:
    replicator = Replicator(scenario, plan)
    shop, late = replicator.shop, 0.0
    if order is not None:
        late = replicator.nominal.completions[0, list(shop.orders).index(order)] - shop.due(shop.orders[order])
    return round(max(late, 0.0), 6), round(replicator.nominal_kpis["objective"], 6)
