"""When each machine is open, and how many orders it works on at once."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import log

import numpy as np
from numpy.typing import NDArray

from twin.analysis.calibration.production_log import Log, LogRow
from twin.model.calendar import Window, merge
from twin.model.clock import Clock
from twin.model.rows import Shift

DAY = 1440
WEEK = 10080
SLOT = 30  # minutes; shifts inferred from work begin and end on the half hour
ENOUGH_REPORTS = 40  # for a machine to get hours of its own
# of the busiest weekday's work
FULL_DAY = 0.5
SHORT_DAY = 0.15
OPEN_SLOT = 0.25  # of the busiest half hour's work
LONGEST_LULL = 2  # slots without work that do not close a machine
CROWDED = 0.1  # share of its busy time with several orders that is more than overlapping reports
RARE = 0.01  # share of its busy time with more orders than stations; any more would make queues that never were
Week = NDArray[np.bool_]  # open or not, for each minute from Monday 00:00


def open_weeks(log: Log) -> dict[str, Week]:
    """Each machine's hours: as the log states them, or else as its work shows."""
    by_machine: dict[str, list[LogRow]] = defaultdict(list)
    for report in sorted(log.reports, key=lambda report: report.machine):
        by_machine[report.machine].append(report)
    if any(report.kind == "closed" for report in log.reports) or _accounts_for_all_time(by_machine.values()):
        return {machine: _stated_week(reports, log.clock) for machine, reports in by_machine.items()}
    return _worked_weeks(by_machine, log)


def named_shifts(weeks: Mapping[str, Week], prefix: str) -> tuple[tuple[Shift, ...], dict[str, str | None]]:
    """Shifts, and each owner's calendar (None: always open). Owners with the same hours share one."""
    names: dict[bytes, str] = {}
    shifts: list[Shift] = []
    for week in weeks.values():
        if not week.all() and week.tobytes() not in names:
            names[week.tobytes()] = f"{prefix} {len(names) + 1}"
            shifts += _shifts(names[week.tobytes()], week)
    return tuple(shifts), {owner: names.get(week.tobytes()) for owner, week in weeks.items()}


def count_stations(spans_by_order: Iterable[Iterable[Window]]) -> int:
    """How many orders a resource takes at once, such as an inspection room with several benches."""
    spans = [span for spans in spans_by_order for span in merge(spans)]
    changes = sorted([(start, 1) for start, _ in spans] + [(end, -1) for _, end in spans])
    if not changes:
        return 1
    times, steps = np.array(changes).T
    lengths = np.diff(times)
    orders = np.cumsum(steps)[:-1]
    busy = lengths[orders > 0].sum()
    if lengths[orders > 1].sum() <= CROWDED * busy:
        return 1
    stations = 2
    while lengths[orders > stations].sum() > RARE * busy:
        stations += 1
    return stations


def _accounts_for_all_time(machines: Iterable[Sequence[LogRow]]) -> bool:
    """Whether this is a log of states, with idle rows and no gaps. Such a log would show any closed time."""
    lists = list(machines)
    gapless = all(len(merge((report.start, report.end + 1) for report in reports)) == 1 for reports in lists)
    return gapless and any(report.kind == "idle" for reports in lists for report in reports)


def _minute_of_week(clock: Clock, instant: float) -> int:
    moment = clock.moment(round(instant))
    return moment.weekday() * DAY + moment.hour * 60 + moment.minute


def weekly_cover(spans: Iterable[Window], clock: Clock) -> NDArray[np.float64]:
    """How often each minute of the week lies within one of the spans."""
    changes = np.zeros(WEEK + 1)
    everywhere = 0
    for start, end in spans:
        first = _minute_of_week(clock, start)
        last = _minute_of_week(clock, end)
        changes[first] += 1
        changes[last] -= 1
        everywhere += round((end - start - (last - first)) / WEEK)
    return np.cumsum(changes)[:-1] + everywhere


