"""What the rules for stock choose among: each product's earliest demand that is not yet covered.

Every run looks at all products of its machine, so these are arrays.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.lot_sizing.books import Amounts, Books
from policies.lot_sizing.extruder import Extruder

Indices = NDArray[np.int64]
TINY = 1e-7
SLACK_SCALE, SETUP_SCALE = 4.0, 1.0  # how far ATCS looks ahead, in mean run times and in mean setup times


class Needs(NamedTuple):
    """As one machine sees them now."""

    period: Indices
    arrival: Indices  # the order's turn among all, by release and name
    weight: Amounts
    minutes: Amounts  # to make what is missing
    slack: Amounts
    setup: Amounts


@dataclass(frozen=True)
class Rule:
    keys: Callable[[Needs], tuple[NDArray, ...]]  # the lowest leads; the next lowest fill the width
    reach: int  # a run also covers its leader's demand that is due within this many periods more


def _apparent_cost(needs: Needs) -> tuple[Amounts]:
    usual, usual_setup = fmean(needs.minutes.tolist()) or 1.0, fmean(needs.setup.tolist()) or 1.0
    worth = np.log(needs.weight.clip(TINY) / needs.minutes.clip(usual / 4))
    return (needs.slack.clip(0.0) / (SLACK_SCALE * usual) + needs.setup / (SETUP_SCALE * usual_setup) - worth,)


RULES = {
    "fifo": Rule(lambda needs: (needs.arrival,), reach=0),
    "edd": Rule(lambda needs: (needs.period, needs.setup, needs.slack), reach=1),
    "spt": Rule(lambda needs: (needs.minutes, needs.period), reach=0),
    "atcs": Rule(_apparent_cost, reach=2),
}


class Range:
    """The products that one machine can make. Other arrays are by place among these."""

    def __init__(self, extruder: Extruder, families: list[str]) -> None:
        self._extruder = extruder
        self.products = np.array(list(extruder.rates), int)
        self.places = {product: place for place, product in enumerate(extruder.rates)}
        self.rates, self.widths = np.array(list(extruder.rates.values())), np.array(list(extruder.widths.values()))
        self.shortest = np.array([extruder.bounds((product,), math.inf)[0] for product in extruder.rates])
        self._fixed = np.array(list(extruder.fixed_time.values()))
        names, self._family = np.unique([families[product] for product in extruder.rates], return_inverse=True)
        self._families = tuple(names.tolist())

    def setups(self, before: str, after: str) -> Amounts:
        """The minutes to get ready for each; infinite unless it may come between these two families."""
        changeovers = self._extruder.changeover.minutes_to(self._families, before, after)
        return changeovers[self._family] + self._extruder.setup_time + self._fixed


class Uncovered:
    """By product: what has been `supplied`, and the first demand beyond that."""

    def __init__(self, books: Books) -> None:
        self._books, size = books, len(books.products)
        orders = (demand.order for queue in books.orders for demand in queue)
        arrived = sorted(orders, key=lambda order: (order.release, order.order))
        self._turns = {order.order: turn for turn, order in enumerate(arrived)}
        self.supplied = books.supplied + books.committed.sum(axis=1)
        self.is_short = np.zeros(size, bool)
        self._period, self._arrival = np.zeros((2, size), int)
        self._total, self._weight = np.zeros((2, size))
        for product in range(size):
            self.supply(product, 0.0)

    def supply(self, product: int, quantity: float) -> None:
        self.supplied[product] += quantity
        queue = self._books.orders[product]
        covered = bisect_right(queue, self.supplied[product] + TINY, key=attrgetter("total"))
        self.is_short[product] = covered < len(queue)
        for order, period, total in queue[covered : covered + 1]:
            self._period[product], self._total[product] = period, total
            self._arrival[product], self._weight[product] = self._turns[order.order], order.weight

    def ranking(self, rule: Rule, products: Indices, rates: Amounts, setups: Amounts, now: float) -> Indices:
        """Positions among these products, which are short, in the rule's order."""
        if not products.size:
            return products
        periods, minutes = self._period[products], (self._total[products] - self.supplied[products]) / rates
        slack = self._books.ends[np.maximum(periods, 0)] - now - minutes
        needs = Needs(periods, self._arrival[products], self._weight[products], minutes, slack, setups)
        return np.lexsort(rule.keys(needs)[::-1])

    def wanted(self, rule: Rule, product: int, period: int) -> float:
        """How much a run in this period should make of a product that is short."""
        total, queue = self._total[product], self._books.orders[product]
        if rule.reach:
            until = max(self._period[product], period) + rule.reach
            total = queue[bisect_right(queue, until, key=attrgetter("period")) - 1].total
        return total - self.supplied[product]
