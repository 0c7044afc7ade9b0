"""Components, their stock and their receipts: rows without effect, and orders that material cannot serve."""

from collections import defaultdict
from collections.abc import Iterator

from twin.model.checker.findings import Finding, KnownNames, amount
from twin.model.formats import means_format_2
from twin.model.materials import Allocation
from twin.model.scenario import Scenario
from twin.model.sentences import listed
from twin.model.shop import Shop

MOST_NAMED = 5


def wrong_materials(scenario: Scenario) -> Iterator[Finding]:
    """Receipts and lead times that are never used, and components for steps that do not exist."""
    parts = KnownNames("a component", (row.component for row in scenario.components))
    made = {row.product for row in scenario.routes} | {row.product for row in scenario.components}
    for receipt in scenario.receipts:
        if receipt.product not in parts:
            message = f'"{receipt.product}" is not a component, so this delivery is not used.'
            yield Finding(receipt, "product", f"{message} {parts.remedy(receipt.product)}", "warning")
    for product in scenario.products:
        if product.lead_time is not None and (product.product in made or product.product not in parts):
            message = f'"{product.product}" is not a bought component, so its lead_time is not used. Leave it empty.'
            yield Finding(product, "lead_time", message, "warning")
    steps = defaultdict(set)
    for route in scenario.routes:
        if route.order is None:
            steps[route.product].add(route.step)
    for part in scenario.components:
        if part.step is not None and steps[part.product] and part.step not in steps[part.product]:
            choices = listed(sorted(steps[part.product]), 12)
            yield Finding(part, "step", f'"{part.product}" has no step {part.step}. Choose from: {choices}.')


def doubtful_supply(shop: Shop) -> Iterator[Finding]:
    """Warnings about components that are short, made twice, or whose stock is not counted."""
    yield from _made_twice(shop)
    yield from _uncounted_stock(shop)
    missing: dict[str, list[Allocation]] = defaultdict(list)
    for allocation in shop.allocations:
        if allocation.supply.source == "missing":
            missing[allocation.supply.product].append(allocation)
    for product, short in missing.items():
        orders = listed(dict.fromkeys(one.order for one in short), MOST_NAMED)
        has_receipts = any(row.product == product for row in shop.scenario.receipts)
        if has_receipts:
            assumed = "comes with the last receipt"
        else:
            assumed = "is there when needed"
        message = f'{amount(sum(one.quantity for one in short))} of "{product}" is short for {orders}.'
        row = next((row for row in shop.scenario.products if row.product == product), None)
        remedy = f"The plan assumes that it {assumed}. Add a receipt, or a lead_time in products."
        if row is None:
            yield Finding("receipts", "quantity", f"{message} {remedy}", "warning")
        else:
            yield Finding(row, "stock", f"{message} {remedy}", "warning")


def _made_twice(shop: Shop) -> Iterator[Finding]:
    parents = {
        one.product: one.key[0] for one in shop.ordered_operations if one.product != shop.orders[one.key[0]].product
    }
    for order in shop.orders.values():
        if parent := parents.pop(order.product, None):
            message = (
                f'"{order.product}" is ordered here, and is also made as a component of {parent}: both are planned.'
            )
            remedy = f"If {order.order} is what {parent} needs, remove the order or the row in components."
            yield Finding(order, "product", f"{message} {remedy}", "warning")


def _uncounted_stock(shop: Shop) -> Iterator[Finding]:
    if means_format_2(shop.scenario):
        return
    made_for_parents = {
        one.product for one in shop.ordered_operations if one.product != shop.orders[one.key[0]].product
    }
    for product in shop.scenario.products:
        if product.stock and product.product in made_for_parents:
            message = f'Format 1 makes all the "{product.product}" that orders need. Write format 2 to use its stock.'
            yield Finding(product, "stock", message, "warning")
