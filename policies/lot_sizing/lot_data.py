"""The planning problem for products made to stock, and the form of its answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import groupby

from policies.lot_sizing.extruder import Batch, ChangeoverCosts, Extruder
from policies.lot_sizing.free_time import FreeTime, Segment
from policies.lot_sizing.ledger import Amounts, StockLedger
from policies.lot_sizing.prices import Prices, has_setup
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

Layout = tuple[tuple[Batch, ...], ...]
"""Each slot's batches in the order in which they run. No slot has the same batch twice."""
Run = tuple[int, Batch]
"""A slot and a batch in it."""


@dataclass(frozen=True, eq=False)
class LotSchedule:
    """A solution: the `layout` of batches, the `lengths` of their runs, what is `shipped`, and its `cost`."""

    layout: Layout
    lengths: dict[Run, float]  # minutes, without the route's fixed time
    shipped: Amounts  # by outlet, product and period
    cost: float = math.inf  # at `Prices`


class LotSizingData:
    """The read-only input of the methods for stock, around a `base` plan of other work.

    `machines` has an `Extruder` by name, and `families` a family by product. `extruders`, `periods` and `segment_of`
    are by slot.
    """

    def __init__(self, scenario: Scenario, base: Plan) -> None:
        self.scenario = scenario
        self.shop = shop_of(scenario)
        self.free_time = FreeTime(self.shop, base)
        self.ledger = StockLedger(self.free_time)
        self.prices = Prices(self.ledger)
        self.slots = self.free_time.slots
        self.segments = self.free_time.segments
        self.families = [row.family_name for row in self.ledger.products]
        self.machines = self._extruders()
        self.cycles_left = {name: self.free_time.cycle_left(name) for name in self.machines}
        self._index_slots([self.ledger.period_of[slot.day] for slot in self.slots])

    def _index_slots(self, periods: list[int]) -> None:
        """Each slot's extruder, period and segment, and each period's slots."""
        self.extruders = [self.machines[slot.machine] for slot in self.slots]
        self.periods = periods
        self.segment_of = [index for index, segment in enumerate(self.segments) for _ in segment.slots]

        self.slots_by_period: list[list[int]] = [[] for _ in self.ledger.dates]
        for slot, period in enumerate(self.periods):
            self.slots_by_period[period].append(slot)

    def _extruders(self) -> dict[str, Extruder]:
        shop = self.shop
        extruders = {}
        changeovers = cache(partial(ChangeoverCosts, shop, self.prices))
        for name in self.free_time.families:
            owner = name if name in shop.changeovers.named_machines else None
            own = changeovers(owner, has_setup(shop.machines[name]))
            extruders[name] = Extruder(shop, name, self.ledger, self.prices, own)
        return extruders

    def overheads(self, segment: Segment, layout: Sequence[Sequence[Batch]]) -> tuple[list[float], float]:
        """The minutes that setups and changeovers take of each slot, and their price."""
        extruder = self.machines[segment.machine]
        family = segment.before
        taken = []
        price = 0.0
        for slot in segment.slots:
            minutes = 0.0
            for batch in layout[slot]:
                setup_minutes, setup_price = extruder.overhead(batch)
                changeover_minutes, changeover_price = extruder.changeover(family, self.families[batch[0]])
                minutes = minutes + setup_minutes + changeover_minutes
                price = price + setup_price + changeover_price
                family = self.families[batch[0]]
            taken.append(minutes)
        used = any(layout[slot] for slot in segment.slots)
        last_price = extruder.changeover(family, segment.after)[1] if used else self.unused_price(segment)
        return taken, price + last_price

    def unused_price(self, segment: Segment) -> float:
        """The price of the changeover across a segment that gets no run."""
        if segment.follows is None and not self.free_time.graph.by_machine[segment.machine]:
            return 0.0  # a machine without work has no changeover to idle
        price = self.machines[segment.machine].changeover(segment.before, segment.after)[1]
        return price if math.isfinite(price) else 0.0

    def variety_price(self, layout: Sequence[Sequence[Batch]]) -> float:
        """A penalty, above all other costs, for each product that a machine is short of its `min_products`."""
        missing = 0
        for name, extruder in self.machines.items():
            if extruder.row.min_products:
                works = self.free_time.graph.by_machine[name]
                made = {row.product or work.operation.product for work in works for row in work.rows}
                own = (batches for batches, it in zip(layout, self.extruders, strict=True) if it is extruder)
                made.update(self.ledger.products[it].product for batches in own for batch in batches for it in batch)
                missing += max(extruder.row.min_products - len(made), 0)
        return missing * self.prices.out_of_bounds if missing else 0.0

    def penalty(self, schedule: LotSchedule) -> float:
        """What a plan is charged beyond the objective: for too few products, and for backlog if demand comes first."""
        price = self.variety_price(schedule.layout)
        if self.prices.is_demand_first:
            price += float((self.prices.backlog * (-self.stock(schedule)).clip(0).round(6)).sum())
        return price

    def stock(self, schedule: LotSchedule) -> Amounts:
        """Stock less backlog, by product and period."""
        added = -schedule.shipped.sum(axis=0)
        for (slot, batch), minutes in schedule.lengths.items():
            for product in batch:
                added[product, self.periods[slot]] += self.extruders[slot].rates[product] * minutes
        return self.ledger.untouched() + added.cumsum(axis=1)

    def urgent_first(self, schedule: LotSchedule) -> LotSchedule:
        """The schedule with each family's runs in order of urgency within their slot, which costs nothing."""
        spare = self.stock(schedule) + schedule.shipped.sum(axis=0)

        def at_stake(slot: int, batch: Batch) -> float:
            period = self.periods[slot]
            rates = self.extruders[slot].rates
            minutes = schedule.lengths[slot, batch]
            needed = {it: max(rates[it] - spare[it, period] / minutes, 0.0) for it in batch}
            return round(sum(rate * self.prices.backlog[it, period] for it, rate in needed.items()), 6)

        layout = []
        for slot, batches in enumerate(schedule.layout):
            blocks = (block for _, block in groupby(batches, key=lambda batch: self.families[batch[0]]))
            layout.append(
                tuple(it for block in blocks for it in sorted(block, key=partial(at_stake, slot), reverse=True))
            )
        return replace(schedule, layout=tuple(layout))
