"""One machine as the planning of stock sees it."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from policies.lot_sizing.ledger import Amounts, StockLedger
from policies.lot_sizing.prices import Prices
from twin.model.rows import IDLE
from twin.model.shop import Shop

Batch = tuple[int, ...]
"""Products that run side by side, by their place in `StockLedger.products`, in order."""

SHORTEST_RUN = 0.01  # minutes


class ChangeoverCosts:
    """Called with two families, gives the changeover's minutes and its price, which is infinite if it is forbidden.

    Machines that change over alike share one, which caches its answers.
    """

    def __init__(self, shop: Shop, prices: Prices, machine: str | None, has_setup: bool) -> None:
        self._shop = shop
        self._prices = prices
        self._machine = machine
        self._has_setup = has_setup
        self._pairs: dict[tuple[str, str], tuple[float, float]] = {}
        self._ways: dict[tuple[str, tuple[str, ...], str], Amounts] = {}

    def __call__(self, before: str, after: str) -> tuple[float, float]:
        if (before, after) not in self._pairs:
            row = self._shop.changeovers.between(self._machine, before, after)
            with_setup = after != IDLE and self._has_setup
            if row and row.time is None:
                price = math.inf
            else:
                price = self._prices.changeover(row, before, after, with_setup)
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
    """One machine that makes products to stock. Its dictionaries are by product, for those that it can make."""

    def __init__(self, shop: Shop, name: str, ledger: StockLedger, prices: Prices, changeover: ChangeoverCosts) -> None:
        self.row = shop.machines[name]
        self.changeover = changeover
        self.setup_time = self.row.setup_time.mean
        self.setup_price = prices.setup(self.row)
        self.minute_price = prices.minute(self.row)
        self.width = self.row.width or 1.0
        self.rates: dict[int, float] = {}  # units a minute
        self.widths: dict[int, float] = {}
        self.fixed_time: dict[int, float] = {}
        self.companions: dict[int, list[int]] = {}  # all that may share a run with a product, itself included
        self.steps: dict[int, int] = {}
        groups: dict[object, list[int]] = defaultdict(list)
        for operation in shop.operations[len(shop.ordered_operations) :]:
            index = ledger.index[operation.product]
            mode = operation.modes.get(name)
            width = ledger.products[index].width if self.row.width else None
            if mode is None or (width or 0.0) > self.width + 1e-9:
                continue
            self.rates[index] = 1 / mode.time_per_unit.mean
            self.widths[index] = width or self.width
            self.fixed_time[index] = mode.time.mean
            self.steps[index] = operation.step
            self.companions[index] = groups[(operation.family, mode.time.mean) if width else index]
            self.companions[index].append(index)

    def fits(self, batch: Sequence[int]) -> bool:
        """Whether these products can run side by side."""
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
