"""Keeping what the floor has made as it is, when an order's quantity changes."""

from collections import Counter
from dataclasses import replace

from dashboards.planning.bookings import still_known
from scenarios.states import state_from_rows, state_rows
from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.reports import Report, Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.floor.settling import with_quantities_stated


def resized_orders(before: Scenario, after: Scenario) -> set[str]:
    """The orders that both have, with different quantities."""
    if before is after:
        return set()
    quantities = {row.order: row.quantity for row in before.orders}
    return {row.order for row in after.orders if quantities.get(row.order, row.quantity) != row.quantity}


def as_reported_under(before: Scenario, plan: Plan, after: Scenario, floor: Snapshot, orders: set[str]) -> Snapshot:
    """The floor of `after`, with what it says of these orders in the quantities that `before` and its plan gave it."""
    own = tuple(report for report in floor.reports if report.order in orders)
    if not own:
        return floor
    earlier = on_clock_of(before, after, Snapshot(floor.now, own))
    if still_known(before, earlier) != earlier:  # it names what has come since, so it was not reported then
        return floor
    try:
        stated = with_quantities_stated(shop_of(before), plan, earlier, orders)
    except InputError:
        return floor
    if stated == earlier:
        return floor
    others = (report for report in floor.reports if report.order not in orders)
    return replace(floor, reports=(*others, *still_known(after, on_clock_of(after, before, stated)).reports))


def reported_alike(orders: set[str], one: Snapshot, other: Snapshot) -> set[str]:
    """Those of the orders that have the same reports on both floors."""

    def counted(floor: Snapshot) -> Counter[Report]:
        return Counter(report for report in floor.reports if report.order in orders)

    differing = (counted(one) - counted(other)) + (counted(other) - counted(one))
    return orders - {report.order for report in differing}


def on_clock_of(target: Scenario, source: Scenario, floor: Snapshot) -> Snapshot:
    """A floor of `source`, with its times counted from the start of `target`."""
    return state_from_rows(state_rows(floor, source), target)
