"""What could be known of a run at one moment, and what must then stay as it is."""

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


class Past:
    """A logged run up to `now`. Only `true_share`, and the end of a `stop`, tell of what comes later."""

    def __init__(self, graph: PlanGraph, record: RunRecord, now: float) -> None:
        self._graph, self._record, self.now = graph, record, now
        self._log: dict[str, list[Event]] = defaultdict(list)
        self._spent: dict[tuple[int, str], list[Event]] = defaultdict(list)
        for event in record.log or ():
            if event.machine is not None and event.state != states.CLOSED:
                self._log[event.machine].append(event)
                if event.work:
                    for member in event.work.members if event.state == states.RUNNING else [event.work]:
                        self._spent[member.index, event.state].append(event)

    def status(self, work: Work) -> Literal["done", "running", "changeover"] | None:
        if self._record.end[work.index] <= self.now + EPSILON:
            return "done"
        if self._record.start[work.index] < self.now - EPSILON or (
            work.commitment and work.commitment.status == "running"
        ):
            return "running"
        return "changeover" if self.spent(work, states.CHANGEOVER) or self._before(work, states.CHANGEOVER) else None

    def spent(self, work: Work, state: str) -> float:
        return self.minutes(self._spent[work.index, state])

    def minutes(self, events: Iterable[Event]) -> float:
        return sum(min(event.end, self.now) - event.start for event in events if event.start < self.now - EPSILON)

    def true_share(self, work: Work, state: str) -> float:
        total, before = (
            sum(event.end - event.start for event in self._spent[work.index, state]),
            self._before(work, state),
        )
        return before + (1 - before) * min(self.spent(work, state) / total, 1.0) if total else 1.0

    def judged_share(self, work: Work, state: str) -> float:
        """From the time spent so far against the mean, so without knowing how long it will take this time."""
        if all(event.end <= self.now + EPSILON for event in self._spent[work.index, state]):
            return 1.0
        usual = work.nominal if state == states.RUNNING else self._usual_changeover(work)
        return min(self._before(work, state) + self.spent(work, state) / usual, 0.95) if usual else 0.0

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
        """What was behind it already when the run began."""
        wanted = "running" if state == states.RUNNING else "frozen"
        return work.commitment.share_done if work.commitment and work.commitment.status == wanted else 0.0

    def _usual_changeover(self, work: Work) -> float:
        shop, works = self._graph.shop, self._graph.by_machine[work.machine]
        machine, turn = shop.machines[work.machine], works.index(work)
        family = works[turn - 1].operation.family if turn else machine.first_family
        return shop.changeover_time(work.machine, family, work.operation.family)


def held_back(graph: PlanGraph, begun: Container[int], frozen: Mapping[int, float]) -> list[Commitment]:
    """The frozen work, by index with the share of its changeover that is over, and all that it still waits for."""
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
