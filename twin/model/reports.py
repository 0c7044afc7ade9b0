"""What the floor reports at one moment."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from twin.model.errors import InputError, Problem
from twin.model.rows import Row

Status = Literal["now", "done", "closed", "running", "paused", "changeover", "down", "up"]
STATUSES: tuple[str, ...] = get_args(Status)
REPORTED_DOWN = "reported down"  # the reason of a closure that comes from the floor
PAST_THE_STOP = 1e-5  # minutes on the failure clock, so that a stop that has come does not come again


@dataclass(frozen=True, slots=True)
class Report(Row):
    """One row of the floor's state: a booking on a task, a machine that is `down` or `up`, or the time `now`.

    A task is `done`, `running`, `paused` (set aside) or in `changeover`. `closed`, as a status or a flag, says that
    what is missing of the step will not be made. `share_done` is of the changeover, or stands in for `quantity_done`.
    `worked` is the machine's running time so far. `as_of` is when a running task's progress was taken, or when an
    outage's end was estimated. A machine that is `up` came back at `start`.
    """

    status: Status
    machine: str | None = None
    order: str | None = None
    step: int | None = None
    product: str | None = None
    quantity: float | None = None
    quantity_done: float | None = None
    share_done: float | None = None
    start: float | None = None
    end: float | None = None
    bulker: str | None = None
    until: float | None = None
    worked: float | None = None
    closed: bool = False
    as_of: float | None = None

    def fault(self, column: str, message: str) -> InputError:
        """The error for a cell of this row."""
        return InputError(Problem(message, self.origin, column))


@dataclass(frozen=True)
class Snapshot:
    """The floor's `reports` at the time `now`. `notes` say how a log was read, and what could not be used of it."""

    now: float
    reports: tuple[Report, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def rows(self) -> tuple[Report, ...]:
        """The snapshot as the rows of a scenario's `floor` table."""
        return Report("now", start=self.now), *self.reports

    @property
    def present_outages(self) -> list[Report]:
        """The reports of machines that are down at `now`."""
        outages = (one for one in with_outages_ended(self.reports) if one.status == "down")
        return [one for one in outages if (one.start or 0.0) <= self.now < (one.until or one.end or 0.0)]

    @classmethod
    def of(cls, rows: Sequence[Report]) -> "Snapshot":
        """From a scenario's `floor`. Without a row for `now`, that is the scenario's start or the last time booked."""
        stated = [row for row in rows if row.status == "now"]
        reports = tuple(row for row in rows if row.status != "now")
        for row in stated:
            if row.start is None:
                raise row.fault("start", "This is empty. Say what time it is on the floor.")
            if row.start != stated[0].start:
                raise row.fault("start", 'Two rows with the status "now" give different times. Keep one.')
        if stated:
            return cls(stated[0].start or 0.0, reports)
        booked = [row.start for row in reports if row.status not in ("down", "up")]
        booked += [row.end for row in reports if row.status in ("done", "closed", "paused")]
        return cls(max([0.0, *filter(None, booked)]), reports)


def with_outages_ended(reports: Sequence[Report]) -> list[Report]:
    """The reports with each outage cut off by the next news of its machine: that it is up, or a newer estimate.

    News goes by its time, so the order of the rows matters only where two have the same.
    """
    news: dict[str | None, list[tuple[float, int]]] = defaultdict(list)
    for place, report in enumerate(reports):
        if report.status == "up" and report.start is not None:
            news[report.machine].append((report.start, place))
        elif report.status == "down" and report.as_of is not None:
            news[report.machine].append((report.as_of, place))
    for times in news.values():
        times.sort()
    ended = list(reports)
    for place, report in enumerate(reports):
        if report.status != "down" or report.machine not in news:
            continue
        known = max((time for time in (report.start, report.as_of) if time is not None), default=-math.inf)
        following = bisect_right(news[report.machine], (known, place))
        for time, _ in news[report.machine][following : following + 1]:
            if time < (report.until or report.end or -math.inf):
                ended[place] = replace(report, until=time, end=None)
    return ended
