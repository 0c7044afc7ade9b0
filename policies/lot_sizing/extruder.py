"""One machine as the planning of stock sees it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from policies.lot_sizing.books import Amounts, Books
from policies.lot_sizing.prices import Prices
from twin.model.rows import IDLE
from twin.model.shop import Shop

Batch = tuple[int, ...]
"""Products that run side by side, by their place in `Books.products`, in order."""

SHORTEST_RUN = 0.01  # minutes


class Changeovers:
    """Between two families: the minutes, and the price, which is infinite if it is forbidden.

    Machines that change over alike share one, which remembers its answers.
    """

    def __init__(self, shop: Shop, prices: Prices, machine: str | None, has_setup: bool) -> None:
        self._shop, self._prices, self._machine, self._has_setup = shop, prices, machine, has_setup
        self._pairs: dict[tuple[str, str], tuple[float, float]] = {}
        self._ways: dict[tuple[str, tuple[str, ...], str], Amounts] = {}

    def __call__(self, before: str, after: str) -> tuple[float, float]:
        if (before, after) not in self._pairs:
            row = self._shop.changeovers.between(self._machine, before, after)
            with_setup = after != IDLE and self._has_setup
            price = math.inf if row and row.time is None else self._prices.changeover(row, before, after, with_setup)
            self._pairs[before, after] = (row.time.mean if row and row.time else 0.0, price)
        return self._pairs[before, after]

    def minutes_to(self, families: tuple[str, ...], before: str, after: str) -> Amounts:
        """From `before` to each of the families; infinite unless that and the way on to `after` are allowed."""
        if (key := (before, families, after)) not in self._ways:
            minutes, prices = np.array([self(before, family) for family in families]).reshape(-1, 2).T
            prices = prices + [self(family, after)[1] for family in families]
            self._ways[key] = np.where(prices < math.inf, minutes, math.inf)
        return self._ways[key]


class Extruder:
    """What one machine can make for stock, how fast, and what its changeovers take."""

    def __init__(self, shop: Shop, name: str, books: Books, prices: Prices, changeover: Changeovers) -> None:
        self.row, self.changeover = shop.machines[name], changeover
        self.setup_time, self.setup_price = self.row.setup_time.mean, prices.setup(self.row)
        self.minute_price = prices.minute(self.row)
        self.width = self.row.width or 1.0
        self.rates: dict[int, float] = {}  # units a minute
        self.widths: dict[int, float] = {}
        self.fixed_time: dict[int, float] = {}
        self.companions: dict[int, list[int]] = {}  # all that may share a run with a product, itself included
        self.steps: dict[int, int] = {}
        groups: dict[object, list[int]] = defaultdict(list)
        for operation in shop.operations[len(shop.ordered_operations) :]:
            index, mode = books.index[operation.product], operation.modes.get(name)
            width = books.products[index].width if self.row.width else None
            if mode is None or (width or 0.0) > self.width + 1e-9:
                continue
            self.rates[index] = 1 / mode.time_per_unit.mean
            self.widths[index], self.fixed_time[index] = width or self.width, mode.time.mean
            self.steps[index] = operation.step
            self.companions[index] = groups[(operation.family, mode.time.mean) if width else index]
            self.companions[index].append(index)

    def fits(self, batch: Sequence[int]) -> bool:
        group = self.companions.get(batch[0], ())
        return all(it in group for it in batch) and sum(self.widths[it] for it in batch) <= self.width + 1e-9

    def bounds(self, batch: Batch, minutes: float) -> tuple[float, float]:
        """The shortest and the longest run in a slot of these minutes."""
        fixed = self.fixed_time[batch[0]]
        return max(self.row.min_run - fixed, SHORTEST_RUN), minutes - self.setup_time - fixed

    def overhead(self, batch: Batch) -> tuple[float, float]:
        """The minutes and the price of a run, before its length and its changeover."""
        fixed = self.fixed_time[batch[0]]
        return self.setup_time + fixed, self.setup_price + fixed * self.minute_price
