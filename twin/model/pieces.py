"""Quantities as the floor is told them. A plan's may be fractions: the rest of a paused task, or a run to stock."""

import math

from twin.model.derived import derived
from twin.model.scenario import Scenario

NEGLIGIBLE_EXCESS = 0.05


def quantity_to_make(scenario: Scenario, product: str | None, quantity: float) -> float:
    """Rounded up to whole pieces if the product is counted in those, and otherwise to two decimals."""
    whole = float(math.ceil(round(quantity, 6)))
    may_be_weighed = product in _with_yield(scenario) and whole > quantity * (1 + NEGLIGIBLE_EXCESS)  # 5.15 t are not 6
    if product in _counted_in_pieces(scenario) and not may_be_weighed:
        return whole
    return round(quantity, 2)


@derived
def _with_yield(scenario: Scenario) -> set[str]:
    """The products of which more is started than is ordered: those with a yield, and then any component."""
    products = {row.product for row in scenario.routes if row.yield_ != 1}
    if products:
        products |= {row.component for row in scenario.components}
    return products


@derived
def _counted_in_pieces(scenario: Scenario) -> set[str]:
    """The products that are ordered, used and counted at a pause in whole numbers only."""
    products = {row.order: row.product for row in scenario.orders}
    amounts: list[tuple[str | None, float]] = [(row.product, row.quantity) for row in scenario.orders]
    amounts += [(row.component, row.quantity) for row in scenario.components]
    stocked = {row.product for row in scenario.products if row.made_to == "stock"}
    for report in scenario.floor:
        if report.status == "paused" and report.quantity_done is not None and report.product not in stocked:
            amounts.append((report.product or products.get(report.order or ""), report.quantity_done))
    fractional = {product for product, amount in amounts if amount % 1}
    return {product for product, _ in amounts if product} - fractional
