"""Dispatching rules for stock: whenever a machine is free, the rule picks the demand that leads its next run."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.lot_sizing.extruder import Batch, Extruder
from policies.lot_sizing.ledger import Amounts, StockLedger
from policies.lot_sizing.lot_data import LotSchedule, LotSizingData, Run

Indices = NDArray[np.int64]
TINY = 1e-7
SLACK_SCALE = 4.0  # how far ATCS looks ahead, in mean run times
SETUP_SCALE = 1.0  # and in mean setup times


class DemandTraits(NamedTuple):
    """By product, what a rule reads of its earliest uncovered demand, on one machine at one time."""

    period: Indices
    arrival: Indices  # the order's turn among all, by release and name
    weight: Amounts
    minutes: Amounts  # to make what is missing
    slack: Amounts
    setup: Amounts


@dataclass(frozen=True)
class StockRule:
    """A dispatching rule for stock: sort `keys` of the demands, and how far ahead a run may `reach`."""

    keys: Callable[[DemandTraits], tuple[NDArray, ...]]  # the lowest leads; the next lowest fill the width
    reach: int  # a run also covers its leader's demand that is due within this many periods more


def _apparent_cost(traits: DemandTraits) -> tuple[Amounts]:
    usual = fmean(traits.minutes.tolist()) or 1.0
    usual_setup = fmean(traits.setup.tolist()) or 1.0
    worth = np.log(traits.weight.clip(TINY) / traits.minutes.clip(usual / 4))
    return (traits.slack.clip(0.0) / (SLACK_SCALE * usual) + traits.setup / (SETUP_SCALE * usual_setup) - worth,)


RULES = {
    "fifo": StockRule(lambda traits: (traits.arrival,), reach=0),
    "edd": StockRule(lambda traits: (traits.period, traits.setup, traits.slack), reach=1),
    "spt": StockRule(lambda traits: (traits.minutes, traits.period), reach=0),
    "atcs": StockRule(_apparent_cost, reach=2),
}


class ProductRange:
    """The `products` that one machine can make. Its other arrays are by place among these."""

    def __init__(self, extruder: Extruder, families: list[str]) -> None:
        self._extruder = extruder
        self.products = np.array(list(extruder.rates), int)
        self.places = {product: place for place, product in enumerate(extruder.rates)}
        self.rates = np.array(list(extruder.rates.values()))
        self.widths = np.array(list(extruder.widths.values()))
        self.shortest = np.array([extruder.bounds((product,), math.inf)[0] for product in extruder.rates])
        self._fixed = np.array(list(extruder.fixed_time.values()))
        names, self._family = np.unique([families[product] for product in extruder.rates], return_inverse=True)
        self._families = tuple(names.tolist())

    def setups(self, before: str, after: str) -> Amounts:
        """The minutes to get ready for each; infinite unless it may come between these two families."""
        changeovers = self._extruder.changeover.minutes_to(self._families, before, after)
        return changeovers[self._family] + self._extruder.setup_time + self._fixed


class UncoveredDemand:
    """By product: what has been `supplied`, whether it `is_short`, and the first demand that is not covered."""

    def __init__(self, ledger: StockLedger) -> None:
        self._ledger = ledger
        size = len(ledger.products)
        orders = (demand.order for queue in ledger.orders for demand in queue)
        arrived = sorted(orders, key=lambda order: (order.release, order.order))
        self._turns = {order.order: turn for turn, order in enumerate(arrived)}
        self.supplied = ledger.supplied + ledger.committed.sum(axis=1)
        self.is_short = np.zeros(size, bool)
        self._period, self._arrival = np.zeros((2, size), int)
        self._total, self._weight = np.zeros((2, size))
        for product in range(size):
            self.supply(product, 0.0)

    def supply(self, product: int, quantity: float) -> None:
        self.supplied[product] += quantity
        queue = self._ledger.orders[product]
        covered = bisect_right(queue, self.supplied[product] + TINY, key=attrgetter("total"))
        self.is_short[product] = covered < len(queue)
        for order, period, total in queue[covered : covered + 1]:
            self._period[product] = period
            self._total[product] = total
            self._arrival[product] = self._turns[order.order]
            self._weight[product] = order.weight

    def ranking(self, rule: StockRule, products: Indices, rates: Amounts, setups: Amounts, now: float) -> Indices:
        """Positions among these products, which are short, in the rule's order."""
        if not products.size:
            return products
        periods = self._period[products]
        minutes = (self._total[products] - self.supplied[products]) / rates
        slack = self._ledger.ends[np.maximum(periods, 0)] - now - minutes
        traits = DemandTraits(periods, self._arrival[products], self._weight[products], minutes, slack, setups)
        return np.lexsort(rule.keys(traits)[::-1])

    def wanted(self, rule: StockRule, product: int, period: int) -> float:
        """How much a run in this period should make of a product that is short."""
        total = self._total[product]
        queue = self._ledger.orders[product]
        if rule.reach:
            until = max(self._period[product], period) + rule.reach
            total = queue[bisect_right(queue, until, key=attrgetter("period")) - 1].total
        return total - self.supplied[product]


