"""Changes to a plant and its order book. Times are minutes from the start."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Protocol

from twin.model import rows
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.questions.naming import machines_by_name, require, unused, when
from twin.studies.questions.scaling import SCALES


class Change(Protocol):
    def apply(self, scenario: Scenario) -> Scenario: ...

    def describe(self, clock: Clock) -> str: ...


@dataclass(frozen=True, slots=True)
class AddMachine(rows.Row):
    """With the routes, hours, changeovers and connections of `like`. It may stay idle."""

    like: str
    machine: str | None = None

    def apply(self, scenario: Scenario) -> Scenario:
        like, machines = self.like, machines_by_name(scenario)
        require(self, "like", like, "a machine", machines)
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
        require(self, "machine", gone, "a machine", machines_by_name(scenario))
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
        require(self, "like", self.like, "a bulker", bulkers)
        added = replace(bulkers[self.like], bulker=_new_name(self, "bulker", self.bulker, self.like, bulkers))
        return replace(scenario, bulkers=(*scenario.bulkers, added))

    def describe(self, clock: Clock) -> str:
        return f"Another bulker like {self.like}"


@dataclass(frozen=True, slots=True)
class RemoveBulker(rows.Row):
    bulker: str

    def apply(self, scenario: Scenario) -> Scenario:
        require(self, "bulker", self.bulker, "a bulker", [row.bulker for row in scenario.bulkers])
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
        require(self, "product", self.product, "a product", shop_of(scenario).products)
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
        require(self, "order", self.order, "an order", [row.order for row in scenario.orders])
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
        require(self, "change", self.what, "something to scale", SCALES)
        may_be_zero = self.what in ("changeovers", "variation")
        if not (0.001 <= self.factor <= 1000 or (may_be_zero and self.factor == 0)):
            message = f"{self.what} cannot be scaled by {self.factor:g}. Give 0.001 to 1000: 1.2 means 20% more."
            raise InputError(Problem(message, self.origin, "factor"))
        if self.of is not None and self.what == "demand":
            require(self, "product", self.of, "an ordered product", {row.product for row in scenario.orders})
        elif self.of is not None:
            require(self, "machine", self.of, "a machine", machines_by_name(scenario))
        return scenario if self.factor == 1 else SCALES[self.what](scenario, self.factor, self.of)

    def describe(self, clock: Clock) -> str:
        what = "Changeover times" if self.what == "changeovers" else self.what.capitalize()
        return f"{what}{f' of {self.of}' if self.of else ''} × {self.factor:g}"


_BY_MACHINE = ("machines", "routes", "changeovers", "closures", "overtime")


def _without(names: Iterable[str], gone: str) -> tuple[str, ...]:
    return tuple(name for name in names if name != gone)


def _new_name(change: rows.Row, column: str, given: str | None, stem: str, taken: Collection[str]) -> str:
    if given in taken:
        raise InputError(Problem(f'"{given}" exists already. Choose another name.', change.origin, column))
    return given or unused(stem, taken)
