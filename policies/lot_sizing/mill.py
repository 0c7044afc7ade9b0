"""The planning problem for products made to stock, and the form of its answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby

from policies.lot_sizing.books import Amounts, Books
from policies.lot_sizing.extruder import Batch, Changeovers, Extruder
from policies.lot_sizing.floor import Floor, Stretch
from policies.lot_sizing.prices import Prices, has_setup
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

Layout = tuple[tuple[Batch, ...], ...]
"""Each slot's batches in the order in which they run. No slot has the same batch twice."""
Run = tuple[int, Batch]
"""A slot and a batch in it."""


@dataclass(frozen=True, eq=False)
class Schedule:
    layout: Layout
    lengths: dict[Run, float]  # minutes, without the route's fixed time
    shipped: Amounts  # by outlet, product and period
    cost: float = math.inf  # at `Prices`


class Mill:
    def __init__(self, scenario: Scenario, base: Plan) -> None:
        self.scenario, self.shop = scenario, shop_of(scenario)
        self.floor = Floor(self.shop, base)
        self.books = Books(self.floor)
        self.prices = Prices(self.books)
        self.slots, self.stretches = self.floor.slots, self.floor.stretches
        self.families = [row.family_name for row in self.books.products]
        self.machines = self._extruders()
        self.cycles_left = {name: self.floor.cycle_left(name) for name in self.machines}
        self._index_slots([self.books.period_of[slot.day] for slot in self.slots])

    def _index_slots(self, periods: list[int]) -> None:
        """Each slot's extruder, period and stretch, and each period's slots."""
        self.extruders = [self.machines[slot.machine] for slot in self.slots]
        self.periods = periods
        self.stretch_of = [index for index, stretch in enumerate(self.stretches) for _ in stretch.slots]

        self.slots_by_period: list[list[int]] = [[] for _ in self.books.dates]
        for slot, period in enumerate(self.periods):
            self.slots_by_period[period].append(slot)

    def _extruders(self) -> dict[str, Extruder]:
        shop, extruders = self.shop, {}
        changeovers = cache(partial(Changeovers, shop, self.prices))
        for name in self.floor.families:
            own = changeovers(name if name in shop.changeovers.named_machines else None, has_setup(shop.machines[name]))
            extruders[name] = Extruder(shop, name, self.books, self.prices, own)
        return extruders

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
        if stretch.follows is None and not self.floor.graph.by_machine[stretch.machine]:
            return 0.0  # a machine without work has no changeover to idle
        price = self.machines[stretch.machine].changeover(stretch.before, stretch.after)[1]
        return price if math.isfinite(price) else 0.0

    def variety_price(self, layout: Sequence[Sequence[Batch]]) -> float:
        """A price above all else on each product that a machine is short of its min_products."""
        missing = 0
        for name, extruder in self.machines.items():
            if extruder.row.min_products:
                works = self.floor.graph.by_machine[name]
                made = {row.product or work.operation.product for work in works for row in work.rows}
                own = (batches for batches, it in zip(layout, self.extruders, strict=True) if it is extruder)
                made.update(self.books.products[it].product for batches in own for batch in batches for it in batch)
                missing += max(extruder.row.min_products - len(made), 0)
        return missing and missing * self.prices.out_of_bounds

    def stock(self, schedule: Schedule) -> Amounts:
        """Stock less backlog, by product and period."""
        added = -schedule.shipped.sum(axis=0)
        for (slot, batch), minutes in schedule.lengths.items():
            for product in batch:
                added[product, self.periods[slot]] += self.extruders[slot].rates[product] * minutes
        return self.books.untouched() + added.cumsum(axis=1)

    def urgent_first(self, schedule: Schedule) -> Schedule:
        """Within a family the order costs nothing, so the runs that today's demand can do without come last."""
        spare = self.stock(schedule) + schedule.shipped.sum(axis=0)

        def at_stake(slot: int, batch: Batch) -> float:
            period, rates, minutes = self.periods[slot], self.extruders[slot].rates, schedule.lengths[slot, batch]
            needed = {it: max(rates[it] - spare[it, period] / minutes, 0.0) for it in batch}
            return round(sum(rate * self.prices.backlog[it, period] for it, rate in needed.items()), 6)

        layout = []
        for slot, batches in enumerate(schedule.layout):
            blocks = (block for _, block in groupby(batches, key=lambda batch: self.families[batch[0]]))
            layout.append(
                tuple(it for block in blocks for it in sorted(block, key=partial(at_stake, slot), reverse=True))
            )
        return replace(schedule, layout=tuple(layout))
