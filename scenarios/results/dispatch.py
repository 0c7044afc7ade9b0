"""The dispatch list: what each machine does in each shift, at the plan's nominal times."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from scenarios.carriers.workbook_writing import Heading, Worksheet
from twin.model.calendar import Window, merge
from twin.model.clock import EPSILON
from twin.model.pieces import quantity_to_make
from twin.model.shop import Shop

if TYPE_CHECKING:
    import pandas as pd

_MOST_OVERLAPPING_SHIFTS = 8
_COLUMNS = (
    "machine",
    "day",
    "shift",
    "from",
    "until",
    "work",
    "order",
    "product",
    "step",
    "quantity",
    "bulker",
    "note",
    "due",
)
_DATED = {
    "day": ("ruled day", 17),
    "from": ("ruled hour", 11),
    "until": ("ruled hour", 11),
    "due": ("ruled moment", 18),
}
_WIDEST = 60  # letters


class ListEntry(NamedTuple):
    """A run or a changeover on one machine, with the cells that describe it in the list."""

    start: float
    end: float
    cells: tuple[Any, ...]  # from "work" to "bulker"
    due: datetime | None = None


class ShiftPeriod(NamedTuple):
    """A stretch of time that lies within one shift."""

    start: float
    end: float
    day: date  # on which its shift began
    shift: str


def dispatch_page(shop: Shop, tasks: "pd.DataFrame", events: "pd.DataFrame", now: float, name: str) -> Worksheet:
    """The dispatch list from `now` on, of a simulation's `tasks` and nominal `events`. `name` is the plan's.

    Each machine has its own printed pages. A task that spans shifts is listed in each, with its whole quantity.
    Its note says when the machine stands still within the shift.
    """
    breaks = []
    rows: list[tuple[Any, ...]] = []
    entries = _entries(shop, tasks, events, now)
    stops = _stops(events)
    for machine in sorted(entries):
        listed_name = shop.listed_name(machine)
        if not rows or rows[-1][0] != listed_name:
            breaks.append(len(rows))
        periods = _periods(shop, machine, max(job.end for job in entries[machine]))
        own = []
        for job in sorted(entries[machine], key=lambda job: (job.start, job.end)):
            parts = list(_parts(job._replace(start=max(job.start, now)), periods, shop, machine))
            parts = [part for part in (_trimmed(part, stops[machine]) for part in parts) if part] or parts
            for index, part in enumerate(parts):
                is_continued = index > 0 or job.start < now - EPSILON
                pauses = [_stop_note(shop, stop) for stop in _overlapping(stops[machine], part)]
                note = ", ".join(["continued"] * is_continued + pauses + ["not finished"] * (index < len(parts) - 1))
                times = (shop.clock.moment(round(time)) for time in (part.start, part.end))
                own.append((part.start, (listed_name, part.day, part.shift, *times, *job.cells, note, job.due)))
        rows += [row for _, row in sorted(own, key=lambda pair: pair[0])]  # the rows of a load stay with their shift
    headings = [_heading(column, [row[at] for row in rows]) for at, column in enumerate(_COLUMNS)]
    title = ": ".join(filter(None, ("Dispatch list", shop.settings.name, name)))
    return Worksheet("dispatch", headings, rows, breaks=breaks[1:], filtered=True, title=title)


def _heading(name: str, cells: Sequence[Any]) -> Heading:
    """One format for the whole column, wide enough for all of it. A column that is empty is hidden."""
    filled = {cell for cell in cells if cell is not None and cell != ""}
    if cells and not filled:
        return Heading(name, width=0)
    if name in _DATED:
        style, width = _DATED[name]
        return Heading(name, style=style, width=width)
    if name in ("step", "quantity"):
        style = "ruled amount" if any(cell % 1 for cell in filled) else "ruled count"
        width = max(len(name), len(f"{max(filled, default=0):,.2f}")) + 4
        return Heading(name, header_style="figures header", style=style, width=width)
    return Heading(name, style="ruled text", width=min(max([len(name) + 2, *map(len, filled)]) + 2, _WIDEST))


def _entries(shop: Shop, tasks: "pd.DataFrame", events: "pd.DataFrame", now: float) -> dict[str, list[ListEntry]]:
    """By machine, the runs and changeovers that are not over."""
    entries = defaultdict(list)
    ahead = tasks
    if shop.scenario.floor or now > 0:  # work that was reported as over without times has no length, and ends by now
        ahead = tasks[tasks["end"] > now + EPSILON]
    runs = ahead[["machine", "start", "end", "order", "product", "step", "quantity", "bulker"]]
    for machine, start, end, order, product, step, quantity, bulker in runs.itertuples(index=False):
        cells = ("run", order, product, int(step), quantity_to_make(shop.scenario, product, quantity), _name(bulker))
        due = None if product in shop.stocked else _due(shop, order)
        entries[machine].append(ListEntry(start, end, cells, due))
    changeovers = events[(events["state"] == "changeover") & (events["end"] > now)]
    setups = changeovers[["machine", "start", "end", "order", "product"]]
    for machine, start, end, order, product in setups.itertuples(index=False):
        single = product if product in shop.products else None  # a run's several products follow in their own rows
        entries[machine].append(ListEntry(start, end, ("changeover", _name(order), single, None, None, None)))
    return entries


def _stops(events: "pd.DataFrame") -> dict[str, list[Window]]:
    """By machine, when it is closed or down."""
    periods = defaultdict(list)
    stopped = events[events["state"].isin(("closed", "repair"))]
    for machine, start, end in stopped[["machine", "start", "end"]].itertuples(index=False):
        periods[machine].append((start, end))
    return defaultdict(list, {machine: list(merge(own)) for machine, own in periods.items()})


def _overlapping(stops: Sequence[Window], part: ShiftPeriod) -> Sequence[Window]:
    first = bisect_right(stops, part.start + EPSILON, key=lambda stop: stop[1])
    last = bisect_right(stops, part.end - EPSILON, key=lambda stop: stop[0])
    return stops[first:last]


def _trimmed(part: ShiftPeriod, stops: Sequence[Window]) -> ShiftPeriod | None:
    """The part without a stop at either end. None if the machine stands still throughout."""
    for start, end in _overlapping(stops, part):
        if start <= part.start + EPSILON and end >= part.end - EPSILON:
            return None
        if start <= part.start + EPSILON:
            part = part._replace(start=end)
        elif end >= part.end - EPSILON:
            part = part._replace(end=start)
    return part


def _stop_note(shop: Shop, stop: Window) -> str:
    start, end = (shop.clock.moment(round(time)) for time in stop)
    return f"stops {start:%H:%M}-{end:%H:%M}"


def _name(cell: object) -> str | None:
    return cell if isinstance(cell, str) else None


def _due(shop: Shop, order: str) -> datetime | None:
    """Excel has no 24:00, and the next day's 00:00 would be read as a day later. So a day ends at 23:59."""
    if (due := shop.orders[order].due) is None:
        return None
    moment = shop.clock.moment(round(due))
    if (moment.hour, moment.minute) == (0, 0):
        return shop.clock.moment(round(due) - 1)
    return moment


