"""Where every study starts: the scenario with its floor read, and the plan carried over to both."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from twin.analysis.past import held_back
from twin.model.clock import SECOND
from twin.model.errors import InputError, Problem
from twin.model.graph import PlanGraph, Work, with_single_machines
from twin.model.plan import FloorState, Plan, Task
from twin.model.reports import REPORTED_DOWN, Snapshot
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import Shop, shop_of
from twin.studies.changes.adapting import adapt, brought_forward
from twin.studies.changes.naming import when
from twin.studies.changes.runnable_plans import by_rule
from twin.studies.checking import as_planned_for, checked_shop, forecast
from twin.studies.execution_choice import followed
from twin.studies.floor.component_stock import stock_taken
from twin.studies.floor.reported import Reading
from twin.studies.pinning import with_pins_of
from twin.studies.proposals.one import new_search, propose
from twin.studies.registry import resolve

FALLBACKS = {  # the rules that are tried in turn when a plan cannot be kept, as the note words them
    "edd": "in order of due date",
    "atcs": "by the rule atcs",
    "spt": "by the rule spt",
    "fifo": "by the rule fifo",
}


def from_floor(
    scenario: Scenario, plans: Sequence[Plan] = (), freeze: float = 0.0, execution: str | None = None
) -> tuple[Scenario, list[Plan]]:
    """The scenario with its `floor` read into its `state`, and the plans made to go on from there.

    Without a floor, the plans keep their tasks, but a rule's own live plan is made afresh. The first fills in what the
    reports leave out; its pins stay, and so does what it has due to start within `freeze` minutes. `state.notes` list
    what was assumed, fitted in and dropped. The plans come back under `execution`, or else their own.
    """
    if plans:
        scenario = as_planned_for(scenario, plans[0])
    plans = [_unless_edited(scenario, followed(scenario, plan, execution)) for plan in plans]
    scenario, carried = _from_reports(scenario, plans, freeze)
    carried = [by_rule(scenario, plan) if plan.execution.follows_forecast else plan for plan in carried]
    if not any(task.pinned for plan in plans[:1] for task in plan.tasks):
        return scenario, carried
    first = carried[0] if scenario.floor else forecast(scenario, carried[0])[0]
    return with_pins_of(scenario, first), carried


def _unless_edited(scenario: Scenario, plan: Plan) -> Plan:
    """A rule's own plan stands for the rule under live execution. One that was edited or pinned does not."""
    if not plan.execution.follows_forecast:
        return plan
    if not scenario.floor and plan.as_of is None:
        return forecast(scenario, plan)[0]  # which sees whether its times still hold
    stocked = {row.product for row in scenario.products if row.made_to == "stock"}
    if any(task.pinned or (task.not_before is not None and task.product not in stocked) for task in plan.tasks):
        return replace(plan, execution=replace(plan.execution, tolerance=None))
    return plan


def _from_reports(scenario: Scenario, plans: Sequence[Plan], freeze: float) -> tuple[Scenario, list[Plan]]:
    scenario, notes = _with_floor_of(scenario, plans)
    if not scenario.floor:
        return scenario, list(plans)
    if scenario.state.reports == scenario.floor:
        return scenario, [_carried_over(scenario, plan) for plan in plans]
    unreported = without_floor(scenario)
    shop = checked_shop(unreported)
    snapshot = Snapshot.of(scenario.floor)
    checked_shop(replace(scenario, state=FloorState(snapshot.now)))
    named = {*shop.orders, *(report.order for report in snapshot.reports)}
    for plan in plans:
        if (
            plan.tasks
            and plan.as_of is None
            and not any(task.order in named or task.product in shop.stocked for task in plan.tasks)
        ):
            forecast(unreported, plan)  # it is a plan for another plant, and this says so row by row
    timed = [with_times(unreported, with_single_machines(shop, plan)) for plan in plans]
    reading = _reading(unreported, timed[0] if timed else None, snapshot)
    notes += reading.state.notes
    if not snapshot.reports and snapshot.now > 0:
        notes.append(
            "The floor reports nothing but the time, so no machine counts as down and no further work as done."
        )
    if reading.state.stock_taken:
        takers = [f"{one.order} ({one.quantity:g} {one.supply.product})" for one in reading.state.stock_taken]
        notes.append(f"Drawn from stock by steps that have begun, ahead of orders due sooner: {listed(takers, 8)}.")
    notes += _numbered_batches(reading.shop, reading.state)
    for plan in plans:
        notes += _differences(reading.shop, plan, snapshot.now)
    state = replace(reading.state, reports=scenario.floor, notes=tuple(notes))
    if timed and timed[0].shipments:  # what has been sent stays sent in every new plan
        state = replace(state, previous=timed[0])
    scenario = replace(unreported, floor=scenario.floor, closures=(*unreported.closures, *reading.outages), state=state)
    *stricter, loosest = _ever_looser(scenario)
    for attempt in stricter:
        with suppress(InputError):
            return _continued_or_thawed(attempt, timed, reading.set_up, freeze)
    return _continued_or_thawed(loosest, timed, reading.set_up, freeze)


