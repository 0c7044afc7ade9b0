"""The linear part of the problem: what is made flows into stock, to demand and to outlets."""

import math
from typing import NamedTuple

import numpy as np

from policies.lot_sizing.books import Amounts
from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.highs import Model
from policies.lot_sizing.mill import Mill

OVER_THE_LIMIT = 10  # times the dearest backlog


class Caution(NamedTuple):
    """How a plan allows for bad luck. Worths are shares of the price of backlog, so they act like chances of a loss."""

    early: float = 0.0  # the worth of having demand in stock a period before it is due
    earlier: float = 0.0  # and two periods before
    spare: float = 0.0  # the share of each slot that is best left free, to catch up in
    haste: float = 0.0  # the worth of leaving it free


NO_CAUTION = Caution()


class Flows:
    """A model without runs, and what a minute of any run would add to it."""

    def __init__(self, mill: Mill, caution: Caution = NO_CAUTION) -> None:
        self.mill, self.caution, books = mill, caution, mill.books
        model = self.model = Model()
        needed = books.demand - books.committed
        needed[:, :1] -= books.opening[:, None]
        self.balance = [[model.row(amount, amount) for amount in amounts] for amounts in needed.tolist()]
        self.capacity = [model.row(upper=slot.minutes) for slot in mill.slots]
        self.cycle = {name: model.row(upper=left) for name, left in mill.cycles_left.items() if left < math.inf}
        self.backlog = self._add_stock()
        self.shipments = self._add_shipments()
        if caution.spare and caution.haste:
            self._add_spare_time()

    def minute(self, slot: int, batch: Batch) -> tuple[float, list[tuple[int, float]]]:
        """The cost and the entries of a column for a run's length."""
        extruder, period = self.mill.extruders[slot], self.mill.periods[slot]
        earned = sum(extruder.rates[it] * self.mill.prices.contribution[it] for it in batch)
        made = [(self.balance[it][period], extruder.rates[it]) for it in batch]
        return float(extruder.minute_price - earned), made + self.time(slot, 1.0)

    def time(self, slot: int, minutes: float) -> list[tuple[int, float]]:
        """The entries of anything that takes these minutes of a slot."""
        cycle = self.cycle.get(self.mill.slots[slot].machine)
        return [(self.capacity[slot], minutes), *([] if cycle is None else [(cycle, minutes)])]

    def shipped(self, values: Amounts) -> Amounts:
        return np.where(self.shipments >= 0, values[self.shipments], 0.0).clip(0)

    def _add_stock(self) -> np.ndarray:
        """Returns the columns of backlog. A limit gives way only as far as stock that is already there breaks it."""
        books, prices, model = self.mill.books, self.mill.prices, self.model
        untouched = books.untouched()
        dear = OVER_THE_LIMIT * float((prices.backlog + np.abs(prices.contribution)[:, None]).max(initial=0.0))
        backlog = np.zeros(untouched.shape, int)
        for period in range(len(books.dates)):
            together = []
            if books.total_limit < math.inf:
                together = [(model.row(upper=books.total_limit), 1.0)]
                if (excess := untouched[:, period].clip(0).sum() - books.total_limit) > 0:
                    model.column(dear, [(together[0][0], -1.0)], excess)
            for product, rows in enumerate(self.balance):
                carried = list(zip(rows[period : period + 2], (-1.0, 1.0), strict=False))
                owed = [(row, -value) for row, value in carried]
                backlog[product, period] = model.column(prices.backlog[product, period], owed)
                for price, amount in self._tiers(product, period):
                    model.column(price, carried + together, amount)
                if (excess := untouched[product, period] - books.limit[product]) > 0:
                    model.column(dear + prices.holding[product, period], carried + together, excess)
        return backlog

    def _tiers(self, product: int, period: int) -> list[tuple[float, float]]:
        """Prices and amounts of stock: safety stock against the coming periods' demand is cheaper than the rest."""
        books, prices = self.mill.books, self.mill.prices
        holding, room, tiers = prices.holding[product, period], books.limit[product], []
        shares = (self.caution.early, self.caution.earlier)
        for share, demand in zip(shares, books.demand[product, period + 1 :], strict=False):
            if share and (amount := min(demand, room)) > 0:
                tiers.append((holding - share * prices.backlog[product, period], amount))
                room -= amount
        return [*tiers, (holding, room)]

    def _add_spare_time(self) -> None:
        """Idle time earns a reward, but not in the last period, which has no later one to protect."""
        mill = self.mill
        for slot, (extruder, period) in enumerate(zip(mill.extruders, mill.periods, strict=True)):
            if extruder.rates and period < len(mill.books.dates) - 1:
                at_stake = [
                    mill.prices.backlog[it, period] * rate / extruder.widths[it] for it, rate in extruder.rates.items()
                ]
                reward = self.caution.haste * extruder.width * float(np.median(at_stake))
                self.model.column(-reward, [(self.capacity[slot], 1.0)], self.caution.spare * mill.slots[slot].minutes)

    def _add_shipments(self) -> np.ndarray:
        """Returns their columns, with -1 where nothing can be sent."""
        books, model = self.mill.books, self.model
        columns = np.full((*books.room.shape, len(books.dates)), -1)
        for outlet, total in enumerate(books.outlet_room):
            together = [(model.row(upper=total), 1.0)] if total < math.inf else []
            periods = np.flatnonzero(books.receives[outlet])
            for product in np.flatnonzero(books.room[outlet]):
                room = books.room[outlet, product]
                own = [(model.row(upper=room), 1.0)] if room < total and len(periods) > 1 else []
                for period in periods:
                    entries = [(self.balance[product][period], -1.0), *together, *own]
                    columns[outlet, product, period] = model.column(0.0, entries, min(room, total))
        return columns
