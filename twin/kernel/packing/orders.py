"""Orders with their components, and the demand and stock of what is made to stock."""

from collections import defaultdict

import numpy as np

from twin.kernel import arrays as a
from twin.kernel.arrays import NONE, Array
from twin.kernel.packing.numbering import Fields, Numbering, or_infinite, records
from twin.model.clock import EPSILON


def pack_orders(names: Numbering) -> dict[str, Array]:
    orders: list[Fields] = []
    parts: list[Fields] = []
    part_ends: list[int] = []
    for name, order in names.shop.orders.items():
        endings = defaultdict(list)
        for operation in names.shop.operations_by_order.get(name, ()):
            for component in operation.completes:
                endings[component].append(operation.index)
        due = names.shop.due(order)
        row = {"due": due, "due_latest": max(due, order.due_latest or due), "first_part": len(parts)}
        for operations in endings.values():
            parts.append({"first": len(part_ends), "last": len(part_ends) + len(operations)})
            part_ends += operations
        row |= {"last_part": len(parts), "weight": order.weight, "quantity": order.quantity}
        orders.append(row | {"stocked": names.stocked.get(order.product, NONE)})
    packed = records(a.ORDER, orders)
    return {
        "orders": packed,
        "parts": records(a.PART, parts),
        "part_ends": np.array(part_ends, np.int32),
        "demand": _queue_demand(names, packed),
    }


def _queue_demand(names: Numbering, orders: Array) -> Array:
    """Give each order served from stock its day and its place in the queue: earliest day first, then by name."""
    day_ends = list(names.shop.days.values())
    demand = np.zeros((len(day_ends), len(names.stocked)))
    for index in np.flatnonzero(orders["stocked"] != NONE):
        order = orders[index]
        order["day"] = min(np.searchsorted(day_ends, order["due"] - EPSILON), len(day_ends) - 1)
        demand[order["day"], order["stocked"]] += order["quantity"]
        order["served_by"] = demand[order["day"], order["stocked"]]
    so_far, served = demand.cumsum(axis=0), orders["stocked"] != NONE
    orders["served_by"][served] += (so_far - demand)[orders["day"][served], orders["stocked"][served]]
    return so_far


def pack_stock(names: Numbering) -> dict[str, Array]:
    stocked = [
        {"stock": row.stock, "limit": or_infinite(row.stock_limit)}
        | {"contribution": row.contribution, "holding_cost": row.holding_cost}
        for row in names.shop.stocked.values()
    ]
    return {"stocked": records(a.STOCKED, stocked), "day_ends": np.array(list(names.shop.days.values()), float)}
