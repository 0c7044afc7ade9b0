"""More or fewer machines and bulkers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from twin.model import rows
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem
from twin.model.plan import Commitment, FloorState, Task
from twin.model.reports import REPORTED_DOWN
from twin.model.resolving import machines_by_alias, resolved
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes.naming import machines_by_name, new_name, require
from twin.studies.changes.opening_hours import DOWN

_BY_MACHINE = ("machines", "routes", "changeovers", "closures", "overtime")


@dataclass(frozen=True, slots=True)
class AddMachine(rows.Row):
    """A copy of the machine `like`, or of the first in that group, named `machine`.

    It has the same routes, hours, changeovers and bulker connections, but not the original's outages. No plan has to
    use it.
    """

    like: str
    machine: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        aliases = machines_by_alias(scenario)
        machines = machines_by_name(scenario)
        require(self, "like", self.like, "a machine", aliases)
        like = aliases[self.like][0]
        name = new_name(self, "machine", self.machine, self.like, aliases)
        scenario = resolved(scenario)
        tables = {
            table: (*own, *(replace(row, machine=name) for row in own if row.machine == like))
            for table in _BY_MACHINE
            for own in [getattr(scenario, table)]
        }
        own = (row for row in scenario.closures if row.machine == like and not _is_outage(row, scenario))
        tables["closures"] = (*scenario.closures, *(replace(row, machine=name) for row in own))
        earliest = min(row.available_from for row in scenario.machines)
        copy = replace(machines[like], machine=name, min_products=0, available_from=earliest)
        tables["machines"] = (*scenario.machines, copy)

        def joined(names: tuple[str, ...]) -> tuple[str, ...]:
            return (*names, name) if like in names else names

        bulkers = tuple(replace(row, fed_by=joined(row.fed_by), feeds=joined(row.feeds)) for row in scenario.bulkers)
        return replace(scenario, bulkers=bulkers, **tables)  # type: ignore[arg-type]

    def describe(self, clock: Clock) -> str:
        return f"Another machine like {self.like}"


def _is_outage(closure: rows.Period, scenario: Scenario) -> bool:
    """Whether the machine is down, by a report or a what-if, or is closed right now while no other machine is."""
    if closure.reason in (REPORTED_DOWN, DOWN):
        return True
    others = (row for row in scenario.closures if row.machine != closure.machine)
    is_shared = any((row.start, row.end) == (closure.start, closure.end) for row in others)
    return closure.start <= scenario.state.now < closure.end and not is_shared


@dataclass(frozen=True, slots=True)
class RemoveMachine(rows.Row):
    """A machine is taken away, once it has ended what it has begun. Of a group or a count, the last one goes."""

    machine: str

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "machine", self.machine, "a machine", machines_by_alias(scenario))
        gone = machines_by_alias(scenario)[self.machine][-1]
        shop = shop_of(scenario)
        scenario = shop.scenario
        ahead = (one for one in shop.operations if not one.booking)
        if stranded := [one for one in ahead if set(map(shop.listed_name, one.modes)) == {gone}]:
            message = f"Only {gone} can do {stranded[0]}. Take it down for a period instead, or cancel that work too."
            raise InputError(Problem(message, self.origin, "machine"))
        tables = {table: tuple(row for row in getattr(scenario, table) if row.machine != gone) for table in _BY_MACHINE}
        booked = [one.task for one in scenario.state.bookings if shop.listed_name(one.task.machine) == gone]
        if any(task.product in shop.stocked for task in booked):
            message = f"The stock counts on what {gone} has made already. Take it down for a period instead."
            raise InputError(Problem(message, self.origin, "machine"))
        state = _thawed(scenario.state, lambda task: task.machine == gone)
        if booked:  # it ends what it has begun, and takes no more
            machines = (replace(row, min_products=0) if row.machine == gone else row for row in scenario.machines)
            return replace(scenario, machines=tuple(machines), routes=tables["routes"], state=state)
        scenario = replace(
            scenario, state=replace(state, machines=tuple(one for one in state.machines if one.machine != gone))
        )
        bulkers = tuple(
            replace(row, fed_by=_without(row.fed_by, gone), feeds=_without(row.feeds, gone))
            for row in scenario.bulkers
            if (gone,) not in (row.fed_by, row.feeds)  # an empty list would mean any machine
        )
        return replace(scenario, bulkers=bulkers, **tables)  # type: ignore[arg-type]

    def describe(self, clock: Clock) -> str:
        return f"Without {self.machine}"


@dataclass(frozen=True, slots=True)
class AddBulker(rows.Row):
    """A copy of the bulker `like`, named `bulker`."""

    like: str
    bulker: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        bulkers = {row.bulker: row for row in scenario.bulkers}
        require(self, "like", self.like, "a bulker", bulkers)
        added = replace(bulkers[self.like], bulker=new_name(self, "bulker", self.bulker, self.like, bulkers))
        return replace(scenario, bulkers=(*scenario.bulkers, added))

    def describe(self, clock: Clock) -> str:
        return f"Another bulker like {self.like}"


@dataclass(frozen=True, slots=True)
class RemoveBulker(rows.Row):
    """A bulker is taken away. A batch that is in it counts as held elsewhere."""

    bulker: str

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "bulker", self.bulker, "a bulker", [row.bulker for row in scenario.bulkers])
        state = _thawed(scenario.state, lambda task: task.bulker == self.bulker)

        def emptied(commitments: Iterable[Commitment]) -> tuple[Commitment, ...]:
            return tuple(
                replace(one, task=replace(one.task, bulker=None)) if one.task.bulker == self.bulker else one
                for one in commitments
            )

        state = replace(state, commitments=emptied(state.commitments), bookings=emptied(state.bookings))
        return replace(
            scenario, bulkers=tuple(row for row in scenario.bulkers if row.bulker != self.bulker), state=state
        )

    def describe(self, clock: Clock) -> str:
        return f"Without {self.bulker}"


def thawed(state: FloorState) -> FloorState:
    """The state without its frozen tasks."""
    return replace(state, commitments=tuple(one for one in state.commitments if one.status != "frozen"))


def _thawed(state: FloorState, is_affected: Callable[[Task], bool]) -> FloorState:
    """Frozen tasks wait for each other, so if one of them cannot stay, none is held."""
    if any(one.status == "frozen" and is_affected(one.task) for one in state.commitments):
        return thawed(state)
    return state


def _without(names: Iterable[str], gone: str) -> tuple[str, ...]:
    return tuple(name for name in names if name != gone)
