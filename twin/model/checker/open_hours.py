"""Open time worked out afresh from the rows, so that the checker shares no mistake with the engines' calendar."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import accumulate, groupby

from twin.model.rows import Machine, Period
from twin.model.scenario import Scenario


class OpenHours:
    """When one machine is open, from the start until at least `until`, by a sweep over the edges of its periods."""

    def __init__(self, scenario: Scenario, machine: Machine, until: float) -> None:
        opening = [*_shifts(scenario, machine, until), *_periods(scenario.overtime, machine)]
        closing = [(-math.inf, max(machine.available_from, 0.0)), *_periods(scenario.closures, machine)]
        edges = [(at, step, 0) for start, end in opening for at, step in ((start, 1), (end, -1))]
        edges += [(at, 0, step) for start, end in closing for at, step in ((start, 1), (end, -1))]
        flips: list[float] = []
        shifts = closures = 0
        for at, together in groupby(sorted(edges), key=lambda edge: edge[0]):
            for _, shift, closure in together:
                shifts += shift
                closures += closure
            if (shifts > 0 and closures == 0) != bool(len(flips) % 2):
                flips.append(at)
        self._opens = flips[::2]
        self._closes = flips[1::2]
        self._before = [0.0, *accumulate(end - start for start, end in zip(self._opens, self._closes, strict=True))]

    def between(self, start: float, end: float) -> float:
        """The open minutes between two instants."""
        return self._so_far(end) - self._so_far(start)

    def stretches(self, start: float, end: float) -> list[tuple[float, float]]:
        """The open parts of this period."""
        indices = range(bisect_right(self._closes, start), bisect_right(self._opens, end))
        return [(max(self._opens[index], start), min(self._closes[index], end)) for index in indices]

    def touches(self, instant: float, slack: float) -> bool:
        """Whether the machine is open at some time within `slack` of the instant."""
        return self.between(instant - slack, instant + slack) > 0

    def _so_far(self, instant: float) -> float:
        """The open minutes from the start until the instant."""
        index = bisect_right(self._opens, instant) - 1
        if index >= 0:
            return self._before[index] + min(instant, self._closes[index]) - self._opens[index]
        return 0.0


def _shifts(scenario: Scenario, machine: Machine, until: float) -> Iterator[tuple[float, float]]:
    if machine.calendar is None:
        yield 0.0, math.inf
        return
    clock = scenario.clock
    rows = [row for row in scenario.shifts if row.calendar == machine.calendar]
    first = datetime.combine(clock.moment(0).date(), time())
    for offset in range(-1, int(until // 1440) + 3):
        midnight = first + timedelta(days=offset)
        for row in rows:
            if midnight.weekday() in row.days:
                end = midnight + timedelta(days=row.end <= row.start, minutes=row.end)
                opens = clock.minutes(midnight + timedelta(minutes=row.start))
                closes = clock.minutes(end)
                yield opens, max(opens, closes)  # the hour that clocks skip can swallow a shift


def _periods(periods: tuple[Period, ...], machine: Machine) -> Iterator[tuple[float, float]]:
    for row in periods:
        # Only a slot of a machine with an unlimited count is still named by its group here.
        if row.machine in (machine.machine, machine.group or machine.machine) or (
            row.machine is None and row.calendar in (None, machine.calendar)
        ):
            yield row.start, row.end