def _ever_looser(scenario: Scenario) -> list[Scenario]:
    """The scenario, and then without what makes begun orders go first: their rolling lots, their bulkers, and both."""
    tasks = [booking.task for booking in scenario.state.bookings]
    attempts = [scenario]
    if any(task.lot for task in tasks):
        note = "No plan was found that finishes the rolling lots that have begun first, so they are broken off."
        attempts.append(_with_bookings_freed(scenario, note, lot=None))
    if any(task.bulker for task in tasks):
        note = (
            "No way was found to get the reported batches through their bulkers, so they are taken as held elsewhere."
        )
        attempts += [_with_bookings_freed(attempt, note, bulker=None) for attempt in attempts]
    return attempts


def _continued_or_thawed(
    scenario: Scenario, plans: Sequence[Plan], set_up: Sequence[tuple[Task, float]], freeze: float
) -> tuple[Scenario, list[Plan]]:
    """Frozen work goes first, which may leave no way round a forbidden changeover. Then nothing is frozen."""
    try:
        return _continued(scenario, plans, set_up, freeze)
    except InputError:
        if not (set_up or freeze) or not shop_of(scenario).changeovers.forbids_any:
            raise
    note = "Nothing is frozen, and changeovers under way are not counted: no plan was found that keeps them."
    state = replace(scenario.state, notes=(*scenario.state.notes, note))
    return _continued(replace(scenario, state=state), plans, (), 0.0)


def _reading(unreported: Scenario, plan: Plan | None, snapshot: Snapshot) -> Reading:
    """Steps that have begun have their components already, which changes what is left to be made.

    Those that began before the start took none of the stock. Later ones took it first, unless they are reported to
    have made their own. That settles one level of the bill of materials at a time.
    """
    reading = Reading(shop_of(unreported), plan, snapshot)
    bookings = reading.state.bookings
    if not unreported.components:
        return reading
    state = FloorState(snapshot.now, bookings)
    if any(one.began_before_the_start(snapshot.now) for one in bookings):
        reading = Reading(shop_of(replace(unreported, state=state)), plan, snapshot)
    for _ in unreported.components:
        taken = stock_taken(reading.shop, reading.state.bookings, reading.implied)
        if taken == state.stock_taken:
            break
        state = replace(state, stock_taken=taken)
        reading = Reading(shop_of(replace(unreported, state=state)), plan, snapshot)
    return reading


def _continued(
    scenario: Scenario, plans: Sequence[Plan], set_up: Sequence[tuple[Task, float]], freeze: float
) -> tuple[Scenario, list[Plan]]:
    """The scenario with its frozen work committed, and the plans adapted to it."""
    checked_shop(scenario)
    plans = list(plans)
    notes = list(scenario.state.notes)
    if set_up or (freeze and plans):
        scenario, kept = _frozen(scenario, plans[0] if plans else Plan(()), set_up, freeze, notes)
        plans = [kept, *plans[1:]] if plans else []
    if not plans and any(booking.task.bulker for booking in scenario.state.bookings):
        _kept(scenario, Plan(()), [])  # raises if the batches in the bulkers block each other
    plans = [_kept(scenario, plan, notes) for plan in plans]
    if notes != list(scenario.state.notes):
        scenario = replace(scenario, state=replace(scenario.state, notes=tuple(dict.fromkeys(notes))))
    return scenario, plans


