"""Flexible and live execution: which task a free machine takes.

A decision sees what has happened, and mean times for the rest. A task is taken out of turn only once all that it waits
for has started, and the first task of a list can always be taken, so the floor cannot deadlock.
"""

import heapq
import math
from collections import defaultdict
from functools import cmp_to_key, partial
from typing import NamedTuple, Protocol

import simpy

from twin.model import rows
from twin.model.clock import EPSILON
from twin.model.dispatch_constraints import DispatchConstraints
from twin.model.graph import PlanGraph, Work
from twin.model.matrix import examples_of
from twin.model.needs import Needs
from twin.simulation.bulker_pool import Process
from twin.simulation.claims import Claims
from twin.simulation.floor import Floor
from twin.simulation.machine import MachineProcess
from twin.simulation.record import IDLE, STARVED, RunRecord
from twin.simulation.run import run_floor
from twin.simulation.sampled_times import NominalTimes
from twin.simulation.task_lists import TaskLists

TIE = 1e-6  # priorities, and minutes, that differ by less are equal


class Ranking(Protocol):
    """A priority rule, for the tasks of one plan. Under flexible execution it ranks by place on the list."""

    constraints: DispatchConstraints
    margin: float  # by how many minutes another machine must be better
    ready_first: bool  # whether a task that is ready sooner goes first, whatever its priority

    def priority(self, work: int, machine: str, changeover: float, early: float, now: float) -> tuple[float, int]:
        """The value of a task that is ready in `early` minutes, and the rank that breaks ties. Lower goes first."""


class RankedTask(NamedTuple):
    """A waiting task as one machine ranks it. Lower is better, by `misfit`, `early`, `value` and `rank` in turn.

    `early` is the minutes until it is ready, and `value` its priority by the rule. `work` is its index, and
    `changeover` the minutes that it needs on this machine.
    """

    misfit: bool  # it would not end before closing, on a machine that must finish
    early: float
    value: float
    rank: int
    work: int
    changeover: float
    start: float  # when the changeover would be over and the task ready

    def beats(self, other: "RankedTask") -> bool:
        for own, theirs in ((self.misfit, other.misfit), (self.early, other.early), (self.value, other.value)):
            if abs(own - theirs) > TIE:
                return own < theirs
        return self.rank < other.rank


def run_dispatched(
    graph: PlanGraph, times: NominalTimes, ranking: Ranking, with_log: bool
) -> tuple[PlanGraph, RunRecord]:
    """One replication under the plan's execution: the plan as it was carried out, and its times."""
    floor = Floor(graph, times, with_log)
    dispatcher = floor.observer = Dispatcher(floor, ranking)
    record = run_floor(floor, partial(DispatchedMachine, dispatcher=dispatcher), [dispatcher])
    return dispatcher.lists.carried_out(), record


class DispatchedMachine(MachineProcess):
    """A machine that asks the `Dispatcher` for each task, rather than follow the plan's list."""

    def __init__(self, floor: Floor, row: rows.Machine, dispatcher: "Dispatcher") -> None:
        super().__init__(floor, row)
        self._dispatcher = dispatcher

    def operate(self) -> Process:
        yield from self.restore()
        lists = self._dispatcher.lists
        while True:
            state = STARVED if lists.rest[self.name] else IDLE
            work = yield self._dispatcher.request(self.name)
            self.log_state(state)
            if work is None:
                break
            yield from self.perform(work)
        if lists.taken[self.name]:
            yield from self.change_over(rows.IDLE)