def dispatch(data: LotSizingData, rule: StockRule) -> LotSchedule:
    """The schedule that the rule gives, period by period."""
    return _Dispatcher(data, rule).schedule()


class _Dispatcher:
    def __init__(self, data: LotSizingData, rule: StockRule) -> None:
        self.data = data
        self.ledger = data.ledger
        self.rule = rule
        self.layout: list[list[Batch]] = [[] for _ in data.slots]
        self.lengths: dict[Run, float] = {}
        self.stock = self.ledger.untouched()
        self.held = self.stock.clip(0).sum(axis=0)  # of all products, by period
        self.uncovered = UncoveredDemand(self.ledger)
        self.ranges = {name: ProductRange(extruder, data.families) for name, extruder in data.machines.items()}
        self.margins = data.prices.contribution[:, None] - data.prices.holding[:, ::-1].cumsum(axis=1)[:, ::-1]
        self.families = [segment.before for segment in data.segments]
        self.left = [slot.minutes for slot in data.slots]
        self.cycles_left = dict(data.cycles_left)
        self.room = self.ledger.room.copy()
        self.outlet_room = self.ledger.outlet_room.copy()
        self.shipped = np.zeros((*self.room.shape, len(self.ledger.dates)))

    def schedule(self) -> LotSchedule:
        slots = self.data.slots
        for period, own in enumerate(self.data.slots_by_period):
            free = sorted((slots[slot].start, slot) for slot in own)
            while free:
                now, slot = heapq.heappop(free)
                if self._start_run(slot, now):
                    heapq.heappush(free, (slots[slot].start + slots[slot].minutes - self.left[slot], slot))
            self._ship(period)
        return LotSchedule(tuple(map(tuple, self.layout)), self.lengths, self.shipped)

    def _start_run(self, slot: int, now: float) -> bool:
        """Start a run in the slot, and return whether one could be. Demand comes first, then surplus that pays."""
        extruder = self.data.extruders[slot]
        period = self.data.periods[slot]
        if self.left[slot] < extruder.setup_time + extruder.row.min_run:
            return False
        own = self.ranges[extruder.row.machine]
        segment = self.data.segment_of[slot]
        setups = own.setups(self.families[segment], self.data.segments[segment].after)
        ranked = self._ranked(own, setups, period, now)
        turns = np.full(own.products.size, -1)
        turns[ranked] = np.arange(ranked.size)
        has_time = setups[ranked] + own.shortest[ranked] <= self._minutes_left(slot) + TINY
        for leader in self._leaders(own, ranked[has_time], period):
            is_short = self.uncovered.is_short[leader]
            if is_short:
                quantity = self.uncovered.wanted(self.rule, leader, period)
            else:
                quantity = math.inf
            beside = sorted((turns[own.places[it]], it) for it in extruder.companions[leader])
            run = self._make_up(slot, leader, quantity, [product for turn, product in beside if turn >= 0])
            if run and (is_short or self._pays(slot, *run)):
                self._book(slot, *run)
                return True
        return False

    def _ranked(self, own: ProductRange, setups: Amounts, period: int, now: float) -> Indices:
        """Places of the products that are short, by the rule; then of others that earn, the best for width first."""
        allowed = setups < math.inf
        is_short = self.uncovered.is_short[own.products]
        short = np.flatnonzero(allowed & is_short)
        margins = self.margins[own.products, period]
        surplus = np.flatnonzero(allowed & ~is_short & (margins > 0))
        by_rule = self.uncovered.ranking(self.rule, own.products[short], own.rates[short], setups[short], now)
        by_earnings = np.argsort((-margins * own.rates / own.widths)[surplus], kind="stable")
        return np.concatenate([short[by_rule], surplus[by_earnings]])

    def _leaders(self, own: ProductRange, places: Indices, period: int) -> Iterator[int]:
        """The products that may lead a run, in rank order. After the first, those without storage room are left out."""
        yield from own.products[places[:1]].tolist()
        rest = places[1:]
        has_room = self._storable(own.products[rest], period) + TINY >= own.rates[rest] * own.shortest[rest]
        yield from own.products[rest[has_room]].tolist()

    def _minutes_left(self, slot: int) -> float:
        return min(self.left[slot], self.cycles_left[self.data.slots[slot].machine])

    def _setup(self, slot: int, batch: Batch) -> tuple[float, float]:
        """The minutes and the price of getting ready for the batch."""
        extruder = self.data.extruders[slot]
        minutes, price = extruder.changeover(self.families[self.data.segment_of[slot]], self.data.families[batch[0]])
        setup_minutes, setup_price = extruder.overhead(batch)
        return minutes + setup_minutes, price + setup_price

    def _make_up(self, slot: int, leader: int, quantity: float, beside: list[int]) -> tuple[Batch, float] | None:
        """A run for this much of the leader, as far as time and room allow, with all that fits beside it."""
        extruder = self.data.extruders[slot]
        period = self.data.periods[slot]
        place = self.data.slots[slot]
        least, most = extruder.bounds((leader,), place.minutes)
        most = min(most, self._minutes_left(slot) - self._setup(slot, (leader,))[0])
        if most < least or (most := min(most, self._storable(leader, period) / extruder.rates[leader])) < least:
            return None
        length = min(max(quantity / extruder.rates[leader], least), most)
        members = [leader]
        made = self._left_over(leader, period, extruder.rates[leader] * length)
        for product in beside:
            fits = product not in members and extruder.fits([*members, product])
            if fits and extruder.rates[product] * length <= self._storable(product, period, made) + TINY:
                members.append(product)
                made += self._left_over(product, period, extruder.rates[product] * length)
        return tuple(sorted(members)), float(length)

    def _pays(self, slot: int, batch: Batch, length: float) -> bool:
        extruder = self.data.extruders[slot]
        earned = sum(self.margins[it, self.data.periods[slot]] * extruder.rates[it] for it in batch)
        return length * (earned - extruder.minute_price) > self._setup(slot, batch)[1]

    def _book(self, slot: int, batch: Batch, length: float) -> None:
        taken = length
        if batch not in self.layout[slot]:  # otherwise its earlier run of the day just goes on for longer
            taken += self._setup(slot, batch)[0]
            self.layout[slot].append(batch)
            self.families[self.data.segment_of[slot]] = self.data.families[batch[0]]
        for product in batch:
            made = self.data.extruders[slot].rates[product] * length
            self._add(product, self.data.periods[slot], made)
        self.lengths[slot, batch] = self.lengths.get((slot, batch), 0.0) + length
        self.left[slot] -= taken
        self.cycles_left[self.data.slots[slot].machine] -= taken

    def _add(self, product: int, period: int, quantity: float) -> None:
        stock = self.stock[product, period:]
        self.held[period:] += np.maximum(stock + quantity, 0.0) - np.maximum(stock, 0.0)
        stock += quantity
        self.uncovered.supply(product, quantity)

    def _storable(self, product: int | Indices, period: int, beside: Amounts | float = 0.0) -> Any:
        """How much more can be made today without breaking a stock limit on any day, with `beside` more of others."""
        own = self.stock[product, period:]
        shared = np.maximum(self.ledger.total_limit - self.held[period:] - beside, 0.0) + np.maximum(-own, 0.0)
        return np.minimum(self.ledger.limit[product, None] - own, shared).min(axis=-1)

    def _left_over(self, product: int, period: int, quantity: float) -> Amounts:
        """What this quantity would add to each period's stock."""
        return (self.stock[product, period:] + quantity).clip(0, quantity)

    def _ship(self, period: int) -> None:
        """Outlets get what no demand will ever need, the dearest to hold first."""
        surplus: Amounts = self.stock[:, period:].min(axis=1).clip(0)
        over = self.stock[:, period] > self.ledger.limit
        outlets = np.flatnonzero(self.ledger.receives[:, period])
        for product in np.lexsort((-self.data.prices.holding[:, period], ~over)):
            if surplus[product]:
                for outlet in outlets:
                    sent = min(surplus[product], self.room[outlet, product], self.outlet_room[outlet])
                    self.shipped[outlet, product, period] = sent
                    self._add(product, period, -sent)
                    surplus[product] -= sent
                    self.outlet_room[outlet] -= sent
                    self.room[outlet, product] -= sent
