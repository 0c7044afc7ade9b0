"""Pins: tasks that stay on their machine and at their time, whatever policy plans the rest.

Most policies plan as they would without them. A repair heuristic reorders the sequence around the pins, and checks each
attempt by a nominal run, so that pins hold for any policy and with any feature.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from twin.model.clock import SECOND
from twin.model.errors import InputError
from twin.model.graph import PlanGraph, Work
from twin.model.operations import Operation
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.checking import carried_out, forecast
from twin.studies.repairing import timed_variants

MOST_ROUNDS = 12
JUST_BEFORE = 1e-3  # minutes


def with_pins_of(scenario: Scenario, plan: Plan) -> Scenario:
    """The scenario in which every new plan keeps this timed plan's pins. Those on committed work are dropped."""
    graph = PlanGraph(shop_of(scenario), plan)
    pinned = [work for work in graph.works if not work.commitment and any(row.pinned for row in work.rows)]
    ahead = [
        work for work in graph.sequence(pinned) if not work.commitment and (work.operation.order or work in pinned)
    ]
    rows = tuple(replace(row, start=None, end=None) for work in ahead for row in work.rows)
    pins = tuple(replace(row, start=None, end=None, bulker=None, pinned=True) for one in pinned for row in one.rows)
    if (pins, rows) == (scenario.state.pins, scenario.state.up_to_pins):
        return scenario
    source = plan if pins else None
    return replace(scenario, state=replace(scenario.state, pins=pins, up_to_pins=rows, pinned_in=source))


def with_pins(scenario: Scenario, plan: Plan) -> Plan:
    """A policy's timed plan, with the scenario's pins in it and held as far as they can be.

    If the repair fails, the work that led up to the pins in their own plan goes first, as it did there.
    The result is judged under the plan's execution.
    """
    shop = shop_of(scenario)
    state = scenario.state
    tasks = _uncommitted(PlanGraph(shop, plan))
    repaired = []
    try:
        pins, rest = _replacing(shop, state.pins, tasks)
        pins = _in_loads_of_plan(shop, _with_new_load_names(pins, plan), tasks)
        repaired.append(_resequenced(scenario, _in_order_of(scenario, plan, pins + rest, {})))
    except InputError:
        if not state.up_to_pins:
            raise
    if not repaired or _missed_by(repaired[0]):
        ahead, rest = _replacing(shop, state.up_to_pins, tasks)
        ahead = _with_new_load_names(ahead, plan)
        try:
            repaired.append(
                next(timed_variants(scenario, plan, [one.task for one in state.commitments] + ahead + rest))
            )
        except InputError:
            if not repaired:
                raise
    reserved = [with_resources_reserved(scenario, one) for one in repaired]
    return _with_loads_named_apart(shop, min(reserved, key=lambda one: round(_missed_by(carried_out(shop, one)), 2)))


def _unused_load_names(plan: Plan) -> Iterator[str]:
    taken = {task.load for task in plan.tasks}
    return (name for number in count(1) if (name := f"Load {number}") not in taken)


def _with_new_load_names(rows: Sequence[Task], plan: Plan) -> list[Task]:
    """Rows of another plan, their loads renamed: every plan has a "Load 1", and neighbours of one name are joined."""
    unused = _unused_load_names(plan)
    names: dict[tuple[str, str, str | None], str] = defaultdict(lambda: next(unused))
    return [replace(row, load=names[row.machine, row.load, row.lot]) if row.load else row for row in rows]


def _in_loads_of_plan(shop: Shop, pins: Sequence[Task], tasks: Sequence[Task]) -> list[Task]:
    """The pins, each in the load in which `tasks` have it at its time. Pins that share a load join one or none."""
    loaded = {(shop.operation_of(task), task.machine, task.quantity): task for task in tasks if task.load}

    def planned_load(pin: Task) -> str | None:
        operation = shop.operation_of(pin)
        task = loaded.get((operation, pin.machine, pin.quantity))
        if task is None or operation is None or operation.split:
            return None
        return task.load if abs((task.start or 0.0) - (pin.not_before or 0.0)) <= SECOND else None

    joined = []
    for pin in pins:
        mates = [other for other in pins if other.load == pin.load] if pin.load else [pin]
        load, *others = {planned_load(mate) for mate in mates}
        joined.append(replace(pin, load=load) if load and not others else pin)
    return joined


