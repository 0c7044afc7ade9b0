"""One machine as the planning of stock sees it."""

import math
from collections import defaultdict
from collections.abc import Sequence

from policies.specialised.stock.books import Books
from policies.specialised.stock.prices import Prices, has_setup
from twin.model.rows import IDLE
from twin.model.shop import Shop

Batch = tuple[int, ...]
"""Products that run side by side, by their place in `Books.products`, in order."""

SHORTEST_RUN = 0.01  # minutes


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
        self._changeovers: dict[tuple[str, str], tuple[float, float]] = {}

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

    def changeover(self, before: str, after: str) -> tuple[float, float]:
        """Its minutes and its price, which is infinite if it is forbidden."""
        if (before, after) not in self._changeovers:
            row = self._shop.changeovers.between(self.row.machine, before, after)
            with_setup = after != IDLE and has_setup(self.row)
            price = math.inf if row and row.time is None else self._prices.changeover(row, before, after, with_setup)
            self._changeovers[before, after] = (row.time.mean if row and row.time else 0.0, price)
        return self._changeovers[before, after]
