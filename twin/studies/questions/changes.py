"""Changes to a plant and its order book. Times are minutes from the start."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import Protocol

from twin.model import rows
from twin.model.calendar import shift_name
from twin.model.clock import DAY, Clock
from twin.model.errors import InputError, Problem, suggest
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.questions.scaling import SCALES

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Change(Protocol):
    def apply(self, scenario: Scenario) -> Scenario: ...

    def describe(self, clock: Clock) -> str: ...


@dataclass(frozen=True, slots=True)
class Down(rows.Row):
    """A machine, the machines of a calendar, or with None all machines, do nothing for a period."""

    machine: str | None
    start: float
    end: float

    def apply(self, scenario: Scenario) -> Scenario:
        return replace(scenario, closures=(*scenario.closures, *_periods(self, scenario)))

    def describe(self, clock: Clock) -> str:
        return f"{self.machine or 'All machines'} down {when(clock, self.start)} to {when(clock, self.end)}"


@dataclass(frozen=True, slots=True)
class Overtime(rows.Row):
    """A machine, the machines of a calendar, or with None all machines, are open for a period."""

    machine: str | None
    start: float
    end: float

    def apply(self, scenario: Scenario) -> Scenario:
        return replace(scenario, overtime=(*scenario.overtime, *_periods(self, scenario)))

    def describe(self, clock: Clock) -> str:
        return f"Overtime on {self.machine or 'all machines'}, {when(clock, self.start)} to {when(clock, self.end)}"


@dataclass(frozen=True, slots=True)
class ExtraShift(rows.Row):
    """Every week on these days (Monday is 0), between these minutes of the day."""

    machine: str | None
    days: tuple[int, ...]
    opens: float
    closes: float

    def apply(self, scenario: Scenario) -> Scenario:
        calendars = {row.calendar for row in scenario.shifts}
        if self.machine is not None:
            _require(self, "machine", self.machine, "a machine or a calendar", {*_machines(scenario), *calendars})
            if self.machine in _machines(scenario):
                scenario, calendars = _own_calendar(scenario, _machines(scenario)[self.machine])
            else:
                calendars = {self.machine}
        extra = (
            rows.Shift(name, self.days, self.opens, self.closes, self._name(scenario, name))
            for name in sorted(calendars)
        )
        return replace(scenario, shifts=(*scenario.shifts, *extra))

    def _name(self, scenario: Scenario, calendar: str) -> str:
        """That of the shift that works these hours on other days, so that shifts' loads stay comparable."""
        alike = (row for row in scenario.shifts if row.calendar == calendar)
        covering = (row for row in alike if (self.opens - row.start) % DAY < ((row.end - row.start) % DAY or DAY))
        return next(map(shift_name, covering), "Extra")

    def describe(self, clock: Clock) -> str:
        hours = " to ".join(f"{minute // 60:02.0f}:{minute % 60:02.0f}" for minute in (self.opens, self.closes))
        return f"A shift on {self.machine or 'all machines'}, {'/'.join(WEEKDAYS[day] for day in self.days)} {hours}"


@dataclass(frozen=True, slots=True)
class AddMachine(rows.Row):
    """With the routes, hours, changeovers and connections of `like`. It may stay idle."""

    like: str
    machine: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        like, machines = self.like, _machines(scenario)
        _require(self, "like", like, "a machine", machines)
        name = _new_name(self, "machine", self.machine, like, machines)
        tables = {
            table: (*own, *(replace(row, machine=name) for row in own if row.machine == like))
            for table in _BY_MACHINE
            for own in [getattr(scenario, table)]
        }
        tables["machines"] = (*scenario.machines, replace(machines[like], machine=name, min_products=0))

        def joined(names: tuple[str, ...]) -> tuple[str, ...]:
            return (*names, name) if like in names else names

        bulkers = tuple(replace(row, fed_by=joined(row.fed_by), feeds=joined(row.feeds)) for row in scenario.bulkers)
        return replace(scenario, bulkers=bulkers, **tables)  # type: ignore[arg-type]

    def describe(self, clock: Clock) -> str:
        return f"Another machine like {self.like}"


@dataclass(frozen=True, slots=True)
class RemoveMachine(rows.Row):
    machine: str

    def apply(self, scenario: Scenario) -> Scenario:
        gone = self.machine
        _require(self, "machine", gone, "a machine", _machines(scenario))
        shop = shop_of(scenario)
        if stranded := [operation for operation in shop.operations if set(operation.modes) == {gone}]:
            message = f"Only {gone} can do {stranded[0]}. Take it down for a period instead, or cancel that work too."
            raise InputError(Problem(message, self.origin, "machine"))
        tables = {table: tuple(row for row in getattr(scenario, table) if row.machine != gone) for table in _BY_MACHINE}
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
    like: str
    bulker: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        bulkers = {row.bulker: row for row in scenario.bulkers}
        _require(self, "like", self.like, "a bulker", bulkers)
        added = replace(bulkers[self.like], bulker=_new_name(self, "bulker", self.bulker, self.like, bulkers))
        return replace(scenario, bulkers=(*scenario.bulkers, added))

    def describe(self, clock: Clock) -> str:
        return f"Another bulker like {self.like}"


