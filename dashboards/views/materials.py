"""The components that orders wait for."""

from collections import defaultdict
from functools import partial

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.model.materials import Allocation, Supply

MOST_ROWS = 30
_SOURCES = {"receipt": "On order", "lead time": "To be ordered now", "missing": "Not on order"}


def shortages(plan: PlanFindings) -> Node:
    """A card of the components that stock does not cover, by expected date. None if there are none."""
    short: dict[Supply, list[Allocation]] = defaultdict(list)
    for allocation in plan.shop.allocations:
        if allocation.supply.source != "stock":
            short[allocation.supply].append(allocation)
    if not short:
        return None
    moment = partial(words.moment, plan.scenario.clock)
    rows = []
    for supply in sorted(short, key=lambda supply: (supply.expected, supply.product))[:MOST_ROWS]:
        orders = list(dict.fromkeys(allocation.order for allocation in short[supply]))
        rows.append(
            (
                "Unknown" if supply.source == "missing" else moment(supply.expected),
                supply.product,
                _SOURCES[supply.source],
                words.listed(orders),
                words.number(sum(allocation.quantity for allocation in short[supply])),
                parts.chance(plan.orders.loc[orders, "on_time_probability"].min()),
            )
        )
    headers = ("Expected", "Component", "Supply", "For", "Quantity", "Lowest chance on time")
    note = "What stock does not cover. Stock and receipts go to the orders that are due first."
    if len(short) > MOST_ROWS:
        note += f" These are the first {MOST_ROWS} of {len(short):,}."
    return parts.card("Shortages by date", parts.table(headers, rows, text_columns=4), note=note)
