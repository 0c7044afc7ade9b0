"""Counts, groups, rates and base quantities: what has to hold before they can be written out."""

from collections import Counter
from collections.abc import Iterator

from twin.model.checker.findings import Finding
from twin.model.matrix import examples_of
from twin.model.resolving import machines_by_alias, single_names
from twin.model.rows import Machine
from twin.model.scenario import Scenario

LEAST_USUAL_EFFICIENCY = 0.05
MOST_USUAL_EFFICIENCY = 5
_NOT_WHEN_UNLIMITED = ("min_products", "max_cycle", "changeover_crew", "repair_crew")


def wrong_shorthand(scenario: Scenario) -> Iterator[Finding]:
    yield from _clashing_names(scenario)
    yield from _unlimited(scenario)
    for machine in scenario.machines:
        yield from _unusual_efficiency(machine)
    for route in scenario.routes:
        if route.rate is not None and route.time_per_unit is not None:
            yield Finding(route, "rate", "A rate and a time_per_unit say the same thing twice. Keep one of the two.")
        elif route.per != 1 and route.time_per_unit is None:
            message = "It applies to time_per_unit, which is empty, so it changes nothing. Fill that in, or clear this."
            yield Finding(route, "per", message, "warning")


def _clashing_names(scenario: Scenario) -> Iterator[Finding]:
    written = {row.machine for row in scenario.machines}
    numbered = Counter(name for row in scenario.machines if row.count not in (1, None) for name in single_names(row))
    members = machines_by_alias(scenario)
    for row in scenario.machines:
        taken = [name for name in single_names(row) if name != row.machine and name in written]
        if taken:
            message = f'One of these would be called "{taken[0]}", like another machine. Rename one of the two.'
            yield Finding(row, "count", message)
        if row.group and row.group != row.machine and (row.group in written or row.group in numbered):
            others = len(members[row.group]) - 1
            message = f'"{row.group}" is also a machine, so a route could mean it or {others} more. Rename the group.'
            yield Finding(row, "group", message)


def _unusual_efficiency(machine: Machine) -> Iterator[Finding]:
    if not LEAST_USUAL_EFFICIENCY <= machine.efficiency <= MOST_USUAL_EFFICIENCY:
        message = f"Running times on {machine.machine} are divided by {machine.efficiency:g}."
        yield Finding(machine, "efficiency", f"{message} For a percentage, write 85% or 0.85.", "warning")


def _unlimited(scenario: Scenario) -> Iterator[Finding]:
    """What a machine with an unlimited count cannot have: anything that ties two of its tasks together."""
    unlimited = {row.machine: row for row in scenario.machines if row.count is None}
    if not unlimited:
        return
    for name, machine in unlimited.items():
        for column in _NOT_WHEN_UNLIMITED:
            if getattr(machine, column):
                yield Finding(machine, column, f"{name} has an unlimited count. Leave {column} empty, or give a count.")
    members = machines_by_alias(scenario)

    def among(*aliases: str | None) -> str | None:
        return next((name for alias in aliases for name in members.get(alias or "", ()) if name in unlimited), None)

    stocked = {row.product for row in scenario.products if row.made_to == "stock"}
    for route in scenario.routes:
        if route.product in stocked and (found := among(route.machine)):
            message = f'"{route.product}" is made to stock, in runs on one machine. Give {found} a count.'
            yield Finding(route, "machine", message)
    for change in examples_of(scenario.changeovers):
        if change.machine in unlimited:
            message = f"{change.machine} has an unlimited count, so no task follows another. Use its setup_time."
            yield Finding(change, "machine", message)
    for bulker in scenario.bulkers:
        for column in ("fed_by", "feeds"):
            if found := among(*getattr(bulker, column)):
                yield Finding(bulker, column, f"{found} has an unlimited count. Leave {column} empty, or give a count.")
