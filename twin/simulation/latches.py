"""Countdown latches, by which a step waits for all lots of the step before."""

import math

import simpy

from twin.model.graph import Work


class Latches:
    """A row of countdown latches. One opens when its count of `missing` arrivals reaches zero.

    Each arrival names a time. By latch, `time` is the latest so far, and `last` the work that named it.
    """

    def __init__(self, env: simpy.Environment, missing: list[int]) -> None:
        self._env = env
        self.missing = missing
        self.time = [0.0] * len(missing)
        self.last: list[Work | None] = [None] * len(missing)
        self._events: dict[int, simpy.Event] = {}

    def arrive(self, latch: int, time: float, work: Work) -> None:
        self.missing[latch] -= 1
        if time > self.time[latch]:
            self.time[latch] = time
            self.last[latch] = work
        if latch in self._events and not self.missing[latch]:
            self._events.pop(latch).succeed()

    def opened_at(self, latch: int) -> float:
        """The latch's time; infinite while an arrival is missing."""
        if self.missing[latch]:
            return math.inf
        return self.time[latch]

    def opening(self, latch: int) -> simpy.Event:
        """The event of the latch opening. It is only triggered if an arrival is still missing."""
        if latch not in self._events:
            self._events[latch] = self._env.event()
        return self._events[latch]
