"""Orders that come and go. Times are minutes from the start."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from twin.model import rows
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem
from twin.model.materials import in_turn
from twin.model.plan import Commitment
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes.borrowed_routes import borrowed_route
from twin.studies.changes.naming import new_name, require, when


@dataclass(frozen=True, slots=True)
class Rush(rows.Row):
    """A new order for `quantity` of `product`. Without a name in `order`, it is called Rush."""

    product: str
    quantity: float
    due: float | None = None
    order: str | None = None
    release: float = 0.0

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "product", self.product, "a product", shop_of(scenario).products)
        if not 0 < self.quantity < math.inf:
            raise InputError(Problem(f"It is {self.quantity:g}. Give a number above zero.", self.origin, "quantity"))
        name = new_name(self, "order", self.order, "Rush", {row.order for row in scenario.orders})
        added = rows.Order(name, self.product, self.quantity, self.release, self.due, origin=self.origin)
        routes = (*scenario.routes, *borrowed_route(scenario, added))
        return replace(scenario, orders=(*scenario.orders, added), routes=routes)

    def describe(self, clock: Clock) -> str:
        due = "" if self.due is None else f" by {when(clock, self.due, ends=True)}"
        return f"A rush order of {self.quantity:g} {self.product}{due}"


@dataclass(frozen=True, slots=True)
class Cancel(rows.Row):
    """An order leaves the book, with its own routes and whatever has been done of it."""

    order: str

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "order", self.order, "an order", [row.order for row in scenario.orders])
        return _without_order(scenario, self.order)

    def describe(self, clock: Clock) -> str:
        return f"{self.order} cancelled"


def with_lead_times_from_now(scenario: Scenario) -> Scenario:
    """Nobody has bought anything for an order that comes today, so a further shortage takes its whole lead time.

    What the order book is short of already was ordered at the start, and becomes a receipt.
    """
    now = scenario.state.now
    if not now or all(row.lead_time is None for row in scenario.products):
        return scenario
    on_order: dict[str, float] = defaultdict(float)
    for allocation in shop_of(scenario).allocations:
        if allocation.supply.source == "lead time":
            on_order[allocation.supply.product] += allocation.quantity
    last_expected = {row.product: row.date + row.delay.mean for row in in_turn(scenario.receipts)}
    products = []
    receipts = list(scenario.receipts)
    for row in scenario.products:
        # Receipts are handed out by date, so one that came before a later receipt would go to other orders than now.
        if row.lead_time is None or (row.product in on_order and last_expected.get(row.product, 0.0) > row.lead_time):
            products.append(row)
            continue
        if row.product in on_order:
            receipts.append(rows.Receipt(row.product, on_order[row.product], row.lead_time))
        products.append(replace(row, lead_time=now + row.lead_time))
    return replace(scenario, products=tuple(products), receipts=tuple(receipts))


def with_lead_times_restored(before: Scenario, after: Scenario) -> Scenario:
    """`after` with the lead times of `before` again, and what `with_lead_times_from_now` had it buy as receipts.

    A scenario that is kept would otherwise have its lead times put off again by each new order. One stays put off only
    where its receipt would overtake a later one, and go to other orders.
    """
    now = after.state.now
    lead_times = {row.product: row.lead_time for row in before.products if row.lead_time is not None}
    moved = {row.product for row in after.products if row.lead_time == now + lead_times.get(row.product, math.nan)}
    if not now or not moved:
        return after
    bought: dict[str, float] = defaultdict(float)
    for allocation in shop_of(after).allocations:
        if allocation.supply.source == "lead time" and allocation.supply.product in moved:
            bought[allocation.supply.product] += allocation.quantity
    for row in after.receipts:
        if row.product in bought and row.date + row.delay.mean > now + lead_times[row.product]:
            moved.discard(row.product)

    def stands_in_for_lead_time(row: rows.Receipt) -> bool:
        is_added = row not in before.receipts and row.date == lead_times.get(row.product)
        return is_added and row.product in moved and row.product not in bought

    receipts = [row for row in after.receipts if not stands_in_for_lead_time(row)]
    receipts += [rows.Receipt(name, bought[name], now + lead_times[name]) for name in bought if name in moved]
    products = (
        replace(row, lead_time=lead_times[row.product]) if row.product in moved else row for row in after.products
    )
    return replace(after, products=tuple(products), receipts=tuple(receipts))


def _without_order(scenario: Scenario, order: str) -> Scenario:
    """With its own routes, and whatever the floor has done or frozen of it."""
    stocked = shop_of(scenario).stocked
    state = scenario.state

    def others(commitments: Sequence[Commitment]) -> tuple[Commitment, ...]:
        return tuple(one for one in commitments if one.task.order != order or one.task.product in stocked)

    return replace(
        scenario,
        orders=tuple(row for row in scenario.orders if row.order != order),
        routes=tuple(row for row in scenario.routes if row.order != order) or scenario.routes,
        state=replace(state, commitments=others(state.commitments), bookings=others(state.bookings)),
    )
