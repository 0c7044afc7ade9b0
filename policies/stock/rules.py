"""Dispatching rules for stock: whenever a machine is free, the rule picks the demand that leads its next run."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from policies.stock.books import Amounts, Demand
from policies.stock.mill import Batch, Mill, Run, Schedule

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
        self.families = [stretch.before for stretch in mill.stretches]
        self.left = [slot.minutes for slot in mill.slots]
        self.cycles_left = dict(mill.cycles_left)
        self.room, self.outlet_room = self.books.room.copy(), self.books.outlet_room.copy()
        self.shipped = np.zeros((*self.room.shape, len(self.books.dates)))

    def schedule(self) -> Schedule:
        slots = self.mill.slots
        for period in range(len(self.books.dates)):
            free = sorted((slots[slot].start, slot) for slot, at in enumerate(self.mill.periods) if at == period)
            while free:
                now, slot = heapq.heappop(free)
                if self._start_run(slot, now):
                    heapq.heappush(free, (slots[slot].start + slots[slot].minutes - self.left[slot], slot))
            self._ship(period)
        return Schedule(tuple(map(tuple, self.layout)), self.lengths, self.shipped)

    def _start_run(self, slot: int, now: float) -> bool:
        needs = list(self._needs(slot, now))
        if not needs:
            return False
        usual = Usual(fmean(need.minutes for need in needs) or 1.0, fmean(need.setup for need in needs) or 1.0)
        needs.sort(key=lambda need: self.rule.rank(need, usual))
        return any(self._run(slot, leader, needs) for leader in needs)

    def _needs(self, slot: int, now: float) -> Iterator[Need]:
        extruder, family = self.mill.extruders[slot], self.families[self.mill.stretch_of[slot]]
        for product, rate in extruder.rates.items():
            demand = next((it for it in self.books.orders[product] if it.total > self.supplied[product] + TINY), None)
            changeover, price = extruder.changeover(family, self.mill.families[product])
            if demand and price < math.inf and self._can_end_with(slot, product):
                minutes = (demand.total - self.supplied[product]) / rate
                slack = self.books.ends[max(demand.period, 0)] - now - minutes
                yield Need(product, demand, minutes, slack, changeover + extruder.overhead((product,))[0])

    def _can_end_with(self, slot: int, product: int) -> bool:
        """Any run may turn out to be the last before the machine's other work."""
        after = self.mill.stretches[self.mill.stretch_of[slot]].after
        return self.mill.extruders[slot].changeover(self.mill.families[product], after)[1] < math.inf

    def _run(self, slot: int, leader: Need, needs: list[Need]) -> bool:
        extruder, period, machine = self.mill.extruders[slot], self.mill.periods[slot], self.mill.slots[slot].machine
        least, most = extruder.bounds((leader.product,), self.mill.slots[slot].minutes)
        most = min(most, min(self.left[slot], self.cycles_left[machine]) - leader.setup)
        most = min(most, self._storable(leader.product, period) / extruder.rates[leader.product])
        until = max(leader.demand.period, period) + self.rule.reach
        wanted = max(it.total for it in self.books.orders[leader.product] if it.period <= until)
        if not self.rule.reach:
            wanted = leader.demand.total
        length = min(max((wanted - self.supplied[leader.product]) / extruder.rates[leader.product], least), most)
        if length < least:
            return False

        members: list[int] = []
        for need in (leader, *needs):
            made = extruder.rates[need.product] * length
            fits = need.product not in members and extruder.fits([*members, need.product])
            if fits and made <= self._storable(need.product, period) + TINY:
                members.append(need.product)
                self.stock[need.product, period:] += made
                self.supplied[need.product] += made
        batch, taken = tuple(sorted(members)), length
        if batch not in self.layout[slot]:  # otherwise its earlier run of the day just goes on for longer
            self.layout[slot].append(batch)
            self.families[self.mill.stretch_of[slot]] = self.mill.families[leader.product]
            taken += leader.setup
        self.lengths[slot, batch] = self.lengths.get((slot, batch), 0.0) + length
        self.left[slot] -= taken
        self.cycles_left[machine] -= taken
        return True

    def _storable(self, product: int, period: int) -> float:
        """How much more can be made today without breaking a stock limit on any day."""
        own, held = self.stock[product, period:], self.stock[:, period:].clip(0).sum(axis=0)
        shared = (self.books.total_limit - held).clip(0) + (-own).clip(0)
        return float(np.minimum(self.books.limit[product] - own, shared).min())

    def _ship(self, period: int) -> None:
        """Outlets get what no demand will ever need, the dearest to hold first."""
        surplus: Amounts = self.stock[:, period:].min(axis=1).clip(0)
        over = self.stock[:, period] > self.books.limit
        for product in np.lexsort((-self.mill.prices.holding[:, period], ~over)):
            for outlet in np.flatnonzero(self.books.receives[:, period]):
                sent = min(surplus[product], self.room[outlet, product], self.outlet_room[outlet])
                self.shipped[outlet, product, period] = sent
                self.stock[product, period:] -= sent
                for amounts, index in ((surplus, product), (self.supplied, product), (self.outlet_room, outlet)):
                    amounts[index] -= sent
                self.room[outlet, product] -= sent
