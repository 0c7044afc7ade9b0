"""The work that an order book asks for: each order's steps, its components' steps, and how each can be done."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

from twin.model.durations import ZERO, Duration
from twin.model.rows import Component, Machine, Order, Product, Route

Steps = Mapping[int, Sequence[Route]]  # by number, lowest first, with a row for each machine that can do the step


@dataclass(frozen=True, slots=True)
class Mode:
    """A step on one machine, with its times filled in."""

    route: Route
    time: Duration
    time_per_unit: Duration

    def nominal(self, quantity: float) -> float:
        return self.time.mean + quantity * self.time_per_unit.mean


@dataclass(eq=False, slots=True)
class Operation:
    """One step of one order or of one of its components. A product made to stock has one, without an order."""

    index: int
    order: Order | None
    product: str
    family: str
    step: int
    quantity: float
    modes: Mapping[str, Mode] = field(repr=False)  # by machine, in order of name
    split: bool
    before: list["Operation"] = field(default_factory=list, repr=False)
    after: list["Operation"] = field(default_factory=list, repr=False)
    # Which of its order's own components it completes, for `spread`.
    completes: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[str, str, int]:
        return self.order.order if self.order else "", self.product, self.step

    @property
    def release(self) -> float:
        return self.order.release if self.order else 0.0

    def __str__(self) -> str:
        if self.order is None:
            return f"{self.product} for stock"
        component = "" if self.product == self.order.product else f" {self.product}"
        return f"{self.order.order}{component} step {self.step}"


class Routing:
    """The steps of each product, and of each order that has a route of its own."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._steps: dict[tuple[str | None, str], dict[int, list[Route]]] = {}
        for route in sorted(routes, key=lambda route: (route.step, route.machine)):
            self._steps.setdefault((route.order, route.product), {}).setdefault(route.step, []).append(route)

    def steps(self, order: Order | None, product: str) -> Steps:
        own = self._steps.get((order.order, product)) if order else None
        return own or self._steps.get((None, product), {})


class Explosion:
    """Turns orders into operations. Each follows all that it needs.

    An operation gets a machine of its own in place of one with an unlimited count. `slots` holds these by name.
    """

    def __init__(
        self,
        routes: Sequence[Route],
        components: Sequence[Component],
        products: Mapping[str, Product],
        machines: Mapping[str, Machine],
    ) -> None:
        self.operations: list[Operation] = []
        self.slots: dict[str, Machine] = {}
        self._products, self._machines = products, machines
        self._unlimited = {name for name, row in machines.items() if row.count is None}
        self._routing = Routing(routes)
        self._parts: dict[str, list[Component]] = defaultdict(list)
        for row in sorted(components, key=lambda row: row.component):
            self._parts[row.product].append(row)
        self._modes: dict[tuple[str | None, str, int, float], dict[str, Mode]] = {}

    def add_order(self, order: Order) -> None:
        last: dict[str, list[Operation]] = {}
        for product, quantity in self._needs(order).items():
            before = list(dict.fromkeys(end for part in self._parts[product] for end in last[part.component]))
            last[product] = self.add_steps(order, product, quantity, before)
        for part in self._parts[order.product]:
            for operation in last[part.component]:
                operation.completes += (part.component,)

    def add_steps(self, order: Order | None, product: str, quantity: float, before: list[Operation]) -> list[Operation]:
        """Add a product's steps after `before`, and return what then has to end for the product to be complete."""
        steps = self._routing.steps(order, product)
        for (step, routes), started in zip(steps.items(), started_quantities(steps, quantity), strict=True):
            family = next((route.family for route in routes if route.family), self._products[product].family_name)
            modes = self._modes_of(routes, started)
            split = any(route.split for route in routes)
            operation = Operation(len(self.operations), order, product, family, step, started, modes, split, before)
            if self._unlimited and not self._unlimited.isdisjoint(modes):
                self._give_slots(operation)
            for earlier in before:
                earlier.after.append(operation)
            self.operations.append(operation)
            before = [operation]
        return before

    def _needs(self, order: Order) -> dict[str, float]:
        """How much of each product, components first. One that is used in several places is made once."""
        graph: dict[str, list[str]] = {}
        open_ends = [order.product]
        while open_ends:
            if (product := open_ends.pop()) not in graph:
                graph[product] = [part.component for part in self._parts[product]]
                open_ends += graph[product]
        needs = dict.fromkeys(TopologicalSorter(graph).static_order() if len(graph) > 1 else graph, 0.0)
        needs[order.product] = float(order.quantity)
        for product in reversed(needs):
            needs[product] = tidy(needs[product])
            if self._parts[product]:
                started = started_quantities(self._routing.steps(order, product), needs[product]) or [needs[product]]
                for part in self._parts[product]:
                    needs[part.component] += started[0] * part.quantity
        return needs

    def _give_slots(self, operation: Operation) -> None:
        modes = {}
        for name, mode in operation.modes.items():
            if name in self._unlimited:
                slot = f"{name} ({operation})"
                self.slots[slot] = replace(self._machines[name], machine=slot, count=1, group=name, section=slot)
                modes[slot] = replace(mode, route=replace(mode.route, machine=slot))
            else:
                modes[name] = mode
        operation.modes = dict(sorted(modes.items()))

    def _modes_of(self, routes: Sequence[Route], quantity: float) -> dict[str, Mode]:
        rolled = any(route.rolling_speed for route in routes)
        key = (routes[0].order, routes[0].product, routes[0].step, quantity if rolled else 0.0)
        if key not in self._modes:
            self._modes[key] = {route.machine: self._mode(route, quantity) for route in routes}
        return self._modes[key]

    def _mode(self, route: Route, quantity: float) -> Mode:
        product, speed = self._products[route.product], self._machines[route.machine].speed
        per_unit = route.time_per_unit
        if per_unit is None and route.rolling_speed:
            per_unit = rolling_time(route, product, quantity).scaled(1 / quantity)
        elif per_unit is None and speed and product.weight_per_length:
            per_unit = Duration.fixed(1 / (speed * product.weight_per_length))
        return Mode(route, route.time or ZERO, per_unit or ZERO)


def started_quantities(steps: Steps, good: float) -> list[float]:
    """What each step starts so that `good` comes out of the last. A split step is rounded up to whole pieces."""
    started = []
    has_losses = False
    for routes in reversed(list(steps.values())):
        if (share := min(route.yield_ for route in routes)) < 1:
            good = tidy(good / share)
            has_losses = True
        if has_losses and any(route.split for route in routes):
            good = float(math.ceil(good))
        started.append(good)
    return started[::-1]


def tidy(quantity: float) -> float:
    return float(f"{quantity:.12g}")  # 0.1 x 30 is 3, not a hair more


def rolling_time(route: Route, product: Product, quantity: float) -> Duration:
    """Shortest by the stand's physics, likely by its average rate so far, longest with its expected breakdowns."""
    weight = quantity * (product.unit_weight or math.nan)
    kg_per_metre = (product.cross_section or math.nan) * 1e-6 * (product.density or math.nan)
    shortest = weight * route.slip / (kg_per_metre * (route.rolling_speed or math.nan) * 60) + route.allowance
    likely = max(shortest, 60 * weight / route.average_rate) if route.average_rate else shortest
    return Duration("fuzzy", (shortest, likely, likely + route.expected_breakdown))