def _periods(shop: Shop, machine: str, until: float) -> list[ShiftPeriod]:
    """Time cut at every change of shift; a machine without shifts gets whole days."""
    clock = shop.clock
    shifts = shop.calendars[machine].shifts(until + 1)
    first = clock.moment(0).date()
    last = clock.moment(until).date()
    days = map(date.fromordinal, range(first.toordinal(), last.toordinal() + 2))
    midnights = [clock.at(day) for day in days]
    cuts = sorted({*midnights, *(time for shift in shifts for time in shift[:2])})
    spare = "overtime" if shop.machines[machine].calendar else "all day"
    periods: list[ShiftPeriod] = []
    openings = [shift[0] for shift in shifts]
    for start, end in pairwise(cuts):
        begun = bisect_right(openings, start)
        latest_first = reversed(shifts[max(begun - _MOST_OVERLAPPING_SHIFTS, 0) : begun])
        opens, name = next(((opens, name) for opens, closes, name in latest_first if closes > start), (start, spare))
        period = ShiftPeriod(start, end, clock.moment(opens).date(), name)
        if periods and (periods[-1].day, periods[-1].shift) == (period.day, period.shift):
            period = period._replace(start=periods.pop().start)
        periods.append(period)
    return periods


def _parts(job: ListEntry, periods: list[ShiftPeriod], shop: Shop, machine: str) -> Iterator[ShiftPeriod]:
    """The job's stretch in each period in which the machine works on it."""
    calendar = shop.calendars[machine]
    runs_on = shop.machines[machine].at_shift_end == "finish"
    first = max(bisect_right(periods, job.start + EPSILON, key=lambda period: period.start) - 1, 0)
    for index in range(first, len(periods)):
        start = max(job.start, periods[index].start)
        end = min(job.end, periods[index].end)
        if index > first and end <= start + EPSILON:
            return
        if not runs_on and (windows := list(calendar.windows(start, end - EPSILON))):
            start = max(start, windows[0][0])
            end = min(end, windows[-1][1])
        elif not runs_on and index > first:
            continue
        yield periods[index]._replace(start=start, end=end)
