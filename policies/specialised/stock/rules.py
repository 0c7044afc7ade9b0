"""Dispatching rules for stock: whenever a machine is free, the rule picks the demand that leads its next run."""

import heapq
import math
from bisect import bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

import numpy as np

from policies.specialised.stock.books import Amounts, Demand
from policies.specialised.stock.extruder import Batch
from policies.specialised.stock.mill import Mill, Run, Schedule

TINY = 1e-7
SLACK_SCALE, SETUP_SCALE = 4.0, 1.0  # how far ATCS looks ahead, in mean run times and in mean setup times


class Need(NamedTuple):
    """A product's earliest demand that is not yet covered, as one machine sees it."""

    product: int
    demand: Demand
    minutes: float  # to make what is missing
    slack: float
    setup: float


class Usual(NamedTuple):
    minutes: float
    setup: float


@dataclass(frozen=True)
class Rule:
    rank: Callable[[Need, Usual], tuple[float | str, ...]]  # the lowest leads; the next lowest fill the width
    reach: int  # a run also covers its leader's demand that is due within this many periods more


def _apparent_cost(need: Need, usual: Usual) -> tuple[float]:
    worth = math.log(max(need.demand.order.weight, TINY) / max(need.minutes, usual.minutes / 4))
    return (max(need.slack, 0.0) / (SLACK_SCALE * usual.minutes) + need.setup / (SETUP_SCALE * usual.setup) - worth,)


RULES = {
    "fifo": Rule(lambda need, _: (need.demand.order.release, _row(need), need.demand.order.order), reach=0),
    "edd": Rule(lambda need, _: (need.demand.period, need.setup, need.slack), reach=1),
    "spt": Rule(lambda need, _: (need.minutes, need.demand.period), reach=0),
    "atcs": Rule(_apparent_cost, reach=2),
}


def dispatch(mill: Mill, rule: Rule) -> Schedule:
    return _Dispatcher(mill, rule).schedule()


def _row(need: Need) -> int:
    return need.demand.order.origin.row or 0


