"""Demand, stock and outlets from now on, as arrays."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.lot_sizing.free_time import FreeTime
from twin.model.graph import Work
from twin.model.plan import Shipment
from twin.model.rows import Order
from twin.model.shop import Shop

Amounts = NDArray[np.float64]


class Demand(NamedTuple):
    """One `order` that is served from stock, and the `period` in which it is due."""

    order: Order
    period: int  # -1 if it was due before now
    total: float  # with all that is served before it


class StockLedger:
    """The demand, stock and outlets of all products made to stock, by period from now on.

    A period is a day on which something can happen, with the quiet days that follow it; `spans` are their lengths in
    days. `opening` is the stock now, and `committed` what runs that are already fixed will add. `room` and
    `outlet_room` are what outlets can still take. Arrays are indexed by outlet, product and period, in that order.
    """

    def __init__(self, free_time: FreeTime) -> None:
        shop = self.shop = free_time.shop
        self.products = list(shop.stocked.values())
        self.index = {name: index for index, name in enumerate(shop.stocked)}
        self.outlets = sorted(shop.scenario.outlets, key=lambda row: row.outlet)
        self.limit = np.array([_or_unlimited(row.stock_limit) for row in self.products])
        self.total_limit = _or_unlimited(shop.settings.stock_limit)
        self.room, self.outlet_room = self._rooms()

        dates = list(shop.days)
        ends = list(shop.days.values())
        orders = sorted((row for row in shop.orders.values() if row.product in shop.stocked), key=self._turn)
        due_days = [min(bisect_left(ends, shop.due(order)), len(ends) - 1) for order in orders]
        demand = np.zeros((len(self.products), len(ends)))
        committed = self._committed(free_time, ends)
        for order, day in zip(orders, due_days, strict=True):
            demand[self.index[order.product], day] += order.quantity

        today = bisect_left(ends, shop.scenario.state.now + 1e-6)
        opening = np.array([float(row.stock) for row in self.products])
        self.past_shipments: list[Shipment] = []
        self.supplied = opening + committed[:, :today].sum(axis=1)  # by now, less what went to outlets
        for day in range(today):
            opening += committed[:, day] - demand[:, day]
            self._send_as_before(dates[day], opening)

        receives = np.array([[day.weekday() in row.days for day in dates] for row in self.outlets], bool)
        receives = receives.reshape(len(self.outlets), len(dates))
        busy = np.asarray(np.vstack([demand, committed, receives]).any(axis=0))
        busy[[slot.day for slot in free_time.slots]] = True
        days = [day for day in range(today, len(dates)) if busy[day] or day == today]
        self.period_of = {day: period for period, day in enumerate(days)}
        self.dates = [dates[day] for day in days]
        self.ends = np.array([ends[day] for day in days])
        self.spans = np.diff([*days, len(dates)])
        self.demand = demand[:, days]
        self.committed = committed[:, days]
        self.receives = receives[:, days]
        self.opening = opening  # below zero: backlog
        self.orders: list[list[Demand]] = [[] for _ in self.products]  # periods and totals ascend
        for order, day in zip(orders, due_days, strict=True):
            queue = self.orders[self.index[order.product]]
            period = bisect_right(days, day) - 1
            queue.append(Demand(order, period, order.quantity + (queue[-1].total if queue else 0)))

    def untouched(self) -> Amounts:
        """Stock less backlog at each period's end, if nothing more is made or sent."""
        return self.opening[:, None] + np.cumsum(self.committed - self.demand, axis=1)

    def shipments(self, shipped: Amounts) -> Iterator[Shipment]:
        yield from self.past_shipments
        for period, outlet, product in np.argwhere(shipped.transpose(2, 0, 1) > 1e-7):
            quantity = round(float(shipped[outlet, product, period]), 9)
            yield Shipment(self.outlets[outlet].outlet, self.products[product].product, self.dates[period], quantity)

    def _turn(self, order: Order) -> tuple[float, str]:
        return self.shop.due(order), order.order

    def _rooms(self) -> tuple[Amounts, Amounts]:
        """What each outlet can still take of each product, and of all together."""
        places = {row.outlet: index for index, row in enumerate(self.outlets)}
        room = np.full((len(places), len(self.products)), math.inf)
        total = np.array([_or_unlimited(row.limit) for row in self.outlets])
        for row in self.shop.scenario.outlet_stock:
            total[places[row.outlet]] -= row.stock
            if row.product in self.index:
                room[places[row.outlet], self.index[row.product]] = _or_unlimited(row.limit) - row.stock
        return room.clip(0), total.clip(0)

    def _committed(self, free_time: FreeTime, ends: list[float]) -> Amounts:
        made = np.zeros((len(self.products), len(ends)))
        for work in free_time.graph.works:
            if work.operation.order is None:
                shares = np.diff([0.0, *(_share_made(self.shop, work, end) for end in ends)])
                for row in work.rows:
                    made[self.index[row.product or ""]] += (row.quantity or 0.0) * shares
        return made

    def _send_as_before(self, day: date, stock: Amounts) -> None:
        """Take the previous plan's shipments of a past day from `stock`."""
        previous = self.shop.scenario.state.previous
        places = {row.outlet: index for index, row in enumerate(self.outlets)}
        if previous:
            for row in previous.shipments:
                if row.day == day and row.outlet in places and row.product in self.index:
                    outlet = places[row.outlet]
                    product = self.index[row.product]
                    sent = min(row.quantity, max(stock[product], 0.0))
                    stock[product] -= sent
                    self.supplied[product] -= sent
                    # Limits are checked against what a plan lists, whether or not it was on hand.
                    self.room[outlet, product] = max(self.room[outlet, product] - row.quantity, 0.0)
                    self.outlet_room[outlet] = max(self.outlet_room[outlet] - row.quantity, 0.0)
                    self.past_shipments.append(row)


def _share_made(shop: Shop, work: Work, time: float) -> float:
    """The share of a timed run that is made by `time`."""
    start = work.task.start or 0.0
    end = work.task.end or 0.0

    def share(since: float, until: float) -> float:
        if not since < time < until:
            return float(time >= until)
        calendar = shop.calendars[work.machine]
        if shop.machines[work.machine].at_shift_end == "finish" or not calendar.open_time(since, until):
            return (time - since) / (until - since)
        return calendar.open_time(since, time) / calendar.open_time(since, until)

    if work.commitment is None or work.commitment.status != "running":
        return share(start, end)
    done = work.commitment.share_done
    return done * share(start, shop.scenario.state.now) + (1 - done) * share(shop.free_from(work.machine), end)


def _or_unlimited(limit: float | None) -> float:
    return math.inf if limit is None else float(limit)
