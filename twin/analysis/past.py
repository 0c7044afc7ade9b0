"""The state of a simulated run at one moment, as the floor could report it, and the work that is then frozen."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from typing import Literal

from twin.model.clock import EPSILON
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Commitment
from twin.model.reports import PAST_THE_STOP
from twin.simulation import record as states
from twin.simulation.record import Event, RunRecord

_STOPPED = (states.REPAIR, states.SAMPLE, states.WAITING_FOR_CREW)


class RunHistory:
    """A logged run as seen at the time `now`.

    Only `true_share` and the end of a `stop` use knowledge of later events.
    """

    def __init__(self, graph: PlanGraph, record: RunRecord, now: float) -> None:
        self._graph = graph
        self._record = record
        self.now = now
        self._log: dict[str, list[Event]] = defaultdict(list)
        self._spent: dict[tuple[int, str], list[Event]] = defaultdict(list)
        for event in record.log or ():
            if event.machine is not None and event.state != states.CLOSED:
                self._log[event.machine].append(event)
                if event.work:
                    members = event.work.members if event.state == states.RUNNING else [event.work]
                    for member in members:
                        self._spent[member.index, event.state].append(event)

    def status(self, work: Work) -> Literal["done", "running", "changeover"] | None:
        if self._record.end[work.index] <= self.now + EPSILON:
            return "done"
        if self._record.start[work.index] < self.now - EPSILON or (
            work.commitment and work.commitment.status == "running"
        ):
            return "running"
        if self.spent(work, states.CHANGEOVER) or self._before(work, states.CHANGEOVER):
            return "changeover"
        return None

    def spent(self, work: Work, state: str) -> float:
        return self.minutes(self._spent[work.index, state])

    def minutes(self, events: Iterable[Event]) -> float:
        return sum(min(event.end, self.now) - event.start for event in events if event.start < self.now - EPSILON)

    def true_share(self, work: Work, state: str) -> float:
        """The share of the task's time in this state that is over, given how long it really took."""
        total = sum(event.end - event.start for event in self._spent[work.index, state])
        before = self._before(work, state)
        if total:
            return before + (1 - before) * min(self.spent(work, state) / total, 1.0)
        return 1.0

    def judged_share(self, work: Work, state: str) -> float:
        """The share that seems to be over, judged only by the time spent so far against the mean."""
        if all(event.end <= self.now + EPSILON for event in self._spent[work.index, state]):
            return 1.0
        usual = work.nominal if state == states.RUNNING else self._usual_changeover(work)
        if usual:
            return min(self._before(work, state) + self.spent(work, state) / usual, 0.95)
        return 0.0

    def stop(self, machine: str) -> list[Event]:
        """The events of the repair or the interruption that the machine is in, if it is in one."""
        events = self._log[machine]
        first = last = next((at for at, event in enumerate(events) if event.end > self.now + EPSILON), len(events))

        def is_stop(at: int) -> bool:
            return 0 <= at < len(events) and events[at].state in _STOPPED

        while is_stop(last):
            last += 1
        while is_stop(first - 1) and last > first:
            first -= 1
        stop = events[first:last]
        if not stop or stop[0].start > self.now + EPSILON or all(one.state == states.WAITING_FOR_CREW for one in stop):
            return []
        return stop

    def worked(self, machine: str) -> float:
        events = [event for event in self._log[machine] if event.start < self.now - EPSILON]
        running = self.minutes(event for event in events if event.state == states.RUNNING)
        stopped = bool(self.stop(machine) or (events and events[-1].state in _STOPPED))
        return self._graph.shop.machine_states[machine].worked + running + PAST_THE_STOP * stopped

    def _before(self, work: Work, state: str) -> float:
        """The share that was already done when the run began."""
        wanted = "running" if state == states.RUNNING else "frozen"
        if work.commitment and work.commitment.status == wanted:
            return work.commitment.share_done
        return 0.0

    def _usual_changeover(self, work: Work) -> float:
        shop = self._graph.shop
        works = self._graph.by_machine[work.machine]
        machine = shop.machines[work.machine]
        turn = works.index(work)
        family = works[turn - 1].operation.family if turn else machine.first_family
        return shop.changeover_time(work.machine, family, work.operation.family)


def held_back(graph: PlanGraph, begun: Container[int], frozen: Mapping[int, float]) -> list[Commitment]:
    """Commitments for the frozen tasks and all their unstarted predecessors.

    `frozen` gives, by task index, the share of its changeover that is over.
    """
    held: set[int] = set()
    reached: list[Work] = [graph.works[index] for index in frozen if index not in begun]
    while reached:
        if (work := reached.pop()).index not in held and work.index not in begun:
            held.add(work.index)
            reached += [other for other, _ in graph.waits(work)]
    return [
        Commitment(replace(row, start=None, end=None), "frozen", frozen.get(work.index, 0.0))
        for work in graph.sequence()
        if work.index in held
        for row in work.rows
    ]
