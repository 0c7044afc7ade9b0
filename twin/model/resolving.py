"""A scenario's shorthand written out: a row per single machine, and running times that are final."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from twin.model.derived import derived
from twin.model.durations import Duration
from twin.model.errors import NOWHERE, Origin
from twin.model.matrix import examples_of
from twin.model.rows import Bulker, Machine, Route
from twin.model.scenario import Scenario

AnyRow = TypeVar("AnyRow", bound=Any)
Members = Mapping[str, tuple[str, ...]]


def single_names(machine: Machine) -> tuple[str, ...]:
    """The machines that a row stands for. One with an unlimited count stays one."""
    if machine.count is None or machine.count == 1:
        return (machine.machine,)
    return tuple(f"{machine.machine} {number}" for number in range(1, machine.count + 1))


@derived
def machines_by_alias(scenario: Scenario) -> Members:
    """Every name that may stand for machines (a machine, one with a count, a group), with the single ones it means."""
    members: dict[str, list[str]] = defaultdict(list)
    for row in scenario.machines:
        for name in single_names(row):
            for alias in dict.fromkeys((name, row.machine, row.group or name)):
                members[alias].append(name)
    return {alias: tuple(names) for alias, names in members.items()}


@derived
def resolved(scenario: Scenario) -> Scenario:
    """The same plant without counts, references to groups, efficiencies, rates and base quantities.

    A scenario that has none of them is returned as it is. Each new row keeps the origin of the one that it came from.
    """
    if not _has_shorthand(scenario):
        return scenario
    if scenario.settings.origin == NOWHERE:
        origin = Origin("", "settings")
    else:
        origin = scenario.settings.origin
    members = machines_by_alias(scenario)
    machines = _placed("machines", scenario.machines)
    efficiency = {name: row.efficiency for row in machines for name in single_names(row)}

    def expanded(table: str, key: Callable[[Any], Hashable] | None = None) -> tuple[Any, ...]:
        return _per_machine(_placed(table, getattr(scenario, table)), members, key)

    routes = expanded("routes", lambda row: (row.order, row.product, row.step))
    changeovers = scenario.changeovers
    if any(members.get(row.machine or "", ()) not in ((), (row.machine,)) for row in examples_of(changeovers)):
        changeovers = expanded("changeovers", lambda row: (row.from_, row.to, row.when))
    return replace(
        scenario,
        settings=replace(scenario.settings, format=2, origin=origin),
        machines=tuple(single for row in machines for single in _singles(row)),
        routes=tuple(faster(_per_single_unit(row), efficiency.get(row.machine, 1.0)) for row in routes),
        changeovers=changeovers,
        closures=expanded("closures"),
        overtime=expanded("overtime"),
        bulkers=tuple(_connected(row, members) for row in _placed("bulkers", scenario.bulkers)),
    )


def faster(route: Route, factor: float) -> Route:
    """The route with its running times divided by `factor`."""
    if factor == 1:
        return route
    return replace(
        route,
        time=route.time and route.time.scaled(1 / factor),
        time_per_unit=route.time_per_unit and route.time_per_unit.scaled(1 / factor),
        rolling_speed=route.rolling_speed and route.rolling_speed * factor,
        average_rate=route.average_rate and route.average_rate * factor,
        allowance=route.allowance / factor,
    )


def _has_shorthand(scenario: Scenario) -> bool:
    if any(row.count not in (1, None) or row.efficiency != 1 for row in scenario.machines):
        return True
    if any(row.rate is not None or row.per != 1 for row in scenario.routes):
        return True
    groups = {row.group for row in scenario.machines if row.group} - {row.machine for row in scenario.machines}
    if not groups:
        return False
    rows: Iterable[Any] = (*scenario.routes, *examples_of(scenario.changeovers), *scenario.closures, *scenario.overtime)
    named = {row.machine for row in rows} | {name for row in scenario.bulkers for name in (*row.fed_by, *row.feeds)}
    return not groups.isdisjoint(named)


def _placed(table: str, rows: Sequence[AnyRow]) -> list[AnyRow]:
    """The rows, each with an origin. Those made in Python get theirs now, as their copies are in no table."""
    return [
        replace(row, origin=Origin("", table, number)) if row.origin == NOWHERE else row
        for number, row in enumerate(rows, 1)
    ]


def _singles(machine: Machine) -> list[Machine]:
    names = single_names(machine)
    single = replace(
        machine,
        count=machine.count and 1,
        group=machine.group or (machine.machine if len(names) > 1 else None),
        efficiency=1.0,
        speed=machine.speed and machine.speed * machine.efficiency,
    )
    return [replace(single, machine=name) for name in names]


def _per_machine(rows: list[AnyRow], members: Members, key: Callable[[Any], Hashable] | None) -> tuple[AnyRow, ...]:
    """A copy of each row for every machine that it names. Of rows with one key, that for the fewest machines wins."""
    chosen: dict[Hashable, tuple[int, AnyRow]] = {}
    for number, row in enumerate(rows):
        names = members.get(row.machine, (row.machine,))
        for name in names:
            slot = (name, key(row) if key else number)
            if slot not in chosen or len(names) < chosen[slot][0]:
                chosen[slot] = (len(names), row if name == row.machine else replace(row, machine=name))
    return tuple(row for _, row in chosen.values())


def _per_single_unit(route: Route) -> Route:
    if route.rate is not None:
        return replace(route, time_per_unit=Duration.fixed(60 / route.rate), rate=None, per=1.0)
    if route.per != 1:
        return replace(route, time_per_unit=route.time_per_unit and route.time_per_unit.scaled(1 / route.per), per=1.0)
    return route


def _connected(bulker: Bulker, members: Members) -> Bulker:
    def singles(aliases: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for alias in aliases for name in members.get(alias, (alias,))))

    return replace(bulker, fed_by=singles(bulker.fed_by), feeds=singles(bulker.feeds))
