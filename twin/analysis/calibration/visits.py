"""From rows to visits: all that one machine did for one step of one order, however many rows it took."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from twin.analysis.calibration.production_log import LogRow
from twin.model.calendar import Calendar, Window, merge

NEARLY_ALL = 0.9  # of an order's quantity: the rest may have been scrapped


@dataclass(eq=False)
class Visit:
    """All that one machine did for one step of one order: its log rows, with their times and quantity."""

    order: str
    product: str
    step: str
    machine: str
    reports: list[LogRow] = field(default_factory=list, repr=False)
    minutes: float | None = None  # of measured processing
    setup: float = 0.0
    stopped: float = 0.0  # minutes of repairs and samples on its machine meanwhile
    quantity: float = 1.0

    @property
    def start(self) -> float:
        """When processing began. A setup is left out, since it may begin before the material has arrived."""
        return min([report.start for report in self.reports if report.kind == "run"] or [self.reports[0].start])

    @property
    def end(self) -> float:
        return max(report.end for report in self.reports)


@dataclass(eq=False)
class Stage:
    """One step of one order, with a visit for each machine that shared it."""

    step: str
    visits: list[Visit] = field(default_factory=list)

    @property
    def start(self) -> float:
        return min(visit.start for visit in self.visits)

    @property
    def end(self) -> float:
        return max(visit.end for visit in self.visits)


@dataclass(eq=False)
class LoggedOrder:
    """One order's way through the shop as the log shows it. `stages` are in order of start."""

    order: str
    product: str
    stages: list[Stage]
    quantity: float = 1.0
    due: float | None = None

    @property
    def start(self) -> float:
        return min(stage.start for stage in self.stages)

    @property
    def end(self) -> float:
        return max(stage.end for stage in self.stages)


class Stopwatch:
    """Measures the minutes that rows really took, without the closed time that they span or the stops reported within
    them.
    """

    def __init__(self, reports: Iterable[LogRow], calendars: Mapping[str, Calendar]) -> None:
        self._calendars = calendars
        stops = defaultdict(list)
        for report in reports:
            if report.kind in ("repair", "sample", "closed") and report.measured:
                stops[report.machine].append((report.start, report.end))
        self._stops = {machine: merge(spans) for machine, spans in stops.items()}

    def minutes(self, reports: Sequence[LogRow]) -> float:
        """The net minutes of rows of one machine and kind. Time that several of them cover counts once."""
        total = 0.0
        for start, end in merge((report.start, report.end) for report in reports if report.measured):
            pauses = self._closed_within(reports[0].machine, start, end)
            if reports[0].kind == "run":
                pauses += self._stops_within(reports[0].machine, start, end)
            total += end - start - sum(last - first for first, last in merge(pauses))
        return total

    def stopped(self, machine: str, start: float, end: float) -> float:
        """Open minutes of the stops between two instants."""
        return sum(self._calendars[machine].open_time(*stop) for stop in self._stops_within(machine, start, end))

    def _closed_within(self, machine: str, start: float, end: float) -> list[Window]:
        windows = list(self._calendars[machine].windows(start, end))
        return [(windows[index - 1][1], windows[index][0]) for index in range(1, len(windows))]

    def _stops_within(self, machine: str, start: float, end: float) -> list[Window]:
        stops = self._stops.get(machine, [])
        return [stop for stop in stops[bisect_left(stops, (start,)) : bisect_left(stops, (end,))] if stop[1] <= end]


def jobs_of(reports: Iterable[LogRow], stopwatch: Stopwatch) -> list[LoggedOrder]:
    """One job per order and product, in order of start."""
    grouped = defaultdict(list)
    for report in sorted(reports, key=lambda report: (report.start, report.end, report.row)):
        if report.is_work:
            grouped[report.order, report.product].append(report)
    jobs = [_job(rows, stopwatch) for rows in grouped.values()]
    return sorted(jobs, key=lambda job: (job.start, job.order))


def _job(reports: list[LogRow], stopwatch: Stopwatch) -> LoggedOrder:
    stages = _stages(reports)
    for visit in (visit for stage in stages for visit in stage.visits):
        runs = [report for report in visit.reports if report.kind == "run"]
        setups = [report for report in visit.reports if report.kind == "setup"]
        if any(report.measured for report in runs):
            visit.minutes = stopwatch.minutes(runs)
        else:
            visit.minutes = None
        visit.setup = stopwatch.minutes(setups)
        visit.stopped = stopwatch.stopped(visit.machine, visit.start, visit.end)
    due = next((report.due for report in reports if report.due is not None), None)
    job = LoggedOrder(reports[0].order, reports[0].product, stages, order_quantity(reports), due)
    for stage in stages:
        _share(stage, job.quantity)
    return job


def order_quantity(reports: Sequence[LogRow]) -> float:
    """An order's quantity.

    If all rows state the same one it is the order's, unless lots of a numbered step ran on several machines.
    """
    lots: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    stated = {report.quantity for report in reports if report.quantity}
    for report in reports:
        if stated:
            lots[report.step][report.machine] = max(lots[report.step][report.machine], report.quantity or 0.0)
        else:
            lots[report.step][report.machine] += report.completed or 0.0
    if len(stated) == 1 and (not reports[0].step.isdecimal() or any(len(step) == 1 for step in lots.values())):
        return stated.pop()
    totals = [sum(step.values()) for step in lots.values()]
    return (max(*stated, min(totals)) if stated else max(totals)) or 1.0


def _stages(reports: list[LogRow]) -> list[Stage]:
    """Group an order's rows into stages.

    A return to a step starts a new stage, unless pieces were left to do or steps are numbered.
    """
    stages: list[Stage] = []
    latest: dict[str, Stage] = {}
    quantity = order_quantity(reports)
    last_run = None
    for report in reports:
        stage = latest.get(report.step)
        if stage is None or (last_run != report.step and not report.step.isdecimal() and _is_done(stage, quantity)):
            stage = latest[report.step] = Stage(report.step)
            stages.append(stage)
        visit = next((visit for visit in stage.visits if visit.machine == report.machine), None)
        if visit is None:
            stage.visits.append(visit := Visit(report.order, report.product, report.step, report.machine))
        visit.reports.append(report)
        if report.kind == "run":
            last_run = report.step
    return sorted(stages, key=lambda stage: (stage.start, int(stage.step) if stage.step.isdecimal() else 0))


def _is_done(stage: Stage, quantity: float) -> bool:
    reports = [report for visit in stage.visits for report in visit.reports]
    counts = [report.completed for report in reports if report.completed is not None]
    if counts:
        return sum(counts) >= NEARLY_ALL * quantity
    return any(report.kind == "run" for report in reports)


def _share(stage: Stage, quantity: float) -> None:
    """Divide the order among a stage's machines: by pieces reported, by their lots, or else by time."""
    completed = [sum(report.completed or 0.0 for report in visit.reports) for visit in stage.visits]
    lots = [max(report.quantity or 0.0 for report in visit.reports) for visit in stage.visits]
    minutes = [visit.minutes or 1.0 for visit in stage.visits]
    if all(completed):
        weights = completed
    elif all(lots) and sum(lots) <= quantity:
        weights = lots
    else:
        weights = minutes
    for visit, weight in zip(stage.visits, weights, strict=True):
        visit.quantity = quantity * weight / sum(weights)
