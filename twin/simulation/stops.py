"""A machine's failure clock, which runs with processing time alone."""

import heapq
import math
from collections.abc import Iterator

from twin.model.clock import EPSILON
from twin.model.rows import Machine
from twin.simulation.draws import Nominal
from twin.simulation.record import REPAIR

Stop = tuple[float, str, float]  # processing time at which it comes, state, length


class Stops:
    """The next stop comes when `worked` reaches `at`."""

    def __init__(self, machine: Machine, future: Nominal, worked: float) -> None:
        streams = [_accumulate(future.stops(machine.machine, *stops), stops[0]) for stops in machine.stops]
        self._coming = iter(heapq.merge(*streams))
        self.worked = worked
        self.at, self.state, self.length = -math.inf, REPAIR, 0.0
        while self.at < worked - EPSILON:
            self.move_on()

    def move_on(self) -> None:
        self.at, self.state, self.length = next(self._coming, (math.inf, REPAIR, 0.0))


def _accumulate(stops: Iterator[tuple[float, float]], state: str) -> Iterator[Stop]:
    at = 0.0
    for gap, length in stops:
        at += gap
        yield at, state, length
