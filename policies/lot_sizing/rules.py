"""Dispatching rules for stock: whenever a machine is free, the rule picks the demand that leads its next run."""

import heapq
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from policies.lot_sizing.books import Amounts
from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.mill import Mill, Run, Schedule
from policies.lot_sizing.needs import TINY, Indices, Range, Rule, Uncovered


def dispatch(mill: Mill, rule: Rule) -> Schedule:
    return _Dispatcher(mill, rule).schedule()


class _Dispatcher:
    def __init__(self, mill: Mill, rule: Rule) -> None:
        self.mill, self.books, self.rule = mill, mill.books, rule
        self.layout: list[list[Batch]] = [[] for _ in mill.slots]
        self.lengths: dict[Run, float] = {}
        self.stock = self.books.untouched()
        self.held = self.stock.clip(0).sum(axis=0)  # of all products, by period
        self.uncovered = Uncovered(self.books)
        self.ranges = {name: Range(extruder, mill.families) for name, extruder in mill.machines.items()}
        self.margins = mill.prices.contribution[:, None] - mill.prices.holding[:, ::-1].cumsum(axis=1)[:, ::-1]
        self.families = [stretch.before for stretch in mill.stretches]
        self.left = [slot.minutes for slot in mill.slots]
        self.cycles_left = dict(mill.cycles_left)
        self.room, self.outlet_room = self.books.room.copy(), self.books.outlet_room.copy()
        self.shipped = np.zeros((*self.room.shape, len(self.books.dates)))

    def schedule(self) -> Schedule:
        slots = self.mill.slots
        for period, own in enumerate(self.mill.slots_by_period):
            free = sorted((slots[slot].start, slot) for slot in own)
            while free:
                now, slot = heapq.heappop(free)
                if self._start_run(slot, now):
                    heapq.heappush(free, (slots[slot].start + slots[slot].minutes - self.left[slot], slot))
            self._ship(period)
        return Schedule(tuple(map(tuple, self.layout)), self.lengths, self.shipped)

    def _start_run(self, slot: int, now: float) -> bool:
        """Demand comes first. Width and time that it leaves go to surplus, where that pays."""
        extruder, period = self.mill.extruders[slot], self.mill.periods[slot]
        if self.left[slot] < extruder.setup_time + extruder.row.min_run:
            return False
        own, stretch = self.ranges[extruder.row.machine], self.mill.stretch_of[slot]
        setups = own.setups(self.families[stretch], self.mill.stretches[stretch].after)
        ranked = self._ranked(own, setups, period, now)
        turns = np.full(own.products.size, -1)
        turns[ranked] = np.arange(ranked.size)
        has_time = setups[ranked] + own.shortest[ranked] <= self._minutes_left(slot) + TINY
        for leader in self._leaders(own, ranked[has_time], period):
            is_short = self.uncovered.is_short[leader]
            quantity = self.uncovered.wanted(self.rule, leader, period) if is_short else math.inf
            beside = sorted((turns[own.places[it]], it) for it in extruder.companions[leader])
            run = self._make_up(slot, leader, quantity, [product for turn, product in beside if turn >= 0])
            if run and (is_short or self._pays(slot, *run)):
                self._book(slot, *run)
                return True
        return False

    def _ranked(self, own: Range, setups: Amounts, period: int, now: float) -> Indices:
        """Places of the products that are short, by the rule; then of others that earn, the best for width first."""
        allowed, is_short = setups < math.inf, self.uncovered.is_short[own.products]
        short, margins = np.flatnonzero(allowed & is_short), self.margins[own.products, period]
        surplus = np.flatnonzero(allowed & ~is_short & (margins > 0))
        by_rule = self.uncovered.ranking(self.rule, own.products[short], own.rates[short], setups[short], now)
        by_earnings = np.argsort((-margins * own.rates / own.widths)[surplus], kind="stable")
        return np.concatenate([short[by_rule], surplus[by_earnings]])

    def _leaders(self, own: Range, places: Indices, period: int) -> Iterator[int]:
        """The first usually does. If it does not, those without room for even the shortest run are sifted at once."""
        yield from own.products[places[:1]].tolist()
        rest = places[1:]
        has_room = self._storable(own.products[rest], period) + TINY >= own.rates[rest] * own.shortest[rest]
        yield from own.products[rest[has_room]].tolist()

    def _minutes_left(self, slot: int) -> float:
        return min(self.left[slot], self.cycles_left[self.mill.slots[slot].machine])

    def _setup(self, slot: int, batch: Batch) -> tuple[float, float]:
        """The minutes and the price of getting ready for the batch."""
        extruder = self.mill.extruders[slot]
        changeover = extruder.changeover(self.families[self.mill.stretch_of[slot]], self.mill.families[batch[0]])
        return changeover[0] + extruder.overhead(batch)[0], changeover[1] + extruder.overhead(batch)[1]

    def _make_up(self, slot: int, leader: int, quantity: float, beside: list[int]) -> tuple[Batch, float] | None:
        """A run for this much of the leader, as far as time and room allow, with all that fits beside it."""
        extruder, period, place = self.mill.extruders[slot], self.mill.periods[slot], self.mill.slots[slot]
        least, most = extruder.bounds((leader,), place.minutes)
        most = min(most, self._minutes_left(slot) - self._setup(slot, (leader,))[0])
        if most < least or (most := min(most, self._storable(leader, period) / extruder.rates[leader])) < least:
            return None
        length = min(max(quantity / extruder.rates[leader], least), most)
        members, made = [leader], self._left_over(leader, period, extruder.rates[leader] * length)
        for product in beside:
            fits = product not in members and extruder.fits([*members, product])
            if fits and extruder.rates[product] * length <= self._storable(product, period, made) + TINY:
                members.append(product)
                made += self._left_over(product, period, extruder.rates[product] * length)
        return tuple(sorted(members)), float(length)

    def _pays(self, slot: int, batch: Batch, length: float) -> bool:
        extruder = self.mill.extruders[slot]
        earned = sum(self.margins[it, self.mill.periods[slot]] * extruder.rates[it] for it in batch)
        return length * (earned - extruder.minute_price) > self._setup(slot, batch)[1]

    def _book(self, slot: int, batch: Batch, length: float) -> None:
        taken = length
        if batch not in self.layout[slot]:  # otherwise its earlier run of the day just goes on for longer
            taken += self._setup(slot, batch)[0]
            self.layout[slot].append(batch)
            self.families[self.mill.stretch_of[slot]] = self.mill.families[batch[0]]
        for product in batch:
            made = self.mill.extruders[slot].rates[product] * length
            self._add(product, self.mill.periods[slot], made)
        self.lengths[slot, batch] = self.lengths.get((slot, batch), 0.0) + length
        self.left[slot] -= taken
        self.cycles_left[self.mill.slots[slot].machine] -= taken

    def _add(self, product: int, period: int, quantity: float) -> None:
        stock = self.stock[product, period:]
        self.held[period:] += np.maximum(stock + quantity, 0.0) - np.maximum(stock, 0.0)
        stock += quantity
        self.uncovered.supply(product, quantity)

    def _storable(self, product: int | Indices, period: int, beside: Amounts | float = 0.0) -> Any:
        """How much more can be made today without breaking a stock limit on any day, with `beside` more of others."""
        own = self.stock[product, period:]
        shared = np.maximum(self.books.total_limit - self.held[period:] - beside, 0.0) + np.maximum(-own, 0.0)
        return np.minimum(self.books.limit[product, None] - own, shared).min(axis=-1)

    def _left_over(self, product: int, period: int, quantity: float) -> Amounts:
        """What this quantity would add to each period's stock."""
        return (self.stock[product, period:] + quantity).clip(0, quantity)

    def _ship(self, period: int) -> None:
        """Outlets get what no demand will ever need, the dearest to hold first."""
        surplus: Amounts = self.stock[:, period:].min(axis=1).clip(0)
        over = self.stock[:, period] > self.books.limit
        outlets = np.flatnonzero(self.books.receives[:, period])
        for product in np.lexsort((-self.mill.prices.holding[:, period], ~over)):
            for outlet in outlets if surplus[product] else ():
                sent = min(surplus[product], self.room[outlet, product], self.outlet_room[outlet])
                self.shipped[outlet, product, period] = sent
                self._add(product, period, -sent)
                surplus[product] -= sent
                self.outlet_room[outlet] -= sent
                self.room[outlet, product] -= sent
