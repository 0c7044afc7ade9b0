"""The linear part of the problem: what is made flows into stock, to demand and to outlets."""

import math
from typing import NamedTuple

import numpy as np

from policies.lot_sizing.extruder import Batch
from policies.lot_sizing.highs import LinearModel
from policies.lot_sizing.ledger import Amounts
from policies.lot_sizing.lot_data import LotSizingData

OVER_THE_LIMIT = 10  # times the dearest backlog


class SafetyMargins(NamedTuple):
    """Rewards for safety stock and spare capacity, by which a deterministic plan allows for variation.

    Each worth is a share of the price of backlog, so it acts like the probability of a shortage.
    """

    early: float = 0.0  # the worth of having demand in stock a period before it is due
    earlier: float = 0.0  # and two periods before
    spare: float = 0.0  # the share of each slot that is best left free, to catch up in
    haste: float = 0.0  # the worth of leaving it free


NO_MARGINS = SafetyMargins()


class FlowModel:
    """The inventory balance constraints as a linear `model`, still without columns for runs.

    `balance` (by product and period), `capacity` (by slot) and `cycle` (by machine) are its rows. `backlog` and
    `shipments` are columns.
    """

    def __init__(self, data: LotSizingData, margins: SafetyMargins = NO_MARGINS) -> None:
        self.data = data
        self.margins = margins
        ledger = data.ledger
        model = self.model = LinearModel()
        needed = ledger.demand - ledger.committed
        needed[:, :1] -= ledger.opening[:, None]
        self.balance = [[model.row(amount, amount) for amount in amounts] for amounts in needed.tolist()]
        self.capacity = [model.row(upper=slot.minutes) for slot in data.slots]
        self.cycle = {name: model.row(upper=left) for name, left in data.cycles_left.items() if left < math.inf}
        self.backlog = self._add_stock()
        self.shipments = self._add_shipments()
        if margins.spare and margins.haste:
            self._add_spare_time()

    def minute(self, slot: int, batch: Batch) -> tuple[float, list[tuple[int, float]]]:
        """The cost and the entries of a column for a run's length."""
        extruder = self.data.extruders[slot]
        period = self.data.periods[slot]
        earned = sum(extruder.rates[it] * self.data.prices.contribution[it] for it in batch)
        made = [(self.balance[it][period], extruder.rates[it]) for it in batch]
        return float(extruder.minute_price - earned), made + self.time(slot, 1.0)

    def time(self, slot: int, minutes: float) -> list[tuple[int, float]]:
        """The entries of anything that takes these minutes of a slot."""
        cycle = self.cycle.get(self.data.slots[slot].machine)
        entries = [(self.capacity[slot], minutes)]
        if cycle is not None:
            entries.append((cycle, minutes))
        return entries

    def shipped(self, values: Amounts) -> Amounts:
        """From a solution, the quantities by outlet, product and period."""
        return np.where(self.shipments >= 0, values[self.shipments], 0.0).clip(0)

    def _add_stock(self) -> np.ndarray:
        """Returns the columns of backlog. A limit gives way only as far as stock that is already there breaks it."""
        ledger = self.data.ledger
        prices = self.data.prices
        model = self.model
        untouched = ledger.untouched()
        dear = OVER_THE_LIMIT * float((prices.backlog + np.abs(prices.contribution)[:, None]).max(initial=0.0))
        backlog = np.zeros(untouched.shape, int)
        for period in range(len(ledger.dates)):
            together = []
            if ledger.total_limit < math.inf:
                together = [(model.row(upper=ledger.total_limit), 1.0)]
                if (excess := untouched[:, period].clip(0).sum() - ledger.total_limit) > 0:
                    model.column(dear, [(together[0][0], -1.0)], excess)
            for product, rows in enumerate(self.balance):
                carried = list(zip(rows[period : period + 2], (-1.0, 1.0), strict=False))
                owed = [(row, -value) for row, value in carried]
                backlog[product, period] = model.column(prices.backlog[product, period], owed)
                for price, amount in self._tiers(product, period):
                    model.column(price, carried + together, amount)
                if (excess := untouched[product, period] - ledger.limit[product]) > 0:
                    model.column(dear + prices.holding[product, period], carried + together, excess)
        return backlog

    def _tiers(self, product: int, period: int) -> list[tuple[float, float]]:
        """Prices and amounts of stock: safety stock against the coming periods' demand is cheaper than the rest."""
        ledger = self.data.ledger
        prices = self.data.prices
        holding = prices.holding[product, period]
        room = ledger.limit[product]
        tiers = []
        shares = (self.margins.early, self.margins.earlier)
        for share, demand in zip(shares, ledger.demand[product, period + 1 :], strict=False):
            if share and (amount := min(demand, room)) > 0:
                tiers.append((holding - share * prices.backlog[product, period], amount))
                room -= amount
        if period == len(ledger.dates) - 1 and (amount := min(prices.earning_surplus[product], room)) > 0:
            tiers.append((holding - max(prices.contribution[product], 0.0), amount))
            room -= amount
        return [*tiers, (holding, room)]

    def _add_spare_time(self) -> None:
        """Idle time earns a reward, but not in the last period, which has no later one to protect."""
        data = self.data
        for slot, (extruder, period) in enumerate(zip(data.extruders, data.periods, strict=True)):
            if extruder.rates and period < len(data.ledger.dates) - 1:
                at_stake = [
                    data.prices.backlog[it, period] * rate / extruder.widths[it] for it, rate in extruder.rates.items()
                ]
                reward = self.margins.haste * extruder.width * float(np.median(at_stake))
                self.model.column(-reward, [(self.capacity[slot], 1.0)], self.margins.spare * data.slots[slot].minutes)

    def _add_shipments(self) -> np.ndarray:
        """Returns their columns, with -1 where nothing can be sent."""
        ledger = self.data.ledger
        model = self.model
        columns = np.full((*ledger.room.shape, len(ledger.dates)), -1)
        for outlet, total in enumerate(ledger.outlet_room):
            together = [(model.row(upper=total), 1.0)] if total < math.inf else []
            periods = np.flatnonzero(ledger.receives[outlet])
            for product in np.flatnonzero(ledger.room[outlet]):
                room = ledger.room[outlet, product]
                if room < total and len(periods) > 1:
                    own = [(model.row(upper=room), 1.0)]
                else:
                    own = []
                for period in periods:
                    entries = [(self.balance[product][period], -1.0), *together, *own]
                    columns[outlet, product, period] = model.column(0.0, entries, min(room, total))
        return columns
