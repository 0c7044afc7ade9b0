"""Keeping a plan when the plant or the orders change: as little moves as can."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from twin.model.checker.capacity import longest_tasks
from twin.model.checker.tasks import RUN_TOLERANCE, planned_quantity
from twin.model.errors import InputError
from twin.model.execution import LIVE
from twin.model.operations import Operation, why_not_together
from twin.model.plan import Commitment, Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.changes import Change, Rush
from twin.studies.changes.inserting import reassigned, shortfall
from twin.studies.changes.naming import unused
from twin.studies.changes.order_insertion import insertions, with_all_inserted
from twin.studies.changes.run_sizes import with_runs_resized
from twin.studies.changes.runnable_plans import runnable
from twin.studies.checking import checked_shop
from twin.studies.replicating import Replicator

FEW_ORDERS = 3
Tasks = list[Task]


def kept_through(scenario: Scenario, after: Scenario, plan: Plan, changes: Sequence[Change]) -> Plan:
    """The plan of `scenario`, adapted to `after`, which is that scenario with these changes made."""
    known = {order.order for order in scenario.orders}
    rushed = {change.product for change in changes if isinstance(change, Rush)}
    rush = [order.order for order in after.orders if order.order not in known and order.product in rushed]
    reassign = len(after.bulkers) > len(scenario.bulkers)
    resized = with_runs_resized(shop_of(scenario), shop_of(after), plan, changes)
    if resized != plan:
        with suppress(InputError):  # a longer run may fit no shift
            return adapt(after, resized, rush, reassign)
    return adapt(after, plan, rush, reassign)


def adapt(
    scenario: Scenario, plan: Plan, rush: Collection[str] = (), reassign: bool = False, at_end: bool = False
) -> Plan:
    """The timed `plan`, made to run in a changed scenario. Raises if it cannot be.

    Orders that it lacks go in where they cost least, by due date if there are many, or else `at_end`. `rush` orders go
    where they are on time, and one that is served from stock gets a run.
    With `reassign`, bulkers are given out afresh if that is better.
    """
    shop = checked_shop(scenario)
    tasks = fitted(shop, plan.in_order())
    planned = set(map(shop.operation_of, tasks))
    missing = [name for name, operations in shop.operations_by_order.items() if not planned.issuperset(operations)]
    missing.sort(key=lambda name: (shop.due(shop.orders[name]), shop.orders[name].product, shop.orders[name].quantity))
    tasks = without_rows_of(shop, tasks, missing)
    one_by_one = [] if at_end or len(missing) > FEW_ORDERS else missing
    if len(missing) > 1 or len(missing) > len(one_by_one):
        plan = with_all_inserted(shop, plan, tasks, missing, by_due_date=not (at_end or one_by_one))
        tasks = fitted(shop, plan.in_order())
    one_by_one = one_by_one + [name for name in rush if shop.orders[name].product in shop.stocked]
    if not missing and not one_by_one:
        plans = list(runnable(scenario, plan, tasks, 2 if reassign else 1))
        if len(plans) > 1:
            return min(plans, key=lambda one: _cost(scenario, one))
        return plans[0]
    for name in one_by_one:
        plans = insertions(scenario, plan, without_rows_of(shop, tasks, [name]), name)
        if shop.orders[name].product in shop.stocked and not shortfall(shop, tasks, name):
            plans.insert(0, next(runnable(scenario, plan, tasks)))  # the stock may serve it as it is
        plan = min(plans, key=lambda one: _cost(scenario, one, name if name in rush else None))
        tasks = fitted(shop, plan.in_order())
    return plan


def without_rows_of(shop: Shop, tasks: Tasks, orders: Collection[str]) -> Tasks:
    """`fitted` tasks, less what is not committed of these orders."""
    fixed = len(shop.scenario.state.commitments)
    orders = set(orders)
    return tasks[:fixed] + [task for task in tasks[fixed:] if task.order not in orders or task.product in shop.stocked]


def with_work_shared(scenario: Scenario, plan: Plan, machine: str, helper: str) -> Plan:
    """The plan with each of `machine`'s tasks on it or on `helper`, whichever ends the task first."""
    shop = checked_shop(scenario)
    fixed, rest = _fixed_and_rest(shop, plan)
    moved = reassigned(
        shop, rest, [task for task in rest if task.machine == machine and not task.pinned], {machine, helper}
    )
    return next(runnable(scenario, plan, fixed + moved))


