"""When a machine or a crew is open."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta

from twin.model.clock import DAY, EPSILON, LONGEST_HORIZON, LONGEST_YEARS, WEEK, Clock, time_of_day
from twin.model.errors import InputError
from twin.model.rows import Shift

Window = tuple[float, float]


class Calendar:
    """The open time of a machine or a crew: its shifts and overtime, less its closures.

    Open time is a sorted list of windows (opens, closes), in minutes from the start, which is extended on demand.
    Without shifts, it is open but for closures. A query that reaches beyond `LONGEST_HORIZON` raises `too_long()`.
    """

    def __init__(
        self,
        clock: Clock,
        shifts: Sequence[Shift] = (),
        overtime: Iterable[Window] = (),
        closures: Iterable[Window] = (),
    ) -> None:
        self._clock = clock
        self._shifts = shifts
        self._overtime = list(overtime)
        self._closures = merge(closures)
        self._round_the_clock = not shifts or _covers_the_week(shifts)
        self._unrolled: tuple[list[Window], list[float]] = ([], [])
        self._horizon = 0.0
        self.shift_names = sorted({shift_name(shift) for shift in shifts})
        self.always_open = self._round_the_clock and not any(end > 0 for _, end in self._closures)

    def window(self, time: float) -> Window:
        """The window that holds `time`, or else the next one."""
        while True:
            windows, closings = self._unrolled
            index = bisect_right(closings, time + EPSILON)
            if index < len(windows):
                return windows[index]
            self._unroll(2 * max(self._horizon, time, 2 * WEEK))

    def windows(self, start: float, end: float) -> Iterator[Window]:
        """The windows that overlap this period, uncut."""
        while start < end:
            opens, closes = self.window(start)
            if opens < end:
                yield opens, closes
            start = closes

    def open_time(self, start: float, end: float) -> float:
        """The open minutes between two instants."""
        return sum(min(closes, end) - max(opens, start) for opens, closes in self.windows(start, end))

    def advance(self, time: float, work: float) -> float:
        """The instant at which `work` open minutes have passed since `time`."""
        while work > 0:
            opens, closes = self.window(time)
            time = max(time, opens)
            if work <= closes - time + EPSILON:
                return time + work
            work -= closes - time
            time = closes
        return time

    def retreat(self, time: float, work: float) -> float:
        """The instant that lies `work` open minutes before `time`; 0 if there are not that many."""
        if work > 0:
            for opens, closes in reversed(list(self.windows(0.0, time))):
                if work <= min(closes, time) - opens:
                    return min(closes, time) - work
                work -= min(closes, time) - opens
        return 0.0 if work > 0 else time

    def next_start(self, time: float, needs: float = 0.0) -> float:
        """The first open instant from `time` that has `needs` minutes left before closing."""
        while True:
            opens, closes = self.window(time)
            time = max(time, opens)
            if needs <= closes - time + EPSILON:
                return time
            time = closes

    def shifts(self, end: float) -> list[tuple[float, float, str]]:
        """Each shift from the start until `end`, closed or not, with its name."""
        found = []
        first = self._clock.day(0.0) - timedelta(days=1)
        for offset in range(int(end / DAY) + 4):
            day = first + timedelta(days=offset)
            for shift in self._shifts:
                if day.weekday() in shift.days:
                    opens, closes = (self._clock.at(day, minute) for minute in _span(shift))
                    found.append((opens, closes, shift_name(shift)))
        return sorted((opens, closes, name) for opens, closes, name in found if closes > max(opens, 0) and opens < end)

    def _unroll(self, horizon: float) -> None:
        if self._horizon >= LONGEST_HORIZON:
            raise too_long()
        horizon = min(horizon, LONGEST_HORIZON)
        if self._round_the_clock:
            windows = _subtract([(0.0, math.inf)], self._closures)
        else:
            spans = [(opens, closes) for opens, closes, _ in self.shifts(horizon)] + self._overtime
            windows = _subtract(merge(spans), [(-math.inf, 0.0), *self._closures])
            windows = [(opens, closes) for opens, closes in windows if closes < horizon]  # a later one may still grow
        self._unrolled = (windows, [closes for _, closes in windows])
        self._horizon = horizon


class TooLong(InputError):
    """The work would run beyond `LONGEST_HORIZON`."""


def too_long() -> TooLong:
    """The error for work that outlasts the calendars, where the cause is not known."""
    return TooLong(
        f"The work does not finish within {LONGEST_YEARS} years. "
        "Check the units of times and quantities, and that machines and their crews are open at the same hours."
    )


def shift_name(shift: Shift) -> str:
    return shift.shift or f"{time_of_day(shift.start)}-{time_of_day(shift.end)}"


def merge(spans: Iterable[Window]) -> list[Window]:
    """The union of periods, in order."""
    merged: list[Window] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + EPSILON:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif end > start:
            merged.append((start, end))
    return merged


def _span(shift: Shift) -> Window:
    """In minutes from the midnight before it starts."""
    if shift.end > shift.start:
        return shift.start, shift.end
    return shift.start, shift.end + DAY


def _covers_the_week(shifts: Sequence[Shift]) -> bool:
    spans = []
    for shift in shifts:
        start, end = _span(shift)
        for day in shift.days:
            for week in (-WEEK, 0.0):  # a Sunday night shift of the week before covers Monday morning
                spans.append((start + day * DAY + week, end + day * DAY + week))
    return any(start <= 0 and end >= WEEK for start, end in merge(spans))


def _subtract(windows: list[Window], closures: list[Window]) -> list[Window]:
    closures = merge(closures)
    ends = [end for _, end in closures]
    left = []
    for opens, closes in windows:
        index = bisect_right(ends, opens)
        while index < len(closures) and closures[index][0] < closes:
            left.append((opens, closures[index][0]))
            opens = closures[index][1]
            index += 1
        left.append((opens, closes))
    return [(float(opens), float(closes)) for opens, closes in left if closes - opens > EPSILON]