def _with_bookings_freed(scenario: Scenario, note: str, **cells: Any) -> Scenario:
    state = scenario.state
    bookings = tuple(replace(one, task=replace(one.task, **cells)) for one in state.bookings)
    return replace(scenario, state=replace(state, commitments=bookings, bookings=bookings, notes=(*state.notes, note)))


def without_floor(scenario: Scenario) -> Scenario:
    """The scenario as it was before any report: without its floor table, its state and reported outages."""
    closures = tuple(row for row in scenario.closures if row.reason != REPORTED_DOWN or not scenario.state.reports)
    return replace(scenario, floor=(), closures=closures, state=FloorState())


def _with_floor_of(scenario: Scenario, plans: Sequence[Plan]) -> tuple[Scenario, list[str]]:
    """The scenario with the floor that a plan was made from, if it has none. Raises if the plan lacks it too."""
    for plan in plans if not scenario.floor and not (scenario.state.now or scenario.state.commitments) else ():
        if plan.as_of is not None:
            made = f"The plan was made from the floor as it was on {when(scenario.clock, plan.as_of)}"
            if plan.floor:
                return replace(scenario, floor=plan.floor), [f"{made}, so the answer starts from there."]
            remedy = "Pass that state or a later one with --state, or put it in the scenario's floor table."
            origin = replace(plan.tasks[0].origin, row=None)
            raise InputError(Problem(f"{made}, and cannot be run without it. {remedy}", origin, "as_of"))
    return scenario, []


def _carried_over(scenario: Scenario, plan: Plan) -> Plan:
    if any(task.booking for task in plan.tasks) or not scenario.state.bookings:
        with suppress(InputError):
            return forecast(scenario, plan)[0]
    return adapt(scenario, with_times(without_floor(scenario), plan))


def _kept(scenario: Scenario, plan: Plan, notes: list[str], at_end: bool = False) -> Plan:
    """The plan adapted to the floor. If its sequence cannot run from there, a new plan, with a note."""
    try:
        return adapt(scenario, plan, at_end=at_end)
    except InputError as error:
        failure = error
    for policy, how in FALLBACKS.items():
        with suppress(InputError):
            fresh = propose(scenario, *resolve(policy), new_search(0, None, 0, 1)).plan
            notes.append(f"The plan cannot be kept, so the rest is taken {how}. {failure.problems[0].message}")
            return replace(plan, tasks=fresh.tasks, shipments=fresh.shipments, as_of=fresh.as_of, floor=fresh.floor)
    raise failure


def with_times(unreported: Scenario, plan: Plan) -> Plan:
    """A plan without times gets those that it had for the orders that it knows, unless it started from a floor."""
    if plan.as_of is not None:  # times from the scenario's start would pass for work that is over
        return plan
    shop = shop_of(unreported)
    planned = {task.order for task in plan.tasks if task.product not in shop.stocked}
    is_timed = all(task.start is not None and task.end is not None for task in plan.tasks)
    if is_timed and all(task.quantity is not None for task in plan.tasks if task.product in shop.stocked):
        return plan
    timed = adapt(unreported, plan, at_end=True).tasks
    known = [task for task in timed if task.order in planned or task.product in shop.stocked]
    gone = [task for task in plan.tasks if task.product not in shop.stocked and task.order not in shop.orders]
    return replace(plan, tasks=(*known, *gone))


def _numbered_batches(shop: Shop, state: FloorState) -> list[str]:
    """A note if work is booked on batches whose names depend on the other rows of the demand table."""
    numbered = [
        row
        for row in shop.orders.values()
        if row.origin.table == "demand" and row.order.rpartition("-")[0] == row.product
    ]
    booked = {booking.task.order for booking in state.bookings}
    products = sorted({row.product for row in numbered if row.order in booked})
    if not products:
        return []
    return [
        f"Batches of {listed(products, 4)} are numbered by due date, so dropping or inserting a row of demand renames "
        "them. Keep past rows and the stock at the start, or give each row a batch_name."
    ]


