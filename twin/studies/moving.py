"""A planner's edits to a timed plan: moving a task, and pinning one. They set the sequence; the forecast times it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count

from twin.model.clock import SECOND
from twin.model.errors import InputError, Problem
from twin.model.execution import LIVE
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.max_waits import with_waits_kept
from twin.studies.pinning import holding_pins
from twin.studies.repairing import timed_variants
from twin.studies.replicating import Replicator

JUST_BEFORE = 1e-3  # minutes


@dataclass(frozen=True)
class Move:
    """`task` goes to `machine`, ahead of `before` or else last. Both are rows as the forecast shows them.

    `time` is about where it was put down. If it is `pinned`, that is its start, and settles its turn too.
    """

    task: Task
    machine: str
    before: Task | None = None
    time: float | None = None
    pinned: bool = False


def moved(scenario: Scenario, plan: Plan, move: Move) -> Plan:
    """The timed plan after the move. A load or a run to stock moves whole. Raises if the result cannot run.

    All other tasks keep their machine and their turn, except the order's own: its earlier steps come forward, and its
    later ones go back, as far as it takes for them to stay in order. Pins come first: what the move pushes
    into the way of one goes behind it.
    """
    graph = _as_shown(scenario, plan)
    work = _free_work(graph, move.task)
    if unable := [member for member in work.members if move.machine not in member.operation.modes]:
        choices = listed(unable[0].operation.modes)
        raise InputError(f"{move.machine} has no route for {unable[0].operation}. Choose from: {choices}.")
    previous, following = _neighbours(graph, work, move)
    keys = {work: _sort_key(graph, work, move, previous, following)}
    brought_forward = _keep_steps_in_order(graph, work, keys)
    rows = {member: _placed_rows(graph, member, move, (previous, following)) for member in work.members}
    for source in brought_forward:
        for member in source.members:
            if member.mode.route.max_wait is not None and not member.task.pinned:  # that hold was for the old times
                rows[member] = [replace(row, not_before=None) for row in member.rows]

    def turn(one: Work) -> tuple[float, str, float]:
        leader = one.members[0]
        if leader is work:  # its neighbours may start at the same time
            return keys[work], move.machine, following.index - 0.5 if following else math.inf
        return keys.get(leader, _start(leader)), one.machine, leader.index

    free = sorted((one for one in graph.works if not one.commitment), key=turn)
    tasks = [row for one in graph.works if one.commitment for row in one.rows]
    tasks += [row for one in free for row in rows.get(one, one.rows)]
    try:
        timed = next(timed_variants(scenario, graph.plan, tasks, reorder=False))
    except InputError as error:
        advice = Problem("The plan cannot run with this move. Try another machine or place.")
        raise InputError([advice, *(Problem(problem.message) for problem in error.problems)]) from None
    timed = with_waits_kept(scenario, timed)
    if move.pinned or pins_missed_by(timed) > pins_missed_by(plan) + SECOND:
        return holding_pins(scenario, timed)
    return timed


def with_pin(scenario: Scenario, plan: Plan, task: Task, pinned: bool) -> Plan:
    """The timed plan with the task pinned where the forecast shows it, or let go."""
    graph = _as_shown(scenario, plan)
    members = _free_work(graph, task).members
    tasks = [
        replace(row, pinned=pinned, not_before=row.start if pinned else None) if work in members else row
        for work in graph.works
        for row in work.rows
    ]
    return with_waits_kept(scenario, forecast(scenario, replace(graph.plan, tasks=tuple(tasks)))[0])


def pins_missed_by(plan: Plan) -> float:
    """In minutes, all together."""
    return math.fsum(task.pin_missed_by for task in plan.tasks)


def _as_shown(scenario: Scenario, plan: Plan) -> PlanGraph:
    """An edit starts from the plan as the floor would carry it out, since that is what the planner is looking at."""
    execution = plan.execution
    if execution.mode == LIVE:  # it no longer stands for its rule, which would plan the edit away
        execution = replace(execution, tolerance=None)
    shown = replace(plan, tasks=Replicator(scenario, plan).forecast.tasks, execution=execution)
    return PlanGraph(shop_of(scenario), shown)


def _work_of(graph: PlanGraph, task: Task) -> Work:
    """The leader of its load. Newer bookings may have shifted the plan, so of several lots the nearest is meant."""
    alike = [
        work
        for work in graph.works
        for row in work.rows
        if (row.order, row.step) == (task.order, task.step)
        and task.product in (None, row.product or work.operation.product)
    ]
    if not alike:
        raise InputError(f"{task.order} step {task.step} is no longer in the plan. Reload the page.")

    def distance(work: Work) -> tuple[bool, bool, float]:
        return work.commitment is not None, work.machine != task.machine, abs(_start(work) - (task.start or 0.0))

    return min(alike, key=distance).members[0]


def _free_work(graph: PlanGraph, task: Task) -> Work:
    work = _work_of(graph, task)
    if work.commitment:
        raise InputError(f"{work} has begun, so it stays where it is.")
    return work


def _neighbours(graph: PlanGraph, work: Work, move: Move) -> tuple[Work | None, Work | None]:
    """Between which two it goes. Work that has begun stays ahead."""
    others = [one for one in graph.by_machine[move.machine] if not one.follows and one is not work]
    free = [one for one in others if not one.commitment]
    if move.pinned:
        later = [one for one in free if _end(one) > (move.time or 0.0)]
    else:
        before = _work_of(graph, move.before) if move.before else None
        later = [one for one in free if before and one.index >= before.index]
    earlier = others[: len(others) - len(later)]
    return next(reversed(earlier), None), next(iter(later), None)


def _sort_key(graph: PlanGraph, work: Work, move: Move, previous: Work | None, following: Work | None) -> float:
    """The start by which the work is sorted in among the rest. Without a pin it will not wait in an idle stretch."""
    key = move.time or 0.0
    if not move.pinned:
        awaited = [*_related(work, graph.sources), *filter(None, [previous])]
        key = max(graph.shop.scenario.state.now, work.operation.release, *map(_end, awaited))
        if move.time is not None:
            key = min(key, move.time)
    if previous:
        key = max(key, _start(previous))
    if following:
        key = min(key, _start(following))
    return key


def _keep_steps_in_order(graph: PlanGraph, work: Work, keys: dict[Work, float]) -> list[Work]:
    """Gives keys to the steps that would else be sorted on the wrong side. Returns the earlier ones among them."""

    def lag(source: Work, drain: Work) -> float:
        return max(min(source.nominal, _start(drain) - _start(source)), JUST_BEFORE)

    brought_forward = [work]
    for drain in brought_forward:
        for source in _related(drain, graph.sources):
            key = keys.get(source, _start(source))
            if not source.commitment and key >= keys[drain]:
                keys[source] = keys[drain] - lag(source, drain) - JUST_BEFORE
                brought_forward.append(source)
    put_back = [work]
    for source in put_back:
        for drain in _related(source, graph.drains):
            ready = keys[source] + lag(source, drain)
            if keys.get(drain, _start(drain)) < ready - JUST_BEFORE / 2 and not drain.task.pinned:
                keys[drain] = ready
                put_back.append(drain)
    return brought_forward[1:]


def _related(work: Work, relation: Callable[[Work], Iterable[Work]]) -> list[Work]:
    """The sources or the drains of a whole load, each as the leader of its own."""
    return list(dict.fromkeys(other.members[0] for member in work.members for other in relation(member)))


def _placed_rows(graph: PlanGraph, work: Work, move: Move, neighbours: Iterable[Work | None]) -> list[Task]:
    beside = [one.task for one in neighbours if one]
    task = work.task
    changes: dict = {"machine": move.machine, "pinned": move.pinned, "not_before": move.time if move.pinned else None}
    if all(other.lot != task.lot for other in beside):
        changes["lot"] = None
    if task.load and (move.machine != work.machine or any(other.load == task.load for other in beside)):
        taken = {one.task.load for one in graph.by_machine[move.machine]}
        changes["load"] = _unused(task.load, taken) if work.load else None
    if move.machine == work.machine or work.operation.order:
        return [replace(row, **changes) for row in work.rows]
    changes["order"] = _unused(task.order, {one.task.order for one in graph.by_machine[move.machine]})
    # Products that are made side by side run equally long, so on another machine the first sets the pace.
    return [replace(task, **changes), *(replace(row, **changes, quantity=None) for row in work.rows[1:])]


def _unused(name: str, taken: set[str] | set[str | None]) -> str:
    """Rows of one machine that share a run's or a load's name would merge."""
    if name not in taken:
        return name
    return next(other for number in count(2) if (other := f"{name}/{number}") not in taken)


def _start(work: Work) -> float:
    return work.task.start or 0.0


def _end(work: Work) -> float:
    return work.task.end or 0.0
