"""Which version of the file format a scenario needs."""

from dataclasses import fields

from twin.model.derived import derived
from twin.model.scenario import Scenario

NEWEST_FORMAT = 2
# By table, the fields that format 1 lacks.
ADDED_IN_FORMAT_2 = {
    "machines": ("count", "group", "efficiency"),
    "routes": ("order", "rate", "per", "family", "yield_"),
}


@derived
def format_of(scenario: Scenario) -> int:
    """The oldest format that can hold the scenario."""
    for table, names in ADDED_IN_FORMAT_2.items():
        rows = getattr(scenario, table)
        defaults = {field.name: field.default for field in fields(rows[0])} if rows else {}
        if any(getattr(row, name) != defaults[name] for row in rows for name in names):
            return 2
    return 1