def _with_loads_named_apart(shop: Shop, plan: Plan) -> Plan:
    """The timed plan with a name for each part of a load that the repair has cut, and none for a task left alone."""
    if not any(task.load for task in plan.tasks):
        return plan
    unused = _unused_load_names(plan)
    seen = set()
    names: dict[int, str | None] = {}
    for work in PlanGraph(shop, plan).works:
        if not work.task.load or work.follows:
            continue
        key = (work.machine, work.task.load)
        if not work.commitment and (not work.load or key in seen):
            name = next(unused) if work.load else None
            names |= {id(member.task): name for member in work.members}
        else:
            seen.add(key)
    tasks = (replace(task, load=names[id(task)]) if id(task) in names else task for task in plan.tasks)
    return replace(plan, tasks=tuple(tasks))


def _replacing(shop: Shop, rows: Sequence[Task], tasks: Sequence[Task]) -> tuple[list[Task], list[Task]]:
    """Put `rows` in place of the same work in `tasks`.

    Returns those rows that there is still work for, and the tasks less that work. Both keep their order.
    """
    own: dict[Operation | None, list[Task]] = defaultdict(list)
    for task in tasks:
        own[shop.operation_of(task)].append(task)
    left = {operation: math.fsum(task.quantity or 0.0 for task in lots) for operation, lots in own.items()}
    frozen = {
        (one.task.machine, one.task.order, one.task.product, one.task.step) for one in shop.scenario.state.commitments
    }
    taken = []
    displaced = set()
    for row in rows:
        operation = shop.operation_of(row)
        if operation is None or row.machine not in operation.modes:
            continue
        if operation.order is None:
            if (row.machine, row.order, row.product, row.step) not in frozen:
                taken.append(replace(row, start=row.not_before, end=row.not_before))
                displaced |= _displaced_runs(row, own[operation], tasks)
        elif left.get(operation, 0.0) > 1e-9:
            if operation.split:
                quantity = min(row.quantity or math.inf, left[operation])
            else:
                quantity = left[operation]
            like = own[operation][0]
            taken.append(replace(row, quantity=quantity, start=like.start, end=like.end, lot=like.lot))
            left[operation] -= quantity
    rest = []
    for task in tasks:
        operation = shop.operation_of(task)
        if operation is None or operation.order is None:
            if (task.machine, task.order) not in displaced:
                rest.append(task)
        elif left[operation] > 1e-9 and not task.pinned:
            rest.append(replace(task, quantity=min(task.quantity or 0.0, left[operation])))
            left[operation] -= task.quantity or 0.0
    return taken, rest


def _displaced_runs(pin: Task, runs: Sequence[Task], tasks: Sequence[Task]) -> set[tuple[str, str]]:
    """The runs to stock, by machine and name, that a pinned run replaces.

    Those are any of its own name, and others of about its quantity in all, the nearest in time first.
    """
    displaced = {(pin.machine, pin.order)}
    surplus = pin.quantity or 0.0
    surplus -= math.fsum(run.quantity or 0.0 for run in runs if (run.machine, run.order) in displaced)
    for run in sorted(runs, key=lambda run: abs((run.start or 0.0) - (pin.not_before or 0.0))):
        key = (run.machine, run.order)
        is_alone = sum((task.machine, task.order) == key for task in tasks) == 1
        if key not in displaced and is_alone and (run.quantity or 0.0) <= 2 * surplus:
            displaced.add(key)
            surplus -= run.quantity or 0.0
    return displaced


def holding_pins(scenario: Scenario, plan: Plan) -> Plan:
    """The timed plan, with what keeps a pin from its time moved out of the way, as far as that helps."""
    return with_resources_reserved(scenario, _resequenced(scenario, plan))