class _Dispatcher:
    def __init__(self, mill: Mill, rule: Rule) -> None:
        self.mill, self.books, self.rule = mill, mill.books, rule
        self.layout: list[list[Batch]] = [[] for _ in mill.slots]
        self.lengths: dict[Run, float] = {}
        self.stock = self.books.untouched()
        self.supplied = self.books.supplied + self.books.committed.sum(axis=1)
        self.next_demand = [self._uncovered(product) for product in range(len(self.supplied))]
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
        setups = self._setups(slot)
        needs, surplus = self._needs(slot, now, setups), self._surplus(slot, setups)
        ranked = [*(need.product for need in needs), *surplus]
        for need in needs:
            if run := self._make_up(slot, need.product, self._wanted(need, period), ranked):
                return self._book(slot, *run)
        for product in surplus:
            if (run := self._make_up(slot, product, math.inf, ranked)) and self._pays(slot, *run):
                return self._book(slot, *run)
        return False

    def _setups(self, slot: int) -> dict[int, float]:
        """The minutes to get ready for each product that may run next, even as the last before other work."""
        extruder, stretch, families = self.mill.extruders[slot], self.mill.stretch_of[slot], self.mill.families
        allowed = {}
        for family in set(families):
            minutes, price = extruder.changeover(self.families[stretch], family)
            if price + extruder.changeover(family, self.mill.stretches[stretch].after)[1] < math.inf:
                allowed[family] = minutes + extruder.setup_time
        return {
            it: allowed[families[it]] + fixed for it, fixed in extruder.fixed_time.items() if families[it] in allowed
        }

    def _needs(self, slot: int, now: float, setups: dict[int, float]) -> list[Need]:
        """In the rule's order."""
        rates, supplied, ends = self.mill.extruders[slot].rates, self.supplied.tolist(), self.books.ends.tolist()
        needs = []
        for product, setup in setups.items():
            if demand := self.next_demand[product]:
                minutes = (demand.total - supplied[product]) / rates[product]
                needs.append(Need(product, demand, minutes, ends[max(demand.period, 0)] - now - minutes, setup))
        if not needs:
            return []
        usual = Usual(fmean([it.minutes for it in needs]) or 1.0, fmean([it.setup for it in needs]) or 1.0)
        return sorted(needs, key=lambda need: self.rule.rank(need, usual))

    def _surplus(self, slot: int, products: Iterable[int]) -> list[int]:
        """Those whose demand is all covered and that would still earn, the best for their width first."""
        extruder, margins = self.mill.extruders[slot], self.margins[:, self.mill.periods[slot]].tolist()
        free = [it for it in products if margins[it] > 0 and not self.next_demand[it]]
        return sorted(free, key=lambda it: -margins[it] * extruder.rates[it] / extruder.widths[it])

    def _wanted(self, need: Need, period: int) -> float:
        total, queue = need.demand.total, self.books.orders[need.product]
        if self.rule.reach:
            until = max(need.demand.period, period) + self.rule.reach
            total = queue[bisect_right(queue, until, key=attrgetter("period")) - 1].total
        return total - self.supplied[need.product]

    def _uncovered(self, product: int) -> Demand | None:
        queue = self.books.orders[product]
        covered = bisect_right(queue, self.supplied[product] + TINY, key=attrgetter("total"))
        return queue[covered] if covered < len(queue) else None

    def _setup(self, slot: int, batch: Batch) -> tuple[float, float]:
        """The minutes and the price of getting ready for the batch."""
        extruder = self.mill.extruders[slot]
        changeover = extruder.changeover(self.families[self.mill.stretch_of[slot]], self.mill.families[batch[0]])
        return changeover[0] + extruder.overhead(batch)[0], changeover[1] + extruder.overhead(batch)[1]

    def _make_up(self, slot: int, leader: int, quantity: float, ranked: list[int]) -> tuple[Batch, float] | None:
        """A run for this much of the leader, as far as time and room allow, with all that fits beside it."""
        extruder, period, place = self.mill.extruders[slot], self.mill.periods[slot], self.mill.slots[slot]
        least, most = extruder.bounds((leader,), place.minutes)
        most = min(most, min(self.left[slot], self.cycles_left[place.machine]) - self._setup(slot, (leader,))[0])
        if most < least or (most := min(most, self._storable(leader, period) / extruder.rates[leader])) < least:
            return None
        length = min(max(quantity / extruder.rates[leader], least), most)
        members, made = [leader], self._left_over(leader, period, extruder.rates[leader] * length)
        for product in filter(set(extruder.companions[leader]).__contains__, ranked):
            fits = product not in members and extruder.fits([*members, product])
            if fits and extruder.rates[product] * length <= self._storable(product, period, made) + TINY:
                members.append(product)
                made += self._left_over(product, period, extruder.rates[product] * length)
        return tuple(sorted(members)), length

    def _pays(self, slot: int, batch: Batch, length: float) -> bool:
        extruder = self.mill.extruders[slot]
        earned = sum(self.margins[it, self.mill.periods[slot]] * extruder.rates[it] for it in batch)
        return length * (earned - extruder.minute_price) > self._setup(slot, batch)[1]

    def _book(self, slot: int, batch: Batch, length: float) -> bool:
        taken = length
        if batch not in self.layout[slot]:  # otherwise its earlier run of the day just goes on for longer
            taken += self._setup(slot, batch)[0]
            self.layout[slot].append(batch)
            self.families[self.mill.stretch_of[slot]] = self.mill.families[batch[0]]
        for product in batch:
            made = self.mill.extruders[slot].rates[product] * length
            self.stock[product, self.mill.periods[slot] :] += made
            self.supplied[product] += made
            self.next_demand[product] = self._uncovered(product)
        self.lengths[slot, batch] = self.lengths.get((slot, batch), 0.0) + length
        self.left[slot] -= taken
        self.cycles_left[self.mill.slots[slot].machine] -= taken
        return True

    def _storable(self, product: int, period: int, beside: Amounts | float = 0.0) -> float:
        """How much more can be made today without breaking a stock limit on any day, with `beside` more of others."""
        own, held = self.stock[product, period:], self.stock[:, period:].clip(0).sum(axis=0)
        shared = (self.books.total_limit - held - beside).clip(0) + (-own).clip(0)
        return float(np.minimum(self.books.limit[product] - own, shared).min())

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
                self.stock[product, period:] -= sent
                for amounts, index in ((surplus, product), (self.supplied, product), (self.outlet_room, outlet)):
                    amounts[index] -= sent
                self.room[outlet, product] -= sent