def spread_out(scenario: Scenario, after: Scenario, plan: Plan, resource: str) -> Plan | None:
    """For a plant that has more of a crew or tool `after`: the plan with the tasks that need it placed afresh.

    A plan leaves machines idle that nobody could run, so more may be of no use to it as it stands. None unless this
    beats both the plan as it stands, and the same moves in the plant as it was.
    """

    def moved_in(plant: Scenario) -> Plan:
        shop = checked_shop(plant)
        fixed, rest = _fixed_and_rest(shop, plan)
        leaving = [task for task in rest if _may_move_for(shop, task, resource)]
        return next(runnable(plant, plan, fixed + reassigned(shop, rest, leaving, shop.machines)))

    if plan.execution.mode == LIVE or not any(_may_move_for(shop_of(after), task, resource) for task in plan.tasks):
        return None
    try:
        moved = moved_in(after)
        cost = _cost(after, moved)
        return moved if cost < _cost(after, adapt(after, plan)) and cost < _cost(scenario, moved_in(scenario)) else None
    except InputError:
        return None


def _may_move_for(shop: Shop, task: Task, resource: str) -> bool:
    operation = shop.operation_of(task)
    if operation is None or task.machine not in operation.modes or task.pinned or task.load or task.lot:
        return False
    needs = operation.modes[task.machine].needs
    return len(operation.modes) > 1 and (resource in needs.crews or resource in dict(needs.tools))


def brought_forward(scenario: Scenario, plan: Plan, task: Task) -> Plan:
    """The plan with this task first on the machine that it names, behind only the steps that it needs."""
    shop = checked_shop(scenario)
    fixed, rest = _fixed_and_rest(shop, plan)
    operation = shop.operation_of(task)
    own = [row for row in rest if row.order == task.order]
    lots = sorted(
        (row for row in own if shop.operation_of(row) is operation), key=lambda row: row.machine != task.machine
    )
    if operation is None or task.machine not in operation.modes or not lots:
        return plan
    needed = set()
    level = set(operation.before)
    while level:
        needed |= level
        level = {before for one in level for before in one.before}
    ahead = [row for row in own if shop.operation_of(row) in needed]
    if operation.order:
        moved = lots[:1]
    else:
        moved = [row for row in own if row.machine == lots[0].machine]
    taken = set(map(id, ahead + moved))
    moved = [replace(row, machine=task.machine, bulker=task.bulker or row.bulker) for row in moved]
    return next(runnable(scenario, plan, fixed + ahead + moved + [row for row in rest if id(row) not in taken]))


def fitted(shop: Shop, tasks: Sequence[Task]) -> Tasks:
    """What is committed, then the rest: without cancelled work, at today's quantities, on machines that exist."""
    commitments = shop.scenario.state.commitments
    rest = [replace(task, booking=0) if task.booking else task for task in tasks]
    rest = [task for task in rest if shop.operation_of(task)]
    rest = _runs_left(shop, _after_their_material(shop, _lots_left(shop, rest)))
    rest = [replace(task, bulker=None) if task.bulker and not _fits_its_bulker(shop, task) else task for task in rest]
    longest = longest_tasks(shop)
    if displaced := [task for task in rest if not _can_run_as_planned(shop, task, longest)]:
        rest = reassigned(shop, rest, displaced, shop.machines)
    return [commitment.task for commitment in commitments] + _in_possible_loads(shop, rest)


def _in_possible_loads(shop: Shop, tasks: Tasks) -> Tasks:
    """A task that no longer suits its load goes on its own."""
    loads: dict[tuple[str, str], list[tuple[Operation, float]]] = defaultdict(list)
    kept = []
    for task in tasks:
        if task.load and (operation := shop.operation_of(task)):
            member = (operation, operation.quantity if task.quantity is None else task.quantity)
            members = loads[task.machine, task.load]
            if why_not_together(task.machine, shop.machines[task.machine].load_size, [*members, member]):
                task = replace(task, load=None)
            else:
                members.append(member)
        kept.append(task)
    return kept


def _fits_its_bulker(shop: Shop, task: Task) -> bool:
    bulker = shop.bulkers.get(task.bulker or "")
    return bulker is not None and (task.quantity or 0.0) <= bulker.room + 1e-9


def _can_run_as_planned(shop: Shop, task: Task, longest: Mapping[str, float]) -> bool:
    """Whether its machine can do the task; and, if it is an order's, whether it fits a shift and a bulker there."""
    operation = shop.operation_of(task)
    mode = operation.modes.get(task.machine) if operation else None
    if mode is None or operation is None or operation.order is None:
        return mode is not None
    quantity = task.quantity or 0.0
    has_room = not mode.route.storage or bool(shop.bulkers_for(mode, quantity, set()))
    return has_room and mode.nominal(quantity) <= longest.get(task.machine, math.inf)


def _fixed_and_rest(shop: Shop, plan: Plan) -> tuple[Tasks, Tasks]:
    tasks = fitted(shop, plan.in_order())
    count = len(shop.scenario.state.commitments)
    return tasks[:count], tasks[count:]


