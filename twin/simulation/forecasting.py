"""A plan's forecast: its bulkers, starts and ends at nominal times."""

from collections import deque
from dataclasses import replace
from random import Random

from twin.model.clock import SECOND
from twin.model.errors import InputError
from twin.model.execution import Execution
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan, retimed
from twin.simulation.floor import Floor
from twin.simulation.machine import MachineProcess
from twin.simulation.record import RunRecord
from twin.simulation.run import run_floor
from twin.simulation.sampled_times import NominalTimes

MOST_ATTEMPTS = 50  # at assigning bulkers, before a plan counts as deadlocked
MOST_TASKS_ATTEMPTED = 20_000  # over all attempts
MOST_RETIMINGS = 6


def timed(graph: PlanGraph) -> Plan:
    """The plan with every quantity, bulker, start and end filled in, in order of start. It must have been checked."""
    plan = _timed_once(graph)
    if not graph.shop.tools:
        return plan
    for _ in range(MOST_RETIMINGS):  # new starts may change who gets a tool first
        before = plan
        plan = _timed_once(PlanGraph(graph.shop, plan))
        if set(plan.tasks) == set(before.tasks):
            break
    return plan


def _timed_once(graph: PlanGraph) -> Plan:
    try:
        record = _nominal_run(graph)
    except InputError:
        # Taking the first empty bulker lets a line that runs ahead fill them all. Holding it back may get through.
        assigned = _with_deadlock_free_bulkers(graph)
        if assigned is None:
            raise
        graph = PlanGraph(graph.shop, assigned)
        record = _nominal_run(graph)
    return _with_times(graph, record)


def _nominal_run(graph: PlanGraph) -> RunRecord:
    return run_floor(Floor(graph, NominalTimes(), with_log=False, settling=True), MachineProcess)


def _with_times(graph: PlanGraph, record: RunRecord) -> Plan:
    """The plan as this run carried it out. Tasks of the same times keep the order in which they waited."""
    # Rounded, so that the last bits of two equal times cannot reorder tasks.
    times = [(round(start, 8), round(end, 8)) for start, end in zip(record.start, record.end, strict=True)]
    taken = {index: turn for turn, index in enumerate(record.bulkers)}
    works = sorted(graph.works, key=lambda work: (*times[work.index], taken.get(work.index, -1), work.machine))
    tasks = [
        retimed(row, *times[work.index], record.bulkers.get(work.index))
        for work in sorted(graph.sequence(works), key=lambda work: times[work.index])
        for row in work.rows
    ]
    return replace(graph.plan, tasks=tuple(tasks), execution=_execution(graph, record))


def _execution(graph: PlanGraph, record: RunRecord) -> Execution:
    """The plan's execution, without its `tolerance` if its times are no longer its rule's own forecast.

    That happens when the plan has been edited or pinned, or meets another scenario.
    """
    execution = graph.plan.execution
    if execution.tolerance is None:
        return execution
    limit = execution.tolerance + SECOND
    works = graph.works
    holds = all(work.task.end is not None and abs(work.task.end - record.end[work.index]) <= limit for work in works)
    holds &= not any(work.task.pinned for work in works)
    if holds:
        return execution
    return replace(execution, tolerance=None)


def _with_deadlock_free_bulkers(graph: PlanGraph) -> Plan | None:
    """The plan with bulkers that let it finish; None if none were found.

    A greedy assignment is tried first, then randomised ones with fixed seeds.
    """
    if all(work.task.bulker for work in graph.works if work.mode.route.storage):
        return None
    attempts = min(MOST_ATTEMPTS, MOST_TASKS_ATTEMPTED // len(graph.works))
    plans = (_assign_bulkers(graph, rng) for rng in (None, *map(Random, range(attempts))))
    return next(filter(None, plans), None)


def _assign_bulkers(graph: PlanGraph, rng: Random | None) -> Plan | None:
    """One greedy pass, or with `rng` a random one; None if it deadlocks.

    It fills a bulker only when nothing else can go on, and then the smallest, for the batch that is needed soonest.
    """
    last_steps = [work for work in graph.works if not work.operation.after]
    need = {work.index: rank for rank, work in enumerate(graph.sequence(last_steps + graph.works))}
    queues = [deque(works) for works in graph.by_machine.values()]
    placed: dict[int, str | None] = {}
    holding: dict[str, Work] = {}

    def empty_bulkers(work: Work) -> list[str]:
        choices = [work.task.bulker] if work.task.bulker else graph.bulkers_for(work)
        drains = {name: graph.drains(holding[name]) for name in choices if name in holding}
        return [name for name in choices if all(drain.index in placed for drain in drains.get(name, ()))]

    def can_go(work: Work) -> bool:
        waits_over = all(other.index in placed for other, _ in graph.waits(work))
        return waits_over and (not work.mode.route.storage or bool(empty_bulkers(work)))

    while ready := [queue for queue in queues if queue and can_go(queue[0])]:
        ready = [queue for queue in ready if queue[0].has_begun] or ready  # those batches hold their bulkers already
        queue = min(ready, key=lambda queue: (bool(queue[0].mode.route.storage), need[queue[0].index]))
        if rng and queue[0].mode.route.storage:
            queue = rng.choice(ready)
        work = queue.popleft()
        bulker = None
        if work.mode.route.storage:
            empty = sorted(empty_bulkers(work), key=lambda name: graph.shop.bulkers[name].room)
            bulker = rng.choice(empty) if rng else empty[0]
        placed[work.index] = bulker
        if bulker:
            holding[bulker] = work
    if any(queues):
        return None
    tasks = [
        replace(row, bulker=bulker, start=None, end=None)
        for index, bulker in placed.items()
        for row in graph.works[index].rows
    ]
    return replace(graph.plan, tasks=tuple(tasks))
