"""A crew, whose members go to machines in the order in which they were called."""

import simpy

from twin.model.calendar import Calendar, Window
from twin.model.clock import EPSILON


class Crew:
    def __init__(self, env: simpy.Environment, size: int, calendar: Calendar) -> None:
        self.members = simpy.PriorityResource(env, size)
        self._calendar = calendar

    def window_with(self, machine: Calendar, time: float) -> Window:
        """What is left of the next stretch in which both the crew and the machine are open."""
        while True:
            own, theirs = self._calendar.window(time), machine.window(time)
            time, closes = max(time, own[0], theirs[0]), min(own[1], theirs[1])
            if closes - time > EPSILON:
                return time, closes
