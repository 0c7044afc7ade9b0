"""Waiting until all lots of something have arrived."""

import math

import simpy

from twin.model.graph import Work


class Latches:
    """Numbered gates. One opens when nothing is `missing`; `time` is then the latest that any arrival named.

    `last` is the work that named it.
    """

    def __init__(self, env: simpy.Environment, missing: list[int]) -> None:
        self._env = env
        self.missing = missing
        self.time = [0.0] * len(missing)
        self.last: list[Work | None] = [None] * len(missing)
        self._events: dict[int, simpy.Event] = {}

    def arrive(self, gate: int, time: float, work: Work) -> None:
        self.missing[gate] -= 1
        if time > self.time[gate]:
            self.time[gate] = time
            self.last[gate] = work
        if gate in self._events and not self.missing[gate]:
            self._events.pop(gate).succeed()

    def opened_at(self, gate: int) -> float:
        """Infinite while something is missing."""
        if self.missing[gate]:
            return math.inf
        return self.time[gate]

    def opening(self, gate: int) -> simpy.Event:
        """The event to wait for while something is missing."""
        if gate not in self._events:
            self._events[gate] = self._env.event()
        return self._events[gate]