class Dispatcher:
    """Gives each free machine its next task, by the plan's priority rule.

    It is an `Arbiter`, and the floor's `Observer`. Of machines that are free at one instant, the first by name chooses
    first. A machine for which no task is ready waits.
    """

    def __init__(self, floor: Floor, ranking: Ranking) -> None:
        graph = floor.graph
        execution = floor.graph.plan.execution
        self._env = floor.env
        self._shop = graph.shop
        self._record = floor.record
        self._ranking = ranking
        self._floor = floor
        self._constraints = ranking.constraints
        self.lists = TaskLists(graph, self._constraints)
        self._patience = execution.patience
        self._tolerance = execution.tolerance or 0.0
        self._on_forecast = execution.follows_forecast
        self._started: set[int] = set()
        self._ended: set[int] = set()
        self._stopped: set[int] = set()
        self._expected = [math.inf] * len(graph.works)  # the end of what is in hand; infinite if nobody can tell
        self._free: dict[str, simpy.Event] = {}
        self._left = dict.fromkeys(self._shop.machines, 0)  # tasks that the machine could yet choose
        self._finished: set[str] = set()
        self._waiting: dict[str, set[int]] = defaultdict(set)  # those among them that are ready, or may soon be
        self._coming: list[tuple[float, int]] = []
        self._announced: set[int] = set()
        self._taken: set[int] = set()
        self._followers: dict[int, list[int]] = defaultdict(list)
        self._notice = self._longest_notice()
        self.wake = math.inf
        for index, links in enumerate(self._constraints.links):
            for link in links:
                self._followers[link.other.index].append(index)
            for machine in self._constraints.machines[index]:
                self._left[machine] += 1
            self._announce(index)
        for machine, assigned in self.lists.assigned.items():
            while assigned and assigned[0].commitment and assigned[0].commitment.status == "done":
                self.lists.take(machine)

    def request(self, machine: str) -> simpy.Event:
        """The event of getting a task, or None once no task is left that the machine could do."""
        self._free[machine] = self._env.event()
        return self._free[machine]

    def decide(self) -> bool:
        """Queue the tasks that are due, and make one machine's decision. Returns whether any made one."""
        while self._coming and self._coming[0][0] <= self._env.now + EPSILON:
            index = heapq.heappop(self._coming)[1]
            if index not in self._taken:
                for machine in self._constraints.machines[index]:
                    self._waiting[machine].add(index)
        self.wake = self._coming[0][0] if self._coming else math.inf
        return any(self._decide_for(machine) for machine in sorted(self._free))

    def started(self, work: Work) -> None:
        self._started.add(work.index)
        for index in self._followers[work.index]:
            self._announce(index)

    def running(self, work: Work, expected_end: float) -> None:
        self._expected[work.index] = expected_end
        self._stopped.discard(work.index)

    def stopped(self, work: Work) -> None:
        self._expected[work.index] = math.inf
        self._stopped.add(work.index)
        self._on_forecast = False
        self.lists.give_up_passed(work.machine)

    def ended(self, work: Work) -> None:
        self._ended.add(work.index)
        is_done = work.commitment is not None and work.commitment.status == "done"
        if not is_done and abs(self._env.now - (work.task.end or 0.0)) > self._tolerance + TIE:
            self._on_forecast = False
        for index in self._followers[work.index]:
            self._announce(index)

    def _decide_for(self, machine: str) -> bool:
        """Give the machine a task, pass one to a better machine, or end its work. Returns False if it has to wait."""
        lists = self.lists
        if not lists.assigned[machine]:
            if self._is_finished(machine):
                self._free.pop(machine).succeed(None)
                self._finished.add(machine)
                return True
            if self._on_forecast:
                index = self._next_as_forecast(machine)
            else:
                index = self._choose(machine)
            if index is None:
                return False
            better = None if self._on_forecast else self._better_machine(index, machine)
            lists.assign(index, better or machine, passed=better is not None)
            if better:
                return True
        self._take(machine)
        return True

    def _take(self, machine: str) -> None:
        family = self.lists.family(machine)
        work = self.lists.take(machine)
        self._taken.add(work.index)
        for name in self._constraints.machines[work.index]:
            self._left[name] -= 1
            self._waiting[name].discard(work.index)
        if not work.has_begun:
            self._expected[work.index] = self._estimate(work.index, machine, self._env.now, family)[0]
        self._free.pop(machine).succeed(work)

    def _is_finished(self, machine: str) -> bool:
        """Whether no task is left for the machine.

        While the forecast holds, a line with a changeover to idle is finished at the end of its own list.
        """
        lists = self.lists
        if not self._on_forecast or lists.rest[machine] or not lists.taken[machine]:
            return not self._left[machine]
        return not self._left[machine] or self._shop.changeovers.minutes(machine, lists.family(machine), rows.IDLE) > 0

    def _next_as_forecast(self, machine: str) -> int | None:
        """The next on the list: at once if it needs a changeover, as under strict execution, and else when ready."""
        if not self.lists.rest[machine]:
            return None
        work = self.lists.rest[machine][0]
        if self._shop.changeover_time(machine, self.lists.family(machine), work.operation.family) > 0:
            return work.index
        if not self._is_known(work.index):
            return None
        if self._is_later(self._ready(work.index)):
            return None
        return work.index

    def _choose(self, machine: str) -> int | None:
        """The waiting task that the rule puts first, of those that the machine may take."""
        if not self._waiting[machine] or self._is_later(self._shop.calendars[machine].window(self._env.now)[0]):
            return None
        candidates = self._candidates(machine)
        best = self._first(machine, candidates)
        if best is None or (best.misfit and self._awaits_a_fit(machine, candidates)):
            return None
        if len(candidates) > 1 and not best.misfit and self._needs(best, machine).portions:
            best = self._first_with_operators(machine, candidates, best)
        return best.work

    def _first(self, machine: str, candidates: list[RankedTask]) -> RankedTask | None:
        best = None
        for candidate in candidates:
            if (best is None or candidate.beats(best)) and self._may_take(candidate.work, machine):
                best = candidate
        return best

    def _first_with_operators(self, machine: str, candidates: list[RankedTask], best: RankedTask) -> RankedTask:
        """If the best would wait for its operators, the first that has them goes ahead."""
        in_hand = filter(None, map(self._claimant, self._shop.machines))
        claims = Claims(self._shop, self._env.now, ((work.mode.needs, self._expected[work.index]) for work in in_hand))
        needs = self._needs(best, machine)
        if claims.is_unclaimed(needs) or claims.may_come_free(needs, best.start):
            return best
        staffed = [one for one in candidates if not one.misfit and claims.is_unclaimed(self._needs(one, machine))]
        return self._first(machine, staffed) or best

    def _needs(self, candidate: RankedTask, machine: str) -> Needs:
        return self.lists.works[candidate.work].operation.modes[machine].needs

    def _awaits_a_fit(self, machine: str, candidates: list[RankedTask]) -> bool:
        """Whether to wait for a task that fits before closing, rather than take one that does not.

        The wait ends when it is time to change over for a task that starts at the next opening.
        """
        opens, closes = self._shop.calendars[machine].window(self._env.now)
        longest = max(one.changeover for one in candidates if one.misfit)
        return self._env.now > opens + EPSILON and self._is_later(closes - longest)

    def _candidates(self, machine: str) -> list[RankedTask]:
        waiting = sorted(self._waiting[machine] - self.lists.passed)
        return [one for index in waiting if (one := self._candidate(index, machine))]

    def _claimant(self, machine: str) -> Work | None:
        """The task that the machine has in hand, or was reported to be running, unless it is closed or has stopped."""
        reported = (work for work in self.lists.assigned[machine][:1] if work.index in self._started)
        work = next((one for one in (*self.lists.taken[machine][-1:], *reported) if one.index not in self._ended), None)
        if work is None or work.index in self._stopped:
            return None
        opens = self._shop.free_from(machine)
        if self._shop.machines[machine].at_shift_end != "finish":
            opens = max(opens, self._shop.calendars[machine].window(self._env.now)[0])
        return work if opens <= self._env.now + EPSILON else None

    def _candidate(self, index: int, machine: str) -> RankedTask | None:
        """None if it is too early for the task: for its material, its tools, or the shift of its operators."""
        work = self.lists.works[index]
        now = self._env.now
        changeover = self._shop.changeover_time(machine, self.lists.family(machine), work.operation.family)
        notice = 0.0 if self._patience is None else changeover + self._patience
        if notice <= 0 and not self._is_known(index):
            return None
        held_until = 0.0 if self.lists.is_next(index, machine) else self._constraints.hold(work)
        ready = max(self._ready(index), held_until)
        needs = work.operation.modes[machine].needs
        finishes = self._shop.machines[machine].at_shift_end == "finish"
        if not self._floor.tools.are_free(needs):
            return None
        if needs.portions and ready < math.inf and not finishes:
            staffed = self._floor.operators.staffed_from(needs, max(ready, now))
            if staffed > now + EPSILON:
                ready = staffed
        if self._is_later(ready - notice):
            return None
        start = max(now + changeover, ready)
        misfit = False
        if finishes:
            closes = self._shop.calendars[machine].window(now)[1]
            takes = work.operation.modes[machine].nominal(work.quantity)
            misfit = start + takes > closes + EPSILON
        early = max(ready - now, 0.0) if self._ranking.ready_first else 0.0
        value, rank = self._ranking.priority(index, machine, changeover, ready - now, now)
        return RankedTask(misfit, early, value, rank, index, changeover, start)

    def _may_take(self, index: int, machine: str) -> bool:
        """Out of turn, all that the rest of its block waits for must have started, and the lists stay feasible."""
        if self.lists.is_next(index, machine):
            return True
        block = self._constraints.blocks[index]
        awaited = (link.other for work in block[1:] for link in self._constraints.links[work.index])
        if any(other.index not in self._started and other not in block for other in awaited):
            return False
        return self.lists.can_assign(index, machine)

    def _better_machine(self, index: int, machine: str) -> str | None:
        """The one that would end the task first, if that is by more than the rule's margin."""
        best = None
        to_beat = self._score(index, machine) - self._ranking.margin
        for other in self._constraints.machines[index]:
            if other != machine and (score := self._score(index, other)) < to_beat - TIE:  # noqa: SIM102
                if self.lists.can_assign(index, other):
                    best = other
                    to_beat = score
        return best

    def _score(self, index: int, machine: str) -> float:
        """The expected end behind all that the machine has to do. Half the changeover is added: it delays others."""
        lists = self.lists
        if machine in self._finished or any(work.index not in lists.passed for work in lists.assigned[machine]):
            return math.inf
        free = max(self._env.now, self._shop.free_from(machine))
        family = lists.family(machine)
        for work in lists.taken[machine][-1:]:
            if work.index not in self._ended:
                free = max(free, self._expected[work.index])
        for work in lists.assigned[machine]:
            free = self._estimate(work.index, machine, free, family)[0]
            family = work.operation.family
        end, changeover = self._estimate(index, machine, free, family)
        return end + changeover / 2

    def _estimate(self, index: int, machine: str, free: float, family: str) -> tuple[float, float]:
        """The task's end and its changeover at mean times, if the machine turns to it at `free`."""
        work = self.lists.works[index]
        calendar = self._shop.calendars[machine]
        ready = self._ready(index)
        changeover = self._shop.changeover_time(machine, family, work.operation.family)
        if max(free, ready) == math.inf or self._floor.delivered(work) > self._env.now + EPSILON:
            return math.inf, changeover
        takes = work.operation.modes[machine].nominal(work.quantity)
        ready = self._floor.operators.staffed_from(work.operation.modes[machine].needs, max(free, ready))
        ready = max(calendar.advance(free, changeover), ready)
        if self._shop.machines[machine].at_shift_end == "finish":
            return calendar.next_start(ready, takes) + takes, changeover
        return calendar.advance(calendar.next_start(ready), takes), changeover

    def _ready(self, index: int, expecting: bool = True) -> float:
        """When the task can start, its machine aside. Unless `expecting`, only what has happened counts."""
        work = self.lists.works[index]
        ready = max(self._floor.released(work), work.not_before)
        for link in self._constraints.links[index]:
            other = link.other.index
            if other not in self._started:
                return math.inf
            if link.at_start or other in self._ended:
                time = self._record.start[other] if link.at_start else self._record.end[other]
            else:
                if expecting:
                    time = max(self._expected[other], self._env.now)
                else:
                    time = -math.inf
            if link.rests:
                time += self.lists.works[other].mode.route.min_wait
            ready = max(ready, time)
        return ready

    def _is_known(self, index: int) -> bool:
        """Whether all that the task waits for has happened, so that its ready time is a fact."""
        links = self._constraints.links[index]
        return all(link.other.index in (self._started if link.at_start else self._ended) for link in links)

    def _is_later(self, time: float) -> bool:
        """Whether `time` is still to come. If so, the dispatcher is woken then."""
        if time <= self._env.now + EPSILON:
            return False
        self.wake = min(self.wake, time)
        return True

    def _announce(self, index: int) -> None:
        """Schedule the task to join its machines' queues, shortly before any of them could take it."""
        if index in self._announced or not self._constraints.machines[index]:
            return
        if self._patience is None and not self._is_known(index):
            return
        ready = self._ready(index, expecting=False)
        if ready < math.inf:
            self._announced.add(index)
            delivered = self._floor.delivered(self.lists.works[index])
            heapq.heappush(self._coming, (max(ready - self._notice, delivered), index))

    def _longest_notice(self) -> float:
        """The most minutes before it is ready at which any machine could take a task."""
        if self._patience is None:
            return 0.0
        changeovers = examples_of(self._shop.scenario.changeovers)
        changeover = max((row.time.mean for row in changeovers if row.time), default=0.0)
        return self._patience + changeover + max(row.setup_time.mean for row in self._shop.machines.values())


def first_queues(graph: PlanGraph, ranking: Ranking) -> dict[str, list[int]]:
    """By machine, at nominal times: the index of the work that it takes next, then of the others that it could take."""
    floor = Floor(graph, NominalTimes(), with_log=False)
    dispatcher = floor.observer = _QueueRecorder(floor, ranking)
    run_floor(floor, partial(DispatchedMachine, dispatcher=dispatcher), [dispatcher])
    return dispatcher.queues


class _QueueRecorder(Dispatcher):
    """A dispatcher that records each machine's ranked queue at its first choice."""

    def __init__(self, floor: Floor, ranking: Ranking) -> None:
        super().__init__(floor, ranking)
        self.queues: dict[str, list[int]] = {}

    def _take(self, machine: str) -> None:
        assigned = self.lists.assigned[machine]
        if machine not in self.queues and not assigned[0].has_begun:
            first = [work.index for work in assigned]
            candidates = [one for one in self._candidates(machine) if one.work not in first]
            ranked = sorted(candidates, key=cmp_to_key(_compare))
            self.queues[machine] = first + [one.work for one in ranked if self._may_take(one.work, machine)]
        super()._take(machine)


def _compare(one: RankedTask, other: RankedTask) -> int:
    return -1 if one.beats(other) else 1
