"""Which version of the file format a scenario needs."""

from dataclasses import fields

from twin.model.derived import derived
from twin.model.scenario import Scenario

NEWEST_FORMAT = 2
TABLES_OF_FORMAT_2 = ("receipts", "tools")
# By table, the fields that format 1 lacks.
ADDED_IN_FORMAT_2 = {
    "settings": ("execution",),
    "machines": ("count", "group", "efficiency", "needs"),
    "routes": ("order", "rate", "per", "family", "yield_", "needs"),
    "crews": ("skills",),
    "products": ("lead_time",),
    "components": ("step",),
}


def format_of(scenario: Scenario) -> int:
    """The oldest format that can hold the scenario."""
    if _uses_new_columns(scenario) or (counts_component_stock(scenario) and has_component_stock(scenario)):
        return 2
    return 2 if scenario.floor and not has_component_stock(scenario) else 1  # format 2 would count that stock


def counts_component_stock(scenario: Scenario) -> bool:
    """In format 1, an order makes all its components, whatever their stock."""
    return scenario.settings.format > 1 or _uses_new_columns(scenario)


def has_component_stock(scenario: Scenario) -> bool:
    """Whether any order could draw on some."""
    return not components_needed(scenario).isdisjoint(row.product for row in scenario.products if row.stock)


def components_needed(scenario: Scenario) -> set[str]:
    """Those of the ordered products, at every level."""
    needed: set[str] = set()
    parents = {order.product for order in scenario.orders}
    while parents := {row.component for row in scenario.components if row.product in parents} - needed:
        needed |= parents
    return needed


@derived
def _uses_new_columns(scenario: Scenario) -> bool:
    for table, names in ADDED_IN_FORMAT_2.items():
        rows = (scenario.settings,) if table == "settings" else getattr(scenario, table)
        defaults = {field.name: field.default for field in fields(rows[0])} if rows else {}
        if any(getattr(row, name) != defaults[name] for row in rows for name in names):
            return True
    return any(getattr(scenario, table) for table in TABLES_OF_FORMAT_2)