@dataclass(frozen=True, slots=True)
class RemoveBulker(rows.Row):
    bulker: str

    def apply(self, scenario: Scenario) -> Scenario:
        _require(self, "bulker", self.bulker, "a bulker", [row.bulker for row in scenario.bulkers])
        return replace(scenario, bulkers=tuple(row for row in scenario.bulkers if row.bulker != self.bulker))

    def describe(self, clock: Clock) -> str:
        return f"Without {self.bulker}"


@dataclass(frozen=True, slots=True)
class Rush(rows.Row):
    """A new order."""

    product: str
    quantity: float
    due: float | None = None
    order: str | None = None
    release: float = 0.0

    def apply(self, scenario: Scenario) -> Scenario:
        _require(self, "product", self.product, "a product", shop_of(scenario).products)
        if not 0 < self.quantity < math.inf:
            raise InputError(Problem(f"It is {self.quantity:g}. Give a number above zero.", self.origin, "quantity"))
        name = _new_name(self, "order", self.order, "Rush", {row.order for row in scenario.orders})
        added = rows.Order(name, self.product, self.quantity, self.release, self.due, origin=self.origin)
        return replace(scenario, orders=(*scenario.orders, added))

    def describe(self, clock: Clock) -> str:
        due = "" if self.due is None else f" by {when(clock, self.due, ends=True)}"
        return f"A rush order of {self.quantity:g} {self.product}{due}"


@dataclass(frozen=True, slots=True)
class Cancel(rows.Row):
    order: str

    def apply(self, scenario: Scenario) -> Scenario:
        _require(self, "order", self.order, "an order", [row.order for row in scenario.orders])
        return replace(scenario, orders=tuple(row for row in scenario.orders if row.order != self.order))

    def describe(self, clock: Clock) -> str:
        return f"{self.order} cancelled"


@dataclass(frozen=True, slots=True)
class Scale(rows.Row):
    """`demand` of one product or all; `speed`, `changeovers`, `reliability` or `variation` of one machine or all."""

    what: str
    factor: float
    of: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        _require(self, "change", self.what, "something to scale", SCALES)
        may_be_zero = self.what in ("changeovers", "variation")
        if not (0.001 <= self.factor <= 1000 or (may_be_zero and self.factor == 0)):
            message = f"{self.what} cannot be scaled by {self.factor:g}. Give 0.001 to 1000: 1.2 means 20% more."
            raise InputError(Problem(message, self.origin, "factor"))
        if self.of is not None and self.what == "demand":
            _require(self, "product", self.of, "an ordered product", {row.product for row in scenario.orders})
        elif self.of is not None:
            _require(self, "machine", self.of, "a machine", _machines(scenario))
        return scenario if self.factor == 1 else SCALES[self.what](scenario, self.factor, self.of)

    def describe(self, clock: Clock) -> str:
        what = "Changeover times" if self.what == "changeovers" else self.what.capitalize()
        return f"{what}{f' of {self.of}' if self.of else ''} × {self.factor:g}"


_BY_MACHINE = ("machines", "routes", "changeovers", "closures", "overtime")


def when(clock: Clock, minutes: float, ends: bool = False) -> str:
    """Where something `ends` at midnight, that is the 24:00 of its day."""
    day, hour = clock.moment(minutes).date(), f"{clock.moment(minutes):%H:%M}"
    if ends and hour == "00:00" and clock.day(minutes) < day:
        day, hour = clock.day(minutes), "24:00"
    return f"{day:%a} {day.day} {day:%b} {hour}"


def unused(stem: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{stem} ({number})" if number > 1 else stem) not in taken)


def _machines(scenario: Scenario) -> dict[str, rows.Machine]:
    return {row.machine: row for row in scenario.machines}


def _without(names: Iterable[str], gone: str) -> tuple[str, ...]:
    return tuple(name for name in names if name != gone)


def _require(change: rows.Row, column: str, name: str, kind: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise InputError(Problem(f'"{name}" is not {kind}. {suggest(name, choices)}', change.origin, column))


def _new_name(change: rows.Row, column: str, given: str | None, stem: str, taken: Collection[str]) -> str:
    if given in taken:
        raise InputError(Problem(f'"{given}" exists already. Choose another name.', change.origin, column))
    return given or unused(stem, taken)


def _periods(change: Down | Overtime, scenario: Scenario) -> list[rows.Period]:
    if not change.start < change.end < math.inf:
        raise InputError(Problem("The period ends before it starts. Give the start first.", change.origin, "end"))
    name, machines = change.machine, _machines(scenario)
    if name is not None:
        choices = {*machines, *(row.calendar for row in scenario.shifts)}
        _require(change, "machine", name, "a machine or a calendar", choices)
    return [rows.Period(change.start, change.end, *((None, name) if name in machines else (name, None)))]


def _own_calendar(scenario: Scenario, machine: rows.Machine) -> tuple[Scenario, set[str]]:
    """The machine on a copy of its calendar. One without a calendar is always open as it is."""
    if machine.calendar is None:
        return scenario, set()
    name = unused(machine.machine, {row.calendar for row in scenario.shifts})
    tables = {
        table: (*own, *(replace(row, calendar=name) for row in own if row.calendar == machine.calendar))
        for table in ("shifts", "closures", "overtime")
        for own in [getattr(scenario, table)]
    }
    machines = tuple(replace(row, calendar=name) if row is machine else row for row in scenario.machines)
    return replace(scenario, machines=machines, **tables), {name}  # type: ignore[arg-type]
