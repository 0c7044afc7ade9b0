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
    """A time as a planner reads it. Where something `ends` at midnight, that is the 24:00 of its day."""
    day = clock.moment(minutes).date()
    hour = f"{clock.moment(minutes):%H:%M}"
    if ends and hour == "00:00" and clock.day(minutes) < day:
        day = clock.day(minutes)
        hour = "24:00"
    return f"{day:%a} {day.day} {day:%b} {hour}"


def unused(stem: str, taken: Collection[str]) -> str:
    """`stem`, or if that is taken, the first free one of `stem (2)`, `stem (3)` and so on."""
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
    """Raise, naming the column and the choices, unless `name` is one of them."""
    if name not in choices:
        raise InputError(Problem(f'"{name}" is not {kind}. {suggest(name, choices)}', change.origin, column))


def new_name(change: rows.Row, column: str, given: str | None, stem: str, taken: Collection[str]) -> str:
    """The `given` name, which must be free, or else an unused one from `stem`."""
    if given in taken:
        raise InputError(Problem(f'"{given}" exists already. Choose another name.', change.origin, column))
    return given or unused(stem, taken)
