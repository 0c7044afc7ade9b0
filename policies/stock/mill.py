"""The planning problem for products made to stock, and how its answer becomes a plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from policies.stock.books import Amounts, Books
from policies.stock.floor import Floor, Stretch
from policies.stock.prices import Prices
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

Batch = tuple[int, ...]
"""Products that run side by side, by their place in `Books.products`, in order."""
Layout = tuple[tuple[Batch, ...], ...]
"""Each slot's batches in the order in which they run. No slot has the same batch twice."""
Run = tuple[int, Batch]
"""A slot and a batch in it."""

MOST_NAMED = 5
SHORTEST_RUN = 0.01  # minutes
AT_ONCE = 1e-3  # minutes; stands in for no time at all, where a route has no time per unit


@dataclass(frozen=True, eq=False)
class Schedule:
    layout: Layout
    lengths: dict[Run, float]  # minutes, without the route's fixed time
    shipped: Amounts  # by outlet, product and period
    cost: float = math.inf  # at `Prices`


class Extruder:
    """What one machine can make for stock, how fast, and what its changeovers take."""

    def __init__(self, shop: Shop, name: str, books: Books, prices: Prices) -> None:
        self.row, self._shop, self._prices = shop.machines[name], shop, prices
        self.setup_time, self.setup_price = self.row.setup_time.mean, prices.setup(self.row)
        self.minute_price = prices.minute(self.row)
        self.width = self.row.width or 1.0
        self.rates: dict[int, float] = {}  # units a minute
        self.widths: dict[int, float] = {}
        self.fixed_time: dict[int, float] = {}
        self.companions: dict[int, list[int]] = {}  # all that may share a run with a product, itself included
        self.steps: dict[int, int] = {}
        self._at_once: set[int] = set()
        groups: dict[object, list[int]] = defaultdict(list)
        for operation in shop.operations[len(shop.ordered_operations) :]:
            index, mode = books.index[operation.product], operation.modes.get(name)
            width = books.products[index].width if self.row.width else None
            if mode is None or (width or 0.0) > self.width + 1e-9:
                continue
            if per_unit := mode.time_per_unit.mean:
                self.rates[index] = 1 / per_unit
            elif mode.time.mean >= self.row.min_run:
                self.rates[index], width = max([1.0, *(it.total for it in books.orders[index])]) / AT_ONCE, None
                self._at_once.add(index)
            else:
                continue
            self.widths[index], self.fixed_time[index] = width or self.width, mode.time.mean
            self.steps[index] = operation.step
            self.companions[index] = groups[(operation.family, mode.time.mean) if width else index]
            self.companions[index].append(index)
        self._changeovers: dict[tuple[str, str], tuple[float, float]] = {}

    def fits(self, batch: Sequence[int]) -> bool:
        group = self.companions.get(batch[0], ())
        return all(it in group for it in batch) and sum(self.widths[it] for it in batch) <= self.width + 1e-9

    def bounds(self, batch: Batch, minutes: float) -> tuple[float, float]:
        """The shortest and the longest run in a slot of these minutes."""
        if batch[0] in self._at_once:
            return AT_ONCE * 1e-6, AT_ONCE
        fixed = self.fixed_time[batch[0]]
        return max(self.row.min_run - fixed, SHORTEST_RUN), minutes - self.setup_time - fixed

    def overhead(self, batch: Batch) -> tuple[float, float]:
        """The minutes and the price of a run, before its length and its changeover."""
        fixed = self.fixed_time[batch[0]]
        return self.setup_time + fixed, self.setup_price + fixed * self.minute_price

    def changeover(self, before: str, after: str) -> tuple[float, float]:
        """Its minutes and its price, which is infinite if it is forbidden."""
        if (before, after) not in self._changeovers:
            row = self._shop.changeovers.between(self.row.machine, before, after)
            price = math.inf if row and row.time is None else self._prices.changeover(row, before, after)
            self._changeovers[before, after] = (row.time.mean if row and row.time else 0.0, price)
        return self._changeovers[before, after]


