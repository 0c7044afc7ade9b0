"""Names and times in changes: checking them, finding free ones, and writing them for people."""

from collections.abc import Collection
from itertools import count

from twin.model import rows
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, suggest
from twin.model.resolving import machines_by_alias, resolved
from twin.model.scenario import Scenario
from twin.model.shop import shop_of


def when(clock: Clock, minutes: float, ends: bool = False) -> str:
    """Where something `ends` at midnight, that is the 24:00 of its day."""
    day, hour = clock.moment(minutes).date(), f"{clock.moment(minutes):%H:%M}"
    if ends and hour == "00:00" and clock.day(minutes) < day:
        day, hour = clock.day(minutes), "24:00"
    return f"{day:%a} {day.day} {day:%b} {hour}"


def unused(stem: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem} ({number})" if number > 1 else stem) not in taken)


def machines_by_name(scenario: Scenario) -> dict[str, rows.Machine]:
    """The single machines, and those with an unlimited count."""
    return {row.machine: row for row in resolved(scenario).machines}


def machines_meant(scenario: Scenario, alias: str | None) -> Collection[str]:
    """Those of `machines_by_name` that a machine's, a group's or a slot's name stands for; with None, all."""
    if alias is None:
        return machines_by_name(scenario)
    return machines_by_alias(scenario).get(alias) or (shop_of(scenario).listed_name(alias),)


def require(change: rows.Row, column: str, name: str, kind: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise InputError(Problem(f'"{name}" is not {kind}. {suggest(name, choices)}', change.origin, column))


def new_name(change: rows.Row, column: str, given: str | None, stem: str, taken: Collection[str]) -> str:
    if given in taken:
        raise InputError(Problem(f'"{given}" exists already. Choose another name.', change.origin, column))
    return given or unused(stem, taken)