def _differences(shop: Shop, plan: Plan, now: float) -> list[str]:
    """What has changed in the orders and the plant since the plan was made."""
    rows = [replace(task, booking=0) for task in plan.tasks if task.product not in shop.stocked]
    planned = dict.fromkeys(shop.ordered_operations, 0.0)
    moved: set[str] = set()
    unpinned: set[str] = set()
    unknown: set[str] = set()
    for task in rows:
        if (operation := shop.operation_of(task)) is None:
            unknown.add(task.order)
            continue
        planned[operation] += operation.quantity if task.quantity is None else task.quantity
        is_ahead = plan.as_of is None or task.start is None or task.start >= plan.as_of
        if task.machine not in operation.modes and is_ahead:
            (unpinned if task.pinned else moved).add(str(operation))
    orders = {task.order for task in rows}
    new = shop.operations_by_order.keys() - orders
    settled = {task.order for task in rows if plan.as_of is not None and (task.start or 0.0) < plan.as_of}
    resized = {one.key[0] for one, quantity in planned.items() if abs(quantity - one.quantity) > 1e-6 * one.quantity}
    lists = {
        "Added to the plan": new,
        "Dropped from the plan, as they are not in the orders": orders - shop.orders.keys(),
        "Fitted to today's quantity and route": (resized - new - settled) | (unknown & shop.orders.keys()),
        "Unpinned, as the machine cannot do them any more": unpinned,
        "Moved, as the planned machine cannot do them any more": moved,
    }
    notes = [f"{what}: {listed(sorted(names), 12)}." for what, names in lists.items() if names]
    if plan.as_of is not None and plan.as_of > now + SECOND:
        notes.append(f"The floor's state is older than the plan, which is as of {when(shop.clock, plan.as_of)}.")
    return notes


def _frozen(
    scenario: Scenario, plan: Plan, set_up: Sequence[tuple[Task, float]], freeze: float, notes: list[str]
) -> tuple[Scenario, Plan]:
    """The scenario with frozen commitments, and the plan without its new orders.

    Tasks that machines are set up for are frozen first. That settles the times, and so what starts within `freeze`
    minutes. New orders wait at the end meanwhile, so that they cannot push work out of that period.
    """
    state = scenario.state
    shop = shop_of(scenario)
    new = shop.operations_by_order.keys() - {task.order for task in (*plan.tasks, *(task for task, _ in set_up))}
    kept = _kept(scenario, plan, notes if plan.tasks else [], at_end=True)
    for task, _ in set_up:
        if _next_on(PlanGraph(shop_of(scenario), kept), task) is None:
            with suppress(InputError):
                kept = brought_forward(scenario, kept, task)
    for period in dict.fromkeys((0.0, freeze)):
        graph = PlanGraph(shop, kept)
        soon = (work for work in graph.works if period and (work.task.start or 0) < state.now + period)
        frozen = {work.index: 0.0 for work in soon if work.task.order not in new}
        for task, share in set_up:
            if upcoming := _next_on(graph, task):
                frozen[upcoming.index] = share
            elif not period:
                notes.append(f"The changeover for {task.order} is ignored: it cannot be next on {task.machine}.")
        held = held_back(graph, {work.index for work in graph.works if work.commitment}, frozen)
        scenario = replace(scenario, state=replace(state, commitments=(*state.commitments, *held)))
        kept = forecast(scenario, kept)[0]
    return scenario, replace(kept, tasks=tuple(task for task in kept.tasks if task.order not in new))


def _next_on(graph: PlanGraph, task: Task) -> Work | None:
    """The first work to come on the task's machine, if it is that task."""
    upcoming = next((work for work in graph.by_machine.get(task.machine, ()) if work.commitment is None), None)
    wanted = (task.order, graph.shop.operation_of(task))
    if upcoming and any((row.order, graph.shop.operation_of(row)) == wanted for row in upcoming.rows):
        return upcoming
    return None