class Mill:
    def __init__(self, scenario: Scenario, base: Plan) -> None:
        self.scenario, self.shop = scenario, shop_of(scenario)
        self.floor = Floor(self.shop, base)
        self.books = Books(self.floor)
        self.prices = Prices(self.books)
        self.slots, self.stretches = self.floor.slots, self.floor.stretches
        self.families = [row.family or row.product for row in self.books.products]
        self.machines = {name: Extruder(self.shop, name, self.books, self.prices) for name in self.floor.families}
        self.cycles_left = {name: self.floor.cycle_left(name) for name in self.machines}
        # By slot:
        self.extruders = [self.machines[slot.machine] for slot in self.slots]
        self.periods = [self.books.period_of[slot.day] for slot in self.slots]
        self.stretch_of = [index for index, stretch in enumerate(self.stretches) for _ in stretch.slots]

    def overheads(self, stretch: Stretch, layout: Sequence[Sequence[Batch]]) -> tuple[list[float], float]:
        """The minutes that setups and changeovers take of each slot, and their price."""
        extruder, family = self.machines[stretch.machine], stretch.before
        taken, price = [], 0.0
        for slot in stretch.slots:
            minutes = 0.0
            for batch in layout[slot]:
                setup, changeover = extruder.overhead(batch), extruder.changeover(family, self.families[batch[0]])
                minutes, price = minutes + setup[0] + changeover[0], price + setup[1] + changeover[1]
                family = self.families[batch[0]]
            taken.append(minutes)
        used = any(layout[slot] for slot in stretch.slots)
        return taken, price + (extruder.changeover(family, stretch.after)[1] if used else self.unused_price(stretch))

    def unused_price(self, stretch: Stretch) -> float:
        if stretch.follows is None and not self.floor.programme.by_machine[stretch.machine]:
            return 0.0  # a machine without work has no changeover to idle
        price = self.machines[stretch.machine].changeover(stretch.before, stretch.after)[1]
        return price if math.isfinite(price) else 0.0

    def plan(self, schedule: Schedule) -> Plan:
        """The base plan with these runs in its gaps."""
        taken = {task.order for task in self.floor.base.tasks} | set(self.shop.orders)
        added: dict[tuple[str, Task | None], list[Task]] = defaultdict(list)
        for stretch in self.stretches:
            for slot in stretch.slots:
                for batch in schedule.layout[slot]:
                    name = self._name(slot, taken)
                    added[stretch.machine, stretch.follows] += self._rows(name, slot, batch, schedule)
        tasks = [row for (_, follows), rows in added.items() if follows is None for row in rows]
        for work in self.floor.programme.works:
            tasks += [*work.rows, *added.pop((work.machine, work.rows[-1]), ())]
        return Plan(tuple(tasks), tuple(self.books.shipments(schedule.shipped)))

    def stock(self, schedule: Schedule) -> Amounts:
        """Stock less backlog, by product and period."""
        added = -schedule.shipped.sum(axis=0)
        for (slot, batch), minutes in schedule.lengths.items():
            for product in batch:
                added[product, self.periods[slot]] += self.extruders[slot].rates[product] * minutes
        return self.books.untouched() + added.cumsum(axis=1)

    def notes(self, schedule: Schedule) -> list[str]:
        """What the planner should know about demand that the schedule leaves waiting."""
        short = np.flatnonzero((self.stock(schedule) < -1e-6).any(axis=1))
        if not len(short):
            return []
        names = ", ".join(self.books.products[it].product for it in short[:MOST_NAMED])
        more = f" and {len(short) - MOST_NAMED} more" if len(short) > MOST_NAMED else ""
        return [f"Even at mean times, some demand for {names}{more} is not met on its day. It is carried as backlog."]

    def _name(self, slot: int, taken: set[str]) -> str:
        stem = f"{self.slots[slot].machine} {self.books.dates[self.periods[slot]]:%m-%d}"
        name = next(name for number in count(1) if (name := f"{stem} run {number}") not in taken)
        taken.add(name)
        return name

    def _rows(self, name: str, slot: int, batch: Batch, schedule: Schedule) -> Iterator[Task]:
        place, extruder = self.slots[slot], self.extruders[slot]
        for index in batch:
            product = self.books.products[index].product
            quantity = round(extruder.rates[index] * schedule.lengths[slot, batch], 9)
            yield Task(place.machine, name, extruder.steps[index], product, quantity, not_before=place.start)
