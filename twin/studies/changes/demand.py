"""More or less demand. A batch grows while it fits its bulkers and shifts, and only the rest makes further batches."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from twin.model.checker.capacity import longest_tasks
from twin.model.operations import Operation
from twin.model.rows import Order, Product
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

SMALLEST_BATCH = 0.05  # of a usual one; less would not be run on its own
NEGLIGIBLE_GROWTH = 0.01  # no stock count and no load size is more exact than this


def demand(scenario: Scenario, factor: float, product: str | None) -> Scenario:
    """The scenario with the orders for `product`, or all orders, scaled. Those begun or frozen keep their quantity."""
    shop = shop_of(scenario)
    by_product: dict[str, list[Order]] = defaultdict(list)
    for order in sorted(open_orders(shop, product), key=shop.due):
        by_product[order.product].append(order)
    longest = longest_tasks(shop)
    batches: dict[str, list[float]] = {}
    for orders in by_product.values():
        batches |= _batches(shop, orders, factor, longest)
    orders = []
    routes = list(scenario.routes)
    names = {row.order for row in scenario.orders}
    for order in scenario.orders:
        own, *further = batches.get(order.order, [order.quantity])
        orders.append(replace(order, quantity=own))
        name = order.order
        for quantity in further:
            while name in names:
                name += "+"
            names.add(name)
            orders.append(replace(order, order=name, quantity=quantity))
            routes += [replace(row, order=name) for row in scenario.routes if row.order == order.order]
    scaled = replace(scenario, orders=tuple(orders), routes=tuple(routes))
    if not is_negligible_growth(factor):
        return scaled
    growth = max((batches[name][0] / shop.orders[name].quantity for name in batches if batches[name][0]), default=1.0)
    return _with_limits_scaled(scaled, max(growth, factor), _with_components(scenario, by_product))


def is_negligible_growth(factor: float) -> bool:
    return 1 < factor <= 1 + NEGLIGIBLE_GROWTH


def _with_limits_scaled(scenario: Scenario, factor: float, products: Collection[str]) -> Scenario:
    """With more stock, larger receipts and larger loads for these products.

    Stock that just covers an order, or a load that is just full, would otherwise turn a gram more into a day's delay.
    """

    def scaled_product(row: Product) -> Product:
        if row.product not in products:
            return row
        return replace(row, stock=row.stock * factor, stock_limit=row.stock_limit and row.stock_limit * factor)

    receipts = (
        replace(row, quantity=row.quantity * factor) if row.product in products else row for row in scenario.receipts
    )
    machines = (replace(row, load_size=row.load_size and row.load_size * factor) for row in scenario.machines)
    total_limit = scenario.settings.stock_limit
    return replace(
        scenario,
        products=tuple(map(scaled_product, scenario.products)),
        receipts=tuple(receipts),
        machines=tuple(machines),
        settings=replace(scenario.settings, stock_limit=total_limit and total_limit * factor),
    )


def _with_components(scenario: Scenario, products: Iterable[str]) -> set[str]:
    """These products, and their components at every level."""
    found = set(products)
    while more := {row.component for row in scenario.components if row.product in found} - found:
        found |= more
    return found


def open_orders(shop: Shop, product: str | None) -> list[Order]:
    """The orders for `product`, or for any, of which nothing has begun or is frozen."""
    begun = {one.task.order for one in shop.scenario.state.commitments if one.task.product not in shop.stocked}
    return [row for row in shop.orders.values() if product in (None, row.product) and row.order not in begun]


def _batches(
    shop: Shop, orders: Sequence[Order], factor: float, longest: Mapping[str, float]
) -> dict[str, list[float]]:
    """For one product's orders in order of due date: the new quantity of each, and any further batches beside it."""
    room = {order.order: _largest_quantities(shop, order, longest) for order in orders}
    batches = {}
    owed = 0.0
    for order in orders:
        owed += order.quantity * factor
        own = _rounded(shop, order, min(owed, room[order.order][0]))
        is_full = owed > room[order.order][0]
        owed = owed - own if is_full else 0.0
        batches[order.order] = [own]
        while owed >= order.quantity - 1e-6 and is_full:
            batches[order.order].append(order.quantity)
            owed -= order.quantity
    last = orders[-1]
    for tier in (0, 1):
        spare = {order.order: room[order.order][tier] - batches[order.order][0] for order in orders}
        if tier and not SMALLEST_BATCH * last.quantity <= owed <= sum(spare.values()):
            break  # a batch that outgrows its bulker upsets a plan, so that is done only to spare a further one
        for order in reversed(orders) if owed > 1e-6 else ():
            grown = _rounded(shop, order, batches[order.order][0] + min(owed, max(spare[order.order], 0.0)))
            owed -= grown - batches[order.order][0]
            batches[order.order][0] = grown
    if owed >= SMALLEST_BATCH * last.quantity and owed > 1e-6:
        batches[last.order].append(_rounded(shop, last, owed))
    return batches


def _largest_quantities(shop: Shop, order: Order, longest: Mapping[str, float]) -> tuple[float, float]:
    """The largest quantity that still fits wherever the order fits now, and the largest that fits anywhere."""
    everywhere = anywhere = math.inf
    for operation in shop.operations_by_order.get(order.order, ()):
        if operation.split or not operation.quantity:
            continue
        limits = [limit for limit in _limits(shop, operation, longest) if limit >= operation.quantity - 1e-9]
        ratio = order.quantity / operation.quantity
        everywhere = min(everywhere, ratio * min(limits, default=operation.quantity))
        anywhere = min(anywhere, ratio * max(limits, default=operation.quantity))
    if _is_in_pieces(shop, order) and everywhere < math.inf:
        everywhere = math.floor(everywhere + 1e-9)
        anywhere = anywhere if math.isinf(anywhere) else math.floor(anywhere + 1e-9)
    return max(everywhere, order.quantity), max(anywhere, order.quantity)


def _limits(shop: Shop, operation: Operation, longest: Mapping[str, float]) -> Iterator[float]:
    """For each machine and bulker, the most that it takes of the operation."""
    for name, mode in operation.modes.items():
        spare = longest.get(name, math.inf) - mode.time.mean
        if mode.time_per_unit.mean:
            in_a_shift = spare / mode.time_per_unit.mean - 1e-6
        else:
            in_a_shift = math.copysign(math.inf, spare)
        rooms = [bulker.room for bulker in shop.bulkers_for(mode, 0.0, set())] if mode.route.storage else [math.inf]
        yield from (min(room, in_a_shift) for room in rooms)


def _is_in_pieces(shop: Shop, order: Order) -> bool:
    return any(operation.split for operation in shop.operations_by_order.get(order.order, ()))


def _rounded(shop: Shop, order: Order, quantity: float) -> float:
    """What is split into lots is made in whole pieces."""
    if _is_in_pieces(shop, order):
        return float(max(round(quantity), 1))
    return quantity
