"""A machine's open time as one unbroken line, and the rule that places the flow of each interval on it."""

from bisect import insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from twin.model.calendar import Calendar

TOLERANCE = 1e-4  # minutes


class Item(NamedTuple):
    """A supply node of a transportation problem: an `operation`, by index, with its `release` and `due` date."""

    operation: int
    release: float
    due: float
    minutes: dict[str, float]  # for all of it, by machine


class PlacedFlow(NamedTuple):
    """Part of an `operation` on a machine, from `start` to `end` in open minutes."""

    start: float
    end: float
    operation: int


@dataclass
class Interval:
    """Free time on one machine: `opens` to `closes` by the clock, `start` to `end` in open minutes."""

    opens: float
    closes: float
    start: float
    end: float
    flows: list[tuple[Item, float]] = field(default_factory=list)


class Timeline:
    """One machine's open minutes from the start, and the `placements` placed on them, in order."""

    def __init__(self, calendar: Calendar, free_from: float) -> None:
        self.free_from = free_from
        self.placements: list[PlacedFlow] = []
        self._calendar = calendar
        self._starting: dict[float, int] = {}
        self._ending: dict[float, int] = {}

    def clock(self, open_minutes: float) -> float:
        """The clock time at which so many open minutes have passed."""
        return self._calendar.advance(0.0, open_minutes)

    def open_minutes(self, clock: float) -> float:
        return self._calendar.open_time(0.0, clock)

    def free_intervals(self, breaks: Sequence[float]) -> Iterator[Interval]:
        """What is still free between each two of these clock times, which ascend."""
        start = self.open_minutes(breaks[0])
        busy = self.placements[::-1]
        free = self.open_minutes(self.free_from)
        for opens, closes in pairwise(breaks):
            end = start + self._calendar.open_time(opens, closes)
            while busy and busy[-1].start < end:
                taken = busy.pop()
                if taken.start - max(start, free) > TOLERANCE:
                    yield Interval(opens, self.clock(taken.start), max(start, free), taken.start)
                free = taken.end
            if end - max(start, free) > TOLERANCE:
                yield Interval(opens, closes, max(start, free), end)
            start = end

    def place(self, intervals: Sequence[Interval]) -> None:
        """Full intervals of one item first, then the other intervals of one item, then those of several."""

        def step(interval: Interval) -> int:
            if len(interval.flows) > 1:
                return 3
            if interval.flows[0][1] > interval.end - interval.start - TOLERANCE:
                return 1
            return 2

        for interval in sorted((interval for interval in intervals if interval.flows), key=step):
            self._fill(interval)

    def _fill(self, interval: Interval) -> None:
        """An item goes next to a part of itself, which spares a setup. Others go by least slack."""
        flows = {item.operation: (item, minutes) for item, minutes in interval.flows}
        start = interval.start
        end = interval.end
        if joins_next := flows.pop(self._starting.get(_mark(end), -1), None):
            self._add(end - joins_next[1], end, joins_next[0])
        if joins_last := flows.pop(self._ending.get(_mark(start), -1), None):
            start = self._add(start, start + joins_last[1], joins_last[0])
        for item, minutes in sorted(flows.values(), key=lambda flow: flow[0].due - flow[1]):
            if len(interval.flows) == 1 and interval.closes <= item.due + TOLERANCE:
                start = end - minutes  # as late as is on time
            start = self._add(start, start + minutes, item)

    def _add(self, start: float, end: float, item: Item) -> float:
        insort(self.placements, PlacedFlow(start, end, item.operation))
        self._starting[_mark(start)] = self._ending[_mark(end)] = item.operation
        return end


def _mark(minutes: float) -> float:
    return round(minutes, 3)