def _lots_left(shop: Shop, tasks: Tasks) -> Tasks:
    """The rows of orders less those that commitments stand for, sized to make what is left of each step."""
    tasks = tasks[:]
    places: dict[Operation, list[int]] = defaultdict(list)
    for place, task in enumerate(tasks):
        if (operation := shop.operation_of(task)) and operation.order:
            places[operation].append(place)
    committed: dict[Operation | None, Tasks] = defaultdict(list)
    for commitment in shop.scenario.state.commitments:
        committed[shop.operation_of(replace(commitment.task, booking=0))].append(commitment.task)
    sizes: dict[int, float] = {}
    for operation, own in places.items():
        last = own[-1]
        for row in committed[operation][: len(own)]:
            own.remove(min(own, key=lambda at: (tasks[at].machine != row.machine, tasks[at].quantity != row.quantity)))
        if any(row.booking for row in committed[operation]) and not (own and operation.split) and tasks[last].pinned:
            tasks[last] = replace(tasks[last], pinned=False, not_before=None)  # the task has begun, so its pin is spent
        own = own if own and operation.split else [last]  # a lot that fell short keeps its place for the rest
        left = operation.quantity - planned_quantity(
            operation, [row for row in committed[operation] if not row.booking]
        )
        shares = _shares(left, [tasks[place].quantity or 1.0 for place in own])
        is_empty = not operation.quantity and not committed[operation]
        sizes |= {place: size for place, size in zip(own, shares, strict=True) if size > 1e-9 or is_empty}
    return [
        replace(task, quantity=sizes[place]) if place in sizes and sizes[place] != task.quantity else task
        for place, task in enumerate(tasks)
        if place in sizes or task.product in shop.stocked
    ]


def _after_their_material(shop: Shop, tasks: Tasks) -> Tasks:
    """Where the floor ran an order's steps out of turn, what is left of a step waits for that of the step before."""
    begun = {booking.task.order for booking in shop.scenario.state.bookings}
    missing = Counter(shop.operation_of(task) for task in tasks if task.order in begun)
    waiting: dict[str, Tasks] = defaultdict(list)
    sequence = []

    def is_supplied(task: Task) -> bool:
        return not any(missing[before] for before in getattr(shop.operation_of(task), "before", ()))

    for task in tasks:
        if task.order not in begun:
            sequence.append(task)
            continue
        queue = waiting[task.order]
        queue.append(task)
        while (place := next((at for at, row in enumerate(queue) if is_supplied(row)), None)) is not None:
            sequence.append(queue.pop(place))
            missing[shop.operation_of(sequence[-1])] -= 1
    return sequence


def _runs_left(shop: Shop, tasks: Tasks) -> Tasks:
    """The runs to stock less those that are committed. What one fell short by is made in a run of another name."""
    commitments = [one for one in shop.scenario.state.commitments if one.task.product in shop.stocked]
    planned: dict[tuple[str, str], Tasks] = defaultdict(list)
    for task in tasks:
        if task.product in shop.stocked:
            planned[task.machine, task.order].append(task)
    booked: dict[tuple[str, str], list[Commitment]] = defaultdict(list)
    for commitment in commitments:
        key = (commitment.task.machine, commitment.task.order)
        booked[key if key in planned else next((one for one in planned if one[1] == key[1]), key)].append(commitment)
    names = {task.order for task in (*tasks, *(one.task for one in commitments))}
    left: dict[int, Task | None] = {}
    for key in filter(planned.__contains__, booked):
        pace = next((row for row in planned[key] if row.quantity), planned[key][0])
        made = sum(one.task.quantity or 0.0 for one in booked[key] if one.task.product == pace.product)
        if pace.quantity and made:
            share = 1 - made / pace.quantity
        else:
            share = float(booked[key][0].status == "done")
        name = unused(key[1], names)
        names.add(name)
        goes_on = share > RUN_TOLERANCE and not any(one.closed for one in booked[key])
        for row in planned[key]:
            left[id(row)] = (
                replace(row, order=name, quantity=row.quantity and share * row.quantity) if goes_on else None
            )
    return list(filter(None, (left.get(id(task), task) for task in tasks)))


def _shares(total: float, sizes: Sequence[float]) -> list[float]:
    """`total` in the proportions of `sizes`, in whole pieces if there are several."""
    reached = 0.0
    shares = []
    whole = math.fsum(sizes)
    for count in range(1, len(sizes)):
        shares.append(round(total * math.fsum(sizes[:count]) / whole) - reached)
        reached += shares[-1]
    return [*shares, total - reached]


def _cost(scenario: Scenario, plan: Plan, order: str | None = None) -> tuple[float, float]:
    """At nominal times: the tardiness of `order`, if one is named, and then the objective."""
    replicator = Replicator(scenario, plan)
    shop = replicator.shop
    late = 0.0
    if order is not None:
        late = replicator.nominal.completions[0, list(shop.orders).index(order)] - shop.due(shop.orders[order])
    return round(max(late, 0.0), 6), round(replicator.nominal_kpis["objective"], 6)
