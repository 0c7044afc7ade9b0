"""Which operations the builder places together."""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import Builder
from twin.engine.build.lots import pack_lots, shares_lots
from twin.model.derived import derived
from twin.model.shop import Shop


def groups_of(shop: Shop, longest_limit: float) -> Array:
    """By operation, the group with which it is placed, or NONE.

    A rolling lot runs back to back. An order that uses bulkers is placed whole, so that no batch is left to block one.
    Steps with a `max_wait` of up to `longest_limit` between them are placed together, so that holding the first back
    can keep it. That leaves machines idle, so a limit that is kept anyway should not be among them.
    """
    groups = np.full(len(shop.ordered_operations), NONE, np.int32)
    earlier, later, limits = _limited_waits(shop)
    is_grouped = limits <= longest_limit
    for first, taker in zip(earlier[is_grouped][::-1].tolist(), later[is_grouped][::-1].tolist(), strict=True):
        if groups[taker] == NONE:
            groups[taker] = taker
        groups[first] = groups[taker]
    for members in _whole_orders(shop):
        groups[members] = min(members)
    return groups


def limits_at_risk(shop: Shop, builder: Builder) -> list[float]:
    """Each `max_wait` that is over before the next step ends, in the builder's schedule."""
    earlier, later, limits = _limited_waits(shop)
    ends = builder.ready["end"]
    return limits[ends[later] - ends[earlier] > limits].tolist()


@derived
def _limited_waits(shop: Shop) -> tuple[Array, Array, Array]:
    """The operations with a `max_wait`, the next step of each, and its shortest limit on any machine."""
    rows = []
    for operation in shop.ordered_operations if shop.keeps_waits else ():
        limits = [mode.route.max_wait for mode in operation.modes.values() if mode.route.max_wait is not None]
        if limits and operation.after:
            rows.append((operation.index, operation.after[0].index, min(limits)))
    earlier, later, limit = np.array(rows, float).reshape(-1, 3).T
    return earlier.astype(np.int32), later.astype(np.int32), limit


@derived
def _whole_orders(shop: Shop) -> list[list[int]]:
    """The operations of each order that uses bulkers, and then of each rolling lot."""
    stored = [
        [order]
        for order, operations in shop.operations_by_order.items()
        if any(mode.route.storage for operation in operations for mode in operation.modes.values())
    ]
    lots = pack_lots(shop.scenario) if shares_lots(shop) else []
    return [
        [operation.index for order in orders for operation in shop.operations_by_order[order]]
        for orders in stored + lots
    ]