def with_resources_reserved(scenario: Scenario, plan: Plan) -> Plan:
    """The timed plan, with a `not_before` on tasks that would take a crew or a tool which a pin needs in time.

    This is judged under the plan's own execution, which may run such a task sooner than the plan has it.
    """
    shop = shop_of(scenario)
    if not shop.has_crews or not any(task.pinned for task in plan.tasks):
        return plan
    best = plan
    executed = carried_out(shop, plan)
    least_missed = _missed_by(executed)
    for _ in range(MOST_ROUNDS):
        if not least_missed:
            break
        holds = _rival_holds(PlanGraph(shop, executed))
        tasks = tuple(_held_back(shop, task, holds) for task in plan.tasks)
        if tasks == plan.tasks:
            break
        try:
            plan = forecast(scenario, replace(plan, tasks=tasks))[0]
        except InputError:
            break
        executed = carried_out(shop, plan)
        if _missed_by(executed) < least_missed - SECOND:
            best = plan
            least_missed = _missed_by(executed)
    return best


def _rival_holds(graph: PlanGraph) -> dict[tuple[str, Operation], float]:
    """By order and operation, until when to hold back the work that delays a missed pin through a shared resource."""
    holds: dict[tuple[str, Operation], float] = defaultdict(float)
    for pin in graph.works:
        if not pin.task.pin_missed_by:
            continue
        needed = _needed_by(graph, pin)
        rivals = [work for work in graph.works if not (work.commitment or work.task.pinned or work in needed)]
        for delayed in _critical_chain(graph, pin):
            until = (pin.task.not_before if delayed is pin else delayed.task.start) or 0.0
            blocking = [work for work in rivals if work is not delayed and _takes_resource_of(graph, work, delayed)]
            for work in blocking:
                key = (work.task.order, work.operation)
                holds[key] = max(holds[key], math.ceil(until) + 1.0)
            if blocking:
                break
    return holds


def _critical_chain(graph: PlanGraph, last: Work) -> Iterator[Work]:
    """The work itself, then whichever of those that it waits for ends last, and so on back to what has begun."""
    work: Work | None = last
    while work is not None and not work.has_begun:
        yield work
        work = max((other for other, _ in graph.waits(work)), key=lambda other: other.task.end or 0.0, default=None)


def _takes_resource_of(graph: PlanGraph, rival: Work, work: Work) -> bool:
    """Whether the rival holds a crew or a tool of `work`, on another machine, while that could otherwise go on."""
    if rival.machine == work.machine or _resources(graph.shop, rival).isdisjoint(_resources(graph.shop, work)):
        return False
    ready = max((other.task.end or 0.0 for other, _ in graph.waits(work)), default=0.0)
    ready = max(ready, work.not_before, work.operation.release)
    until = work.task.start if work.task.pinned else work.task.end
    return (rival.task.end or 0.0) > ready and (rival.task.start or 0.0) < (until or 0.0)


def _resources(shop: Shop, work: Work) -> set[str]:
    needs = work.mode.needs
    changeover_crew = shop.machines[work.machine].changeover_crew
    return {*needs.crews, *(tool for tool, _ in needs.tools), *filter(None, [changeover_crew])}


def _held_back(shop: Shop, task: Task, holds: Mapping[tuple[str, Operation], float]) -> Task:
    operation = shop.operation_of(task)
    until = holds.get((task.order, operation), 0.0) if operation else 0.0
    if task.pinned or until <= (task.not_before or 0.0):
        return task
    return replace(task, not_before=until)


def _resequenced(scenario: Scenario, plan: Plan) -> Plan:
    """With each missed pin, and the steps that it needs, moved ahead on their machines."""
    best = plan
    for attempt in range(MOST_ROUNDS):
        if not _missed_by(best):
            break
        graph = PlanGraph(shop_of(scenario), plan)
        times = dict(_earlier_times(graph, 2.0**attempt))
        try:
            plan = _in_order_of(scenario, plan, _uncommitted(graph), times)
        except InputError:
            break
        if _missed_by(plan) < _missed_by(best) - SECOND:
            best = plan
    return best


