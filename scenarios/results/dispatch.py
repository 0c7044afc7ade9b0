"""The dispatch list: what each machine does in each shift, at the plan's nominal times."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from scenarios.carriers.workbook_writing import Heading, Worksheet
from twin.model.clock import EPSILON
from twin.model.shop import Shop, shop_of

if TYPE_CHECKING:
    from twin.studies.simulating import Simulation

_MOST_OVERLAPPING_SHIFTS = 8
_HEADINGS = (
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
)


class ListEntry(NamedTuple):
    """A run or a changeover on one machine, with the cells that describe it in the list."""

    start: float
    end: float
    cells: tuple[Any, ...]  # from "work" to "bulker"


class ShiftPeriod(NamedTuple):
    """A stretch of time that lies within one shift."""

    start: float
    end: float
    day: date  # on which its shift began
    shift: str


def dispatch_page(simulation: "Simulation") -> Worksheet:
    """The dispatch list, each machine on its own printed pages.

    A task that spans shifts is listed in each, with its whole quantity.
    """
    shop = shop_of(simulation.scenario)
    breaks = []
    rows: list[tuple[Any, ...]] = []
    for machine, jobs in sorted(_jobs(simulation, shop).items()):
        breaks.append(len(rows))
        periods = _periods(shop, machine, max(job.end for job in jobs))
        for job in sorted(jobs, key=lambda job: (job.start, job.end)):
            parts = list(_parts(job, periods, shop, machine))
            for index, part in enumerate(parts):
                note = ", ".join(["continued"] * (index > 0) + ["not finished"] * (index < len(parts) - 1))
                times = map(shop.clock.moment, (part.start, part.end))
                rows.append((machine, part.day, part.shift, *times, *job.cells, note))
    return Worksheet("dispatch", list(map(Heading, _HEADINGS)), rows, breaks=breaks[1:], filtered=True)


def _jobs(simulation: "Simulation", shop: Shop) -> dict[str, list[ListEntry]]:
    jobs = defaultdict(list)
    from twin.studies.simulating import replicator_of  # loads Numba and pandas, which reading a scenario does without

    for task in replicator_of(simulation).forecast.tasks:
        operation = shop.operation_of(task)
        if operation is not None and task.start is not None and task.end is not None:
            quantity = operation.quantity if task.quantity is None else task.quantity
            cells = ("run", task.order, operation.product, task.step, quantity, task.bulker)
            jobs[task.machine].append(ListEntry(task.start, task.end, cells))
    events = simulation.events()
    changeovers = events[events["state"] == "changeover"][["machine", "start", "end", "order", "product"]]
    for machine, start, end, *what in changeovers.itertuples(index=False):
        order, product = (name if isinstance(name, str) else None for name in what)
        jobs[machine].append(ListEntry(start, end, ("changeover", order, product, None, None, None)))
    return jobs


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
