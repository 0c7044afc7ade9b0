"""The explosion of orders through routes and the bill of materials, net of what is in stock or on order."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter

from twin.model.durations import ZERO, Duration
from twin.model.materials import Inventory, Supply
from twin.model.needs import Resources
from twin.model.operations import Mode, Operation, rolling_time, tidy
from twin.model.rows import Component, Machine, Order, Product, Route

Steps = Mapping[int, Sequence[Route]]  # by number, lowest first, with a row for each machine that can do the step
Key = tuple[str, str, int | None]  # order, product and step
STORES = Machine("(stores)", count=None)  # where an order without a route of its own collects its components


@dataclass
class ComponentUse:
    """One row of the bill of materials, applied to one order.

    The order's `step` needs `quantity` of `component`. `supplies` are the stock and receipts that it draws on, and
    `is_made` says whether a shortfall has to be made.
    """

    component: str
    step: int | None  # of the parent; None if that has no route
    quantity: float
    is_past: bool = False  # it was taken before the scenario's start
    has_losses: bool = False  # a yield further on has raised the quantity
    supplies: list[Supply] = field(default_factory=list)
    is_made: bool = False


@dataclass
class Requirement:
    """An order's net requirement for a product: the `quantity` to make, and the components that this `uses`."""

    quantity: float
    has_losses: bool = False  # a yield further on has raised the quantity
    uses: list[ComponentUse] = field(default_factory=list)


@dataclass
class Inputs:
    """What a step waits for: the `operations` that make its components, and the `supplies` of the others."""

    operations: list[Operation] = field(default_factory=list)
    supplies: list[Supply] = field(default_factory=list)


class Routing:
    """The steps of each product, and of each order that has a route of its own."""

    def __init__(self, routes: Sequence[Route]) -> None:
        self._steps: dict[tuple[str | None, str], dict[int, list[Route]]] = {}
        for route in sorted(routes, key=lambda route: (route.step, route.machine)):
            self._steps.setdefault((route.order, route.product), {}).setdefault(route.step, []).append(route)

    def steps(self, order: Order | None, product: str) -> Steps:
        """The order's own route for the product if it has one, or else the product's; empty if there is neither."""
        own = self._steps.get((order.order, product)) if order else None
        return own or self._steps.get((None, product), {})


