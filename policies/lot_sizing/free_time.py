"""The machine time that is left for runs to stock, cut into days."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan, Task
from twin.model.rows import IDLE
from twin.model.shop import Shop
from twin.studies.checking import forecast

MARGIN = 1e-4  # minutes left free in each slot, so that rounding never carries a run past closing


@dataclass(frozen=True, slots=True)
class Slot:
    """A time bucket: `minutes` of open time on one `machine` within one `day`. No run crosses a slot's end."""

    machine: str
    day: int  # its place in `shop.days`
    start: float
    minutes: float


@dataclass(frozen=True, slots=True)
class Segment:
    """A machine's `slots` between two pieces of other work, and the families `before` and `after` them."""

    machine: str
    slots: range
    before: str
    after: str
    follows: Task | None  # the row of the base plan that it comes after


class FreeTime:
    """The `slots` and `segments` that `base` leaves on the machines that can make to stock.

    `base` is the timed plan of all that is already settled: work to order, and commitments. `families` are those of the
    stocked products, by machine.
    """

    def __init__(self, shop: Shop, base: Plan) -> None:
        self.shop = shop
        self.base = _timed(shop, base)
        self.graph = PlanGraph(shop, self.base)
        self.slots: list[Slot] = []
        self.segments: list[Segment] = []
        self.families: dict[str, set[str]] = defaultdict(set)
        for operation in shop.operations[len(shop.ordered_operations) :]:
            for machine in operation.modes:
                self.families[machine].add(operation.family)
        for machine in sorted(self.families):
            works: list[Work | None] = [None, *self.graph.by_machine[machine], None]
            for earlier, later in pairwise(works):
                if later is None or not (later.commitment or _same_lot(earlier, later)):
                    self._add_segment(machine, earlier, later)

    def cycle_left(self, machine: str) -> float:
        """What the machine's longest cycle leaves for runs and their changeovers."""
        row = self.shop.machines[machine]
        works = self.graph.by_machine[machine]
        if row.max_cycle is None:
            return math.inf
        families = [row.first_family, *(work.operation.family for work in works)]
        used = sum(work.nominal + row.setup_time.mean for work in works)
        used += sum(self.shop.changeovers.minutes(machine, *pair) for pair in pairwise(families))
        used += sum(self._way_out(machine, it.after) for it in self.segments if it.machine == machine)
        return max(row.max_cycle - used - self.shop.changeovers.minutes(machine, families[-1], IDLE) - MARGIN, 0.0)

    def _add_segment(self, machine: str, earlier: Work | None, later: Work | None) -> None:
        row = self.shop.machines[machine]
        first = len(self.slots)
        start = max(self.shop.free_from(machine), (earlier.task.end or 0.0) if earlier else 0.0)
        after = later.operation.family if later else IDLE
        end = math.inf
        room = math.inf
        if later:
            end = later.task.start or 0.0
            room = self.shop.calendars[machine].open_time(start, end)
            room -= row.setup_time.mean + self._way_out(machine, after)
        for slot in self._open_slots(machine, start, end):
            if (minutes := min(slot.minutes, room) - MARGIN) > row.setup_time.mean + row.min_run:
                self.slots.append(replace(slot, minutes=minutes))
            room -= slot.minutes
        if len(self.slots) > first:
            before = earlier.operation.family if earlier else row.first_family
            follows = earlier.rows[-1] if earlier else None
            self.segments.append(Segment(machine, range(first, len(self.slots)), before, after, follows))

    def _open_slots(self, machine: str, start: float, end: float) -> Iterator[Slot]:
        pauses = self.shop.machines[machine].at_shift_end == "pause"
        for day, (morning, midnight) in enumerate(pairwise([0.0, *self.shop.days.values()])):
            low = max(start, morning)
            high = min(end, midnight)
            windows = self.shop.calendars[machine].windows(low, high)
            open_hours = [(max(opens, low), min(closes, high)) for opens, closes in windows]
            slots = [Slot(machine, day, opens, closes - opens) for opens, closes in open_hours]
            if pauses and slots:
                slots = [replace(slots[0], minutes=sum(slot.minutes for slot in slots))]
            yield from slots

    def _way_out(self, machine: str, after: str) -> float:
        """The longest changeover from any of the machine's stocked families to `after`."""
        return max(self.shop.changeovers.minutes(machine, family, after) for family in self.families[machine])


def _same_lot(earlier: Work | None, later: Work) -> bool:
    return earlier is not None and later.task.lot is not None and earlier.task.lot == later.task.lot


def _timed(shop: Shop, base: Plan) -> Plan:
    """The base plan with its times, and with any committed runs that it leaves out."""
    tasks = base.in_order()
    if shop.scenario.state.commitments:
        tasks = _with_committed_runs(shop, tasks)
    if not tasks:
        return Plan(())

    return forecast(shop.scenario, Plan(tuple(tasks)))[0]


def _with_committed_runs(shop: Shop, tasks: list[Task]) -> list[Task]:
    """Commitments stand at the head of their machines, in their own order."""
    tasks = [replace(task, start=None, end=None) for task in tasks if task.product not in shop.stocked]
    places: dict[str, int] = {}
    for commitment in shop.scenario.state.commitments:
        task = commitment.task
        place = places.get(commitment.task.machine, 0)
        if task.product in shop.stocked:
            tasks.insert(place, replace(task, start=None, end=None))
        else:
            place = next((at for at in range(place, len(tasks)) if tasks[at].machine == task.machine), place)
        places = {machine: at + (at > place and task.product in shop.stocked) for machine, at in places.items()}
        places[task.machine] = place + 1
    return tasks
