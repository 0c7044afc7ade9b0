"""Component stock that work on the floor has taken, whatever the due dates say."""

from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import replace

from twin.model.materials import ROUNDING, Allocation, Supply
from twin.model.operations import Operation
from twin.model.plan import Commitment
from twin.model.shop import Shop

Claim = tuple[str, str]  # order and component


def stock_taken(shop: Shop, bookings: Sequence[Commitment], implied: Container[Operation]) -> tuple[Allocation, ...]:
    """The stock of made components that begun steps hold. It is the shop's own `stock_taken` if none changes hands.

    A step that has begun keeps the stock that it was allotted. If no work on its component is reported, but only
    `implied`, it takes the rest from orders that have not used theirs yet.
    """
    needed = _needs_of_begun_steps(shop, bookings)
    held: dict[Claim, float] = defaultdict(float)
    unused: dict[str, float] = defaultdict(float)
    for allocation in shop.allocations:
        if allocation.supply.source == "stock":
            claim = (allocation.order, allocation.supply.product)
            used = min(allocation.quantity, needed.get(claim, 0.0) - held[claim])
            held[claim] += used
            unused[allocation.supply.product] += allocation.quantity - used
    changes_hands = False
    for (order, component), quantity in needed.items():
        making = [one for one in shop.operations_by_order[order] if one.product == component]
        extra = min(quantity - held[order, component], unused[component])
        if making and extra > ROUNDING * quantity and _is_unreported(making, implied):
            held[order, component] += extra
            unused[component] -= extra
            changes_hands = True
    if not changes_hands and not shop.scenario.state.stock_taken:
        return ()
    made = {one.product for one in shop.ordered_operations} | {row.product for row in shop.scenario.routes}
    return tuple(
        Allocation(order, round(quantity, 9), Supply(component, "stock"))
        for (order, component), quantity in sorted(held.items())
        if quantity > 0 and component in made
    )


def _needs_of_begun_steps(shop: Shop, bookings: Sequence[Commitment]) -> dict[Claim, float]:
    """By due date, how much of each component an order's steps have taken since the start."""
    operations = (shop.operation_of(replace(one.task, booking=0)) for one in bookings)
    begun = {operation.key for operation in operations if operation}
    needed: dict[Claim, float] = defaultdict(float)
    for order, requirements in shop.requirements.items():
        for product, requirement in requirements.items():
            for use in requirement.uses:
                if (order, product, use.step) in begun and not use.is_past:
                    needed[order, use.component] += use.quantity
    return needed


def _is_unreported(operations: Sequence[Operation], implied: Container[Operation]) -> bool:
    """Whether these operations, and all that lead to them, are only implied."""
    return all(one in implied for one in _with_predecessors(operations))


def _with_predecessors(operations: Sequence[Operation]) -> set[Operation]:
    found = set(operations)
    level = set(operations)
    while level := {before for one in level for before in one.before} - found:
        found |= level
    return found