def _stated_week(reports: Sequence[LogRow], clock: Clock) -> Week:
    """The hours by the log's closed rows: a minute is open unless it was closed in most weeks.

    One that was never seen goes by its time of day.
    """
    seen = weekly_cover(merge((report.start, report.end) for report in reports), clock)
    closed = weekly_cover(merge((report.start, report.end) for report in reports if report.kind == "closed"), clock)
    daily_seen, daily_closed = (np.tile(counts.reshape(7, DAY).sum(axis=0), 7) for counts in (seen, closed))
    week = np.where(seen > 0, closed <= seen / 2, daily_closed <= daily_seen / 2)
    return week if week.any() else np.ones(WEEK, dtype=bool)


def _worked_weeks(by_machine: dict[str, list[LogRow]], log: Log) -> dict[str, Week]:
    worked = {
        machine: [report for report in reports if report.measured and report.kind != "idle"]
        for machine, reports in by_machine.items()
    }
    thin = [report for reports in worked.values() if len(reports) < ENOUGH_REPORTS for report in reports]
    if len(thin) >= ENOUGH_REPORTS:
        pool = thin
    else:
        pool = [report for reports in worked.values() for report in reports]
    pooled = worked_week(pool, log)
    return {
        machine: worked_week(reports, log) if len(reports) >= ENOUGH_REPORTS else pooled
        for machine, reports in worked.items()
    }


def worked_week(reports: Sequence[LogRow], log: Log) -> Week:
    """The half hours in which there usually is work. With too few rows to tell, all of them."""
    if len(reports) < ENOUGH_REPORTS:
        return np.ones(WEEK, dtype=bool)
    seen = weekly_cover([(0.0, log.end)], log.clock)
    busy = weekly_cover(((report.start, report.end) for report in reports), log.clock) / np.maximum(seen, 1)
    busy[_silences(reports, log.clock)] = 0
    slots = busy.reshape(7, -1, SLOT).mean(axis=2)
    loads = slots.sum(axis=1)
    unseen = seen.reshape(7, DAY).min(axis=1) == 0
    full = (loads >= FULL_DAY * loads.max()) | unseen
    week = np.zeros(slots.shape, dtype=bool)
    usual = slots[full].mean(axis=0)
    week[full] = usual >= OPEN_SLOT * usual.max()
    for day in np.flatnonzero(~full & (loads >= SHORT_DAY * loads.max())):
        week[day] = slots[day] >= OPEN_SLOT * usual.max()
    flat = week.ravel()
    for first, last in _stretches(~flat):
        if last - first <= LONGEST_LULL:
            flat[np.arange(first, last) % len(flat)] = True
    return np.repeat(flat, SLOT)


def _silences(reports: Sequence[LogRow], clock: Clock) -> Week:
    """The stretches in which significantly few rows start or end. Rows that cross them were paused, not worked on."""
    instants = {instant for report in reports for instant in (report.start, report.end)}
    minutes = np.array([_minute_of_week(clock, instant) for instant in instants])
    silent = np.zeros(WEEK, dtype=bool)
    for period, shortest in ((DAY, 2 * SLOT), (WEEK, DAY)):
        quiet = np.ones(period, dtype=bool)
        quiet[minutes % period] = False
        distinct = period - int(quiet.sum())  # so that reports made at each shift's end do not close the shift
        for first, last in _stretches(quiet):
            if last - first >= shortest and distinct * (last - first) / period > log(distinct) + 5:
                silent.reshape(-1, period)[:, np.arange(first, last) % period] = True
    return silent


def _stretches(flags: Week) -> list[tuple[int, int]]:
    """The runs of True in a circular array, as start and end. A run that wraps round ends beyond the array's length."""
    starts = np.flatnonzero(flags & ~np.roll(flags, 1))
    ends = np.flatnonzero(~flags & np.roll(flags, 1))
    if len(starts) and ends[0] < starts[0]:
        ends = np.append(ends[1:], ends[0] + len(flags))
    return [(int(start), int(end)) for start, end in zip(starts, ends, strict=True)]


def _shifts(calendar: str, week: Week) -> list[Shift]:
    days: dict[tuple[int, int], list[int]] = defaultdict(list)
    for first, last in _stretches(week):
        while first < last:
            end = last if last - first < DAY else (first // DAY + 1) * DAY
            days[first % DAY, end % DAY or DAY].append(first // DAY % 7)
            first = end
    return [Shift(calendar, tuple(sorted(on)), start, end) for (start, end), on in sorted(days.items())]
