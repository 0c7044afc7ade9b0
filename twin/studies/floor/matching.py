"""A report matched to the work that it is about, and the notes on how reports were read."""

from collections import defaultdict
from dataclasses import dataclass

from twin.model.booked_work import mode_on
from twin.model.calendar import Calendar, Window, merge
from twin.model.operations import Mode, Operation
from twin.model.plan import Task
from twin.model.reports import Report
from twin.model.sentences import listed
from twin.model.shop import Shop

MOST_BY_THE_CLOCK = 0.95  # of a task that is not over, however long it has taken


class Uptime:
    """When machines could work: their open time, less the outages that are reported with a start."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._outages: dict[str, list[Window]] = defaultdict(list)

    def add_outage(self, machine: str, start: float, until: float) -> None:
        self._outages[machine].append((start, until))

    def between(self, machine: str, start: float, end: float) -> float:
        calendar = self._shop.calendars[machine]
        outages = merge([*self._outages[machine], *self._outages[self._shop.listed_name(machine)]])
        lost = sum(calendar.open_time(max(down, start), min(up, end)) for down, up in outages)
        return calendar.open_time(start, end) - lost


@dataclass(eq=False)
class MatchedReport:
    """A report with the operation and the machine that it is about, and the row of the plan that fits it best.

    Once it has been read, `estimated_share` is how far its work has come, if the clock had a part in that.
    """

    report: Report
    operation: Operation
    machine: str
    row: Task | None
    estimated_share: float | None = None

    @property
    def mode(self) -> Mode:
        return mode_on(self.operation, self.machine)

    @property
    def is_run(self) -> bool:
        return self.operation.order is None

    @property
    def unreported(self) -> tuple[str, ...]:
        return tuple(column for column in ("start", "end") if getattr(self.report, column) is None)

    def __str__(self) -> str:
        if self.is_run:
            return self.report.order or ""
        return str(self.operation)

    def period(self, now: float, quantity: float) -> tuple[float, float]:
        """Start and end of work that is over. What is not reported is as planned, but no later than now."""
        report = self.report
        row = self.row
        planned_end = now
        lasts = self.mode.nominal(quantity)
        if row is not None and row.start is not None and row.end is not None:
            planned_end = row.end
            lasts = row.end - row.start
        if report.start is not None:
            end = min(report.start + lasts, now) if report.end is None else report.end
            return min(report.start, end), end
        end = min(planned_end, now) if report.end is None else report.end
        start = planned_end - lasts if report.end is None else end - lasts
        return min(max(start, 0.0), end), end

    def share_by_the_clock(self, uptime: Uptime, now: float, nominal: float) -> float:
        """Of a task that is under way or set aside, judged by its machine's uptime since its start."""
        report = self.report
        if report.start is None:
            if report.status == "running" and report.end is None:
                raise report.fault("quantity_done", "This is empty. Give the quantity so far, or the start.")
            return 0.0
        until = report.end if report.status == "paused" and report.end is not None else now
        share = min(uptime.between(self.machine, report.start, until) / (nominal or 1.0), MOST_BY_THE_CLOCK)
        self.estimated_share = share
        return share

    def share_by_now(self, reported: float, uptime: Uptime, now: float, nominal: float) -> float:
        """A running task has gone on since its progress was taken."""
        as_of = self.report.as_of
        if self.report.status != "running" or as_of is None or as_of >= now:
            return reported
        gained = uptime.between(self.machine, as_of, now) / (nominal or 1.0)
        share = max(reported, min(reported + gained, MOST_BY_THE_CLOCK))
        self.estimated_share = share
        return share

    def expected_rest(self, calendar: Calendar, free: float) -> float | None:
        """The open minutes to a running task's expected end, unless that has passed or its machine is down by then."""
        if self.report.end is None:
            return None
        return calendar.open_time(free, self.report.end) or None


def is_on(row: Task, report: Report, shop: Shop) -> bool:
    """Whether the row is planned on the machine, or in the work centre, that the report names, if it names one."""
    return report.machine in (None, row.machine) or shop.listed_name(row.machine) in shop.aliases.get(
        report.machine, ()
    )


def machines_named(report: Report, operation: Operation, shop: Shop) -> list[str]:
    """The single machines that the report may mean: if it can, those with a route for the operation."""
    if report.machine is None:
        return list(operation.modes)
    members = [name for name in shop.aliases.get(report.machine, (report.machine,)) if name in shop.machines]
    return shop.eligible(report.machine, operation) or members or list(operation.modes)


class NoteCollector:
    """Gathers notes by their wording, so that a thousand rows of one kind make one sentence."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, note: str, subject: str) -> None:
        self._subjects[note][subject] = None

    def notes(self) -> tuple[str, ...]:
        return tuple(f"{note}: {listed(subjects, 8)}." for note, subjects in self._subjects.items())


def place_of(report: Report) -> str:
    name = report.order or report.machine or report.status
    if report.origin.row is None:
        return name
    return f"{name} (row {report.origin.row})"
