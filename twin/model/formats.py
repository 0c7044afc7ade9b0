"""Which version of the file format a scenario needs."""

from dataclasses import fields
from typing import Any

from twin.model.derived import derived
from twin.model.scenario import Scenario

NEWEST_FORMAT = 2
TABLES_OF_FORMAT_2 = ("receipts", "tools")
# By table, the fields that format 1 lacks.
ADDED_IN_FORMAT_2 = {
    "settings": ("execution",),
    "machines": ("count", "group", "efficiency", "needs", "load_size"),
    "routes": ("order", "rate", "per", "family", "yield_", "needs"),
    "crews": ("skills",),
    "products": ("lead_time",),
    "components": ("step",),
    "demand": ("batch_name",),
}


def format_of(scenario: Scenario) -> int:
    """The oldest format that can hold the scenario."""
    if _uses_new_columns(scenario) or (means_format_2(scenario) and _differs_by_format(scenario)):
        return 2
    if scenario.floor and not _differs_by_format(scenario):
        return 2
    return 1


def means_format_2(scenario: Scenario) -> bool:
    """Whether the scenario is to be read by the rules of format 2.

    In format 1, an order makes all its components, whatever their stock, and plans do not keep `max_wait`.
    """
    return scenario.settings.format > 1 or _uses_new_columns(scenario)


def _differs_by_format(scenario: Scenario) -> bool:
    """Whether there is a `max_wait`, or stock of a component that an order could draw on."""
    return any(route.max_wait is not None for route in scenario.routes) or _has_component_stock(scenario)


def may_predate_netting(scenario: Scenario) -> bool:
    """Whether it could be a format 1 file that does not say so, whose plans make what is now taken from stock."""
    return scenario.settings.format > 1 and not _uses_new_columns(scenario) and _has_component_stock(scenario)


def _has_component_stock(scenario: Scenario) -> bool:
    return not components_needed(scenario).isdisjoint(row.product for row in scenario.products if row.stock)


def components_needed(scenario: Scenario) -> set[str]:
    """The components of the ordered products, at every level of the bill of materials."""
    needed: set[str] = set()
    parents = {order.product for order in scenario.orders}
    while parents := {row.component for row in scenario.components if row.product in parents} - needed:
        needed |= parents
    return needed


@derived
def _uses_new_columns(scenario: Scenario) -> bool:
    for table, names in ADDED_IN_FORMAT_2.items():
        rows: tuple[Any, ...]
        if table == "settings":
            rows = (scenario.settings,)
        else:
            rows = getattr(scenario, table, ())  # demand has become orders by now
        if rows:
            defaults = {field.name: field.default for field in fields(rows[0])}
        else:
            defaults = {}
        if any(getattr(row, name) != defaults[name] for row in rows for name in names):
            return True
    return any(getattr(scenario, table) for table in TABLES_OF_FORMAT_2)