def _missed_by(plan: Plan) -> float:
    return math.fsum(task.pin_missed_by for task in plan.tasks)


def _uncommitted(graph: PlanGraph) -> list[Task]:
    return [row for work in graph.works if not work.commitment for row in work.rows]


def _earlier_times(graph: PlanGraph, urgency: float) -> Iterator[tuple[int, float]]:
    """By the id of a row, an earlier time by which to sort it: for each missed pin, and for the steps that it needs."""
    for works in graph.by_machine.values():
        for turn, work in enumerate(works):
            missed = work.task.pin_missed_by
            if not missed or work.commitment:
                continue
            time = work.task.not_before or 0.0
            needed = _needed_by(graph, work)
            ahead = [one for one in works[:turn] if not (one.commitment or one.task.pinned or one in needed)]
            in_the_way = [one for one in ahead if (one.task.end or 0.0) > time]
            is_starved = any(_handed_over(one) >= (work.task.start or 0.0) - SECOND for one in graph.sources(work))
            if is_starved or not ahead:
                yield from ((id(one.task), (one.task.start or 0.0) - urgency * missed) for one in needed)
            if not in_the_way and not is_starved:
                in_the_way = ahead[-1:]
            if in_the_way:
                yield id(work.task), min(time, (in_the_way[0].task.start or 0.0) - JUST_BEFORE)


def _handed_over(work: Work) -> float:
    route = work.mode.route
    time = work.task.start if route.overlap else work.task.end
    return (time or 0.0) + route.min_wait


def _needed_by(graph: PlanGraph, work: Work) -> set[Work]:
    needed: set[Work] = set()
    level = set(graph.sources(work))
    while level := {one for one in level if not one.commitment} - needed:
        needed |= level
        level = {source for one in level for source in graph.sources(one)}
    return needed


def _in_order_of(scenario: Scenario, plan: Plan, tasks: Sequence[Task], times: dict[int, float]) -> Plan:
    """What is committed, then these tasks in order of start, or of the time given for them."""
    keys = _sort_keys(shop_of(scenario), tasks, times)
    rest = sorted(tasks, key=lambda row: keys[id(row)])
    return next(timed_variants(scenario, plan, [one.task for one in scenario.state.commitments] + rest))


def _sort_keys(shop: Shop, tasks: Sequence[Task], times: dict[int, float]) -> dict[int, float]:
    """By the id of a row, the time by which it sorts.

    A pin sorts at its time, or earlier if it was moved up. Its predecessors are pulled ahead of it, and every step is
    pushed behind its own predecessors.
    """
    keys: dict[int, float] = {}
    rows = defaultdict(list)
    for task in tasks:
        start = task.start or 0.0
        if task.pinned and task.not_before is not None:
            pinned_at = task.not_before
        else:
            pinned_at = start
        keys[id(task)] = times.get(id(task), pinned_at)
        rows[shop.operation_of(task)].append(task)
    urgent = {operation for operation, own in rows.items() if any(row.pinned or id(row) in times for row in own)}
    for operation in reversed(shop.ordered_operations):
        for later in urgent.intersection(operation.after):
            urgent.add(operation)
            for row in rows[operation]:
                lasts = (row.end or 0.0) - (row.start or 0.0)
                latest = min((keys[id(one)] for one in rows[later]), default=math.inf)
                if keys[id(row)] >= latest:
                    keys[id(row)] = latest - lasts - JUST_BEFORE
    for operation in shop.ordered_operations:
        sources = [(keys[id(row)], row) for before in operation.before for row in rows[before]]
        for row in rows[operation]:
            for key, source in sources:
                if keys[id(row)] <= key:
                    keys[id(row)] = key + max((source.end or 0.0) - (source.start or 0.0), JUST_BEFORE)
    return keys