class Explosion:
    """Bill-of-materials explosion: turns orders into operations, linked as a precedence graph.

    `operations` are in topological order. In place of a machine with an unlimited count, each operation gets a single
    machine of its own, called a slot. `slots` holds these by name.
    """

    def __init__(
        self,
        routes: Sequence[Route],
        components: Sequence[Component],
        products: Mapping[str, Product],
        machines: Mapping[str, Machine],
        resources: Resources,
    ) -> None:
        self.operations: list[Operation] = []
        self.slots: dict[str, Machine] = {}
        self._products = products
        self._resources = resources
        self._machines = {STORES.machine: STORES, **machines}
        self._unlimited = {name for name, row in self._machines.items() if row.count is None}
        self._routing = Routing(routes)
        self._parts: dict[str, list[Component]] = defaultdict(list)
        for row in sorted(components, key=lambda row: (row.component, row.step or 0)):
            self._parts[row.product].append(row)
        self._modes: dict[tuple[str | None, str, int, float], dict[str, Mode]] = {}
        self._levels: dict[str, list[str]] = {}

    def requirements(self, order: Order, inventory: Inventory, supplied: Container[Key]) -> dict[str, Requirement]:
        """Gross-to-net: what the order has to make once it has drawn on the inventory, components first.

        A component that is used in several places is made once. The `supplied` steps have theirs already, and draw
        nothing. Bought components are left to `draw_bought`.
        """
        uses: dict[str, list[ComponentUse]] = defaultdict(list)
        found: dict[str, Requirement] = {}
        for product in self._parents_first(order.product):
            if product != order.product and self._is_bought(order, product):
                continue
            steps = self._routing.steps(order, product)
            quantity = float(order.quantity) if product == order.product else 0.0
            for use in sorted(uses[product], key=lambda use: use.step or 0):
                short = use.quantity
                if not use.is_past:
                    use.supplies, short = inventory.draw(order.order, product, use.quantity, is_bought=False)
                use.is_made = short > 0
                quantity += short
            if quantity <= 0:
                continue
            requirement = found[product] = Requirement(tidy(quantity), any(use.has_losses for use in uses[product]))
            if not self._parts[product]:
                continue
            started = dict(zip(steps, started_quantities(steps, requirement), strict=True))
            was_made = product != order.product and all(use.is_past for use in uses[product])
            for part in self._parts[product]:
                step = consuming_step(steps, part)
                needed = part.quantity * (started[step] if step is not None else requirement.quantity)
                is_past = (order.order, product, step) in supplied
                is_past |= was_made and (step is None or not self._is_bought(order, part.component))
                has_losses = requirement.has_losses or needed > part.quantity * requirement.quantity
                use = ComponentUse(part.component, step, needed, is_past, has_losses)
                requirement.uses.append(use)
                uses[part.component].append(use)
        return dict(reversed(found.items()))

    def draw_bought(
        self,
        orders: Sequence[Order],
        requirements: Mapping[str, Mapping[str, Requirement]],
        inventory: Inventory,
        begun: Container[Key],
    ) -> None:
        """The orders draw in turn, but steps that have `begun` go first: they have taken theirs."""
        draws = [
            (((order.order, product, use.step) not in begun, turn, use.step or 0), order, use)
            for turn, order in enumerate(orders)
            for product, requirement in reversed(list(requirements[order.order].items()))
            for use in requirement.uses
            if not use.is_past and self._is_bought(order, use.component)
        ]
        for _, order, use in sorted(draws, key=lambda draw: draw[0]):
            use.supplies = inventory.draw(order.order, use.component, use.quantity, is_bought=True)[0]

    def add_order(self, order: Order, requirements: Mapping[str, Requirement]) -> None:
        """Append the operations that make these requirements."""
        complete: dict[str, Inputs] = {}
        for product, requirement in requirements.items():
            inputs: dict[int | None, Inputs] = defaultdict(Inputs)
            for use in requirement.uses:
                made = complete[use.component] if use.is_made else Inputs()
                inputs[use.step].operations += made.operations
                inputs[use.step].supplies += [*use.supplies, *made.supplies]
            steps = self._routing.steps(order, product)
            if not steps and product == order.product and _needs_collecting(inputs[None]):
                steps = {0: [Route(product, 0, STORES.machine, ZERO, order=order.order)]}
                inputs[0] = inputs[None]
            last = self._add_steps(order, product, steps, requirement, inputs)
            complete[product] = Inputs([last]) if last else inputs[None]
        for component in dict.fromkeys(use.component for use in requirements[order.product].uses if use.is_made):
            for operation in dict.fromkeys(complete[component].operations):
                operation.completes += (component,)

    def add_stocked(self, product: str) -> None:
        """Append the one operation of a product that is made to stock, for a quantity of 1."""
        self._add_steps(None, product, self._routing.steps(None, product), Requirement(1.0), {})

    def _add_steps(
        self, order: Order | None, product: str, steps: Steps, wanted: Requirement, inputs: Mapping[int | None, Inputs]
    ) -> Operation | None:
        """Append an operation for each step, each after the one before and its `inputs`. Returns the last, if any."""
        last: Operation | None = None
        for (step, routes), started in zip(steps.items(), started_quantities(steps, wanted), strict=True):
            family = next((route.family for route in routes if route.family), self._products[product].family_name)
            modes = self._modes_of(routes, started)
            split = any(route.split for route in routes)
            before: list[Operation] = [last] if last else []
            operation = Operation(len(self.operations), order, product, family, step, started, modes, split, before)
            if own := inputs.get(step):
                operation.before += dict.fromkeys(own.operations)
                operation.supplies = tuple(dict.fromkeys(supply for supply in own.supplies if supply.is_awaited))
            if not self._unlimited.isdisjoint(modes):
                self._give_slots(operation)
            for earlier in operation.before:
                earlier.after.append(operation)
            self.operations.append(operation)
            last = operation
        return last

    def _is_bought(self, order: Order, product: str) -> bool:
        return not (self._parts[product] or self._routing.steps(order, product))

    def _parents_first(self, top: str) -> list[str]:
        """The product and its components at every level, each after all products that use it."""
        if top not in self._levels:
            graph: dict[str, list[str]] = {}
            open_ends = [top]
            while open_ends:
                if (product := open_ends.pop()) not in graph:
                    graph[product] = [part.component for part in self._parts[product]]
                    open_ends += graph[product]
            components_first = TopologicalSorter(graph).static_order() if len(graph) > 1 else graph
            self._levels[top] = list(components_first)[::-1]
        return self._levels[top]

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
        """By machine. Operations of one step share the result, unless their times depend on the quantity."""
        sizes = (self._machines[route.machine].load_size for route in routes)
        takes_several_loads = any(size and quantity > size for size in sizes)
        depends_on_quantity = takes_several_loads or any(route.rolling_speed for route in routes)
        key = (routes[0].order, routes[0].product, routes[0].step, quantity if depends_on_quantity else 0.0)
        if key not in self._modes:
            self._modes[key] = {route.machine: self._mode(route, quantity) for route in routes}
        return self._modes[key]

    def _mode(self, route: Route, quantity: float) -> Mode:
        product = self._products[route.product]
        speed = self._machines[route.machine].speed
        per_unit = route.time_per_unit
        if per_unit is None and route.rolling_speed:
            per_unit = rolling_time(route, product, quantity).scaled(1 / quantity)
        elif per_unit is None and speed and product.weight_per_length:
            per_unit = Duration.fixed(1 / (speed * product.weight_per_length))
        needs = self._resources.needs(self._machines[route.machine].needs, route.needs)
        load_size = self._machines[route.machine].load_size
        return Mode(route, route.time or ZERO, per_unit or ZERO, needs, load_size).sized(quantity)


def consuming_step(steps: Iterable[int], part: Component) -> int | None:
    """The step that takes the component; None without a route.

    An order's own route may lack the step that the row names. Then it is the next one, or else the last.
    """
    numbers = list(steps)
    if not numbers:
        return None
    return next((step for step in numbers if part.step is None or step >= part.step), numbers[-1])


def started_quantities(steps: Steps, wanted: Requirement) -> list[float]:
    """What each step starts so that enough comes out of the last. Ahead of a yield, a split step is rounded up."""
    started = []
    good = wanted.quantity
    has_losses = wanted.has_losses
    for routes in reversed(list(steps.values())):
        if (share := min(route.yield_ for route in routes)) < 1:
            good = tidy(good / share)
            has_losses = True
        if has_losses and any(route.split for route in routes):
            good = float(math.ceil(good))
        started.append(good)
    return started[::-1]


def _needs_collecting(inputs: Inputs) -> bool:
    """Whether an order without a route would otherwise have no task, or none that waits for its deliveries."""
    return any(supply.is_awaited for supply in inputs.supplies) or bool(inputs.supplies and not inputs.operations)
