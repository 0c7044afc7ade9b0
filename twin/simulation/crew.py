"""A crew, whose members go to machines in the order in which they were called."""

import math
from typing import NamedTuple

import simpy

from twin.model.calendar import Calendar, Window
from twin.model.clock import EPSILON
from twin.model.needs import SHARE_ROUNDING


class Call(NamedTuple):
    time: float
    machine: str
    granted: simpy.Event


class Crew:
    """An `Arbiter`: a call waits until the instant is over, so that calls of one instant are served by machine name."""

    wake = math.inf

    def __init__(self, env: simpy.Environment, name: str, size: int, calendar: Calendar) -> None:
        self._env, self._free, self._calendar = env, float(size), calendar
        self.name = name
        self._calls: list[Call] = []

    def call(self, since: float, machine: str) -> simpy.Event:
        """The event of getting a member, who must be given back with `release`."""
        self._calls.append(Call(since, machine, self._env.event()))
        return self._calls[-1].granted

    @property
    def spare(self) -> float:
        """The members that running work may have: none while a call waits."""
        return 0.0 if self._calls else self._free

    def take(self, amount: float) -> None:
        self._free -= amount

    def release(self, amount: float = 1.0) -> None:
        self._free += amount

    def decide(self) -> bool:
        if self._free < 1 - SHARE_ROUNDING or not self._calls:
            return False
        earliest = min(call.time for call in self._calls)
        first = min((call for call in self._calls if call.time <= earliest + EPSILON), key=lambda call: call.machine)
        self._calls.remove(first)
        self._free -= 1
        first.granted.succeed()
        return True

    def window_with(self, machine: Calendar, time: float) -> Window:
        """What is left of the next stretch in which both the crew and the machine are open."""
        while True:
            own, theirs = self._calendar.window(time), machine.window(time)
            time, closes = max(time, own[0], theirs[0]), min(own[1], theirs[1])
            if closes - time > EPSILON:
                return time, closes
