"""Material requirements planning: from demand for finished goods to the batches that the plant must make."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from twin.model.errors import InputError, Problem
from twin.model.formats import components_needed, means_format_2
from twin.model.operations import tidy
from twin.model.resolving import machines_by_alias
from twin.model.rows import Component, Order, Product, Route
from twin.model.scenario import Scenario

TOLERANCE = 1e-9
MOST_BATCHES = 100_000  # for one row of demand; more is a slip in the units


def with_demand(scenario: Scenario, demand: Sequence[Order]) -> Scenario:
    """With the orders that meet `demand`. Stock that the demand takes is no longer there for orders' components."""
    left: dict[str, float] = {}
    scenario = replace(scenario, orders=scenario.orders + orders_for(scenario, demand, left))
    if means_format_2(scenario):
        shared = left.keys() & components_needed(scenario)
    else:
        shared = set()
    products = (replace(row, stock=left[row.product]) if row.product in shared else row for row in scenario.products)
    return replace(scenario, products=tuple(products))


def orders_for(scenario: Scenario, demand: Sequence[Order], left: dict[str, float] | None = None) -> tuple[Order, ...]:
    """The orders that meet `demand`, named after their products. `left` is filled with the stock that remains.

    Stock serves the earliest need first. A product without a route passes what is left on to its components. One with
    a route is made in batches, and what a batch makes over serves the next need.

    Batches are numbered by due date. Those of a row with a name in `order` carry that name and are numbered on their
    own, so other rows may come and go without renaming them.
    """
    bill = _BillOfMaterials(scenario)
    needs: dict[str, list[Order]] = defaultdict(list)
    for row in demand:
        if not 0 <= row.quantity < math.inf:
            raise InputError(Problem("Demand cannot be negative. Write zero or more.", row.origin, "quantity"))
        needs[row.product].append(row)
    orders: list[Order] = []
    taken = {order.order for order in scenario.orders}
    for name in bill.parents_first(sorted(needs)):
        product = bill.product(name)
        rows = sorted(needs[name], key=_urgency)
        if left is not None and rows:
            left[name] = max(product.stock - math.fsum(row.quantity for row in rows), 0.0)
        if product.made_to == "stock":
            batches = [row for row in rows if row.quantity > 0]
        elif bill.parts[name] and not bill.steps[name]:
            for need, part in itertools.product(_net(rows, product.stock, None), bill.parts[name]):
                needs[part.component].append(replace(need, quantity=need.quantity * part.quantity))
            continue
        else:
            short = _net(_merged(rows), product.stock, product.batch_unit)
            batches = [batch for need in short for batch in _batches(need, product, bill.largest_batch(name))]
        by_stem: dict[str, list[Order]] = defaultdict(list)
        for batch in batches:
            by_stem[f"{batch.order} {name}".lstrip()].append(batch)
        for stem, alike in by_stem.items():
            names = _names(stem, len(alike), taken)
            orders += [replace(batch, order=next(names), product=name) for batch in alike]
    return tuple(sorted(orders, key=_urgency))


class _BillOfMaterials:
    """The bill of materials, and the storage that each product passes through."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._products = {row.product: row for row in scenario.products}
        self._largest: dict[str, float] = {}
        self.parts: dict[str, list[Component]] = defaultdict(list)
        for part in sorted(scenario.components, key=lambda row: row.component):
            self.parts[part.product].append(part)
        self.steps: dict[str, dict[int, list[Route]]] = defaultdict(lambda: defaultdict(list))
        for route in scenario.routes:
            if route.order is None:
                self.steps[route.product][route.step].append(route)

    def product(self, name: str) -> Product:
        return self._products.get(name) or Product(name)

    def parents_first(self, demanded: list[str]) -> list[str]:
        graph: dict[str, list[str]] = {name: [] for name in demanded}
        graph |= {name: [part.component for part in parts] for name, parts in sorted(self.parts.items())}
        try:
            return list(TopologicalSorter(graph).static_order())[::-1]
        except CycleError as error:
            cycle = error.args[1][::-1]
            message = f"A product cannot go into itself: {' needs '.join(cycle)}. Remove one of these rows."
            raise InputError(Problem(message, self.parts[cycle[0]][0].origin, "component")) from None

    def largest_batch(self, name: str) -> float:
        """The most for which each of its steps, and of its components' steps, finds a bulker."""
        if name not in self._largest:
            largest = math.inf
            for product, ratio in self._ratios(name).items():
                if ratio > 0:
                    for step, routes in self.steps[product].items():
                        largest = min(largest, self._room(routes) * self._good_share(product, step) / ratio)
            self._largest[name] = largest
        return self._largest[name]

    def _ratios(self, name: str) -> dict[str, float]:
        """How much of itself and of each component one unit takes. One that is used in several places adds up."""
        ratios = {name: 1.0}
        for part in self.parts[name]:
            share = self._good_share(name, part.step or 0)
            for component, ratio in self._ratios(part.component).items():
                ratios[component] = ratios.get(component, 0.0) + ratio * part.quantity / share
        return ratios

    def _good_share(self, name: str, first_step: int = 0) -> float:
        """The share of what this step starts that comes out of the last one. The checker reports a yield of 0."""
        shares = (min(row.yield_ for row in rows) for step, rows in self.steps[name].items() if step >= first_step)
        return math.prod(shares) or 1.0

    def _room(self, routes: list[Route]) -> float:
        """The largest batch that a bulker takes from this step."""
        if any(route.split or not route.storage for route in routes):
            return math.inf
        capacities = [
            bulker.room
            for route, bulker in itertools.product(routes, self._scenario.bulkers)
            if bulker.storage == route.storage
            and (not bulker.fed_by or self._share_a_machine(route.machine, bulker.fed_by))
        ]
        return max(capacities, default=math.inf)

    def _share_a_machine(self, alias: str, others: tuple[str, ...]) -> bool:
        """Whether the name stands for any machine that one of the others stands for."""
        members = machines_by_alias(self._scenario)
        return any(not set(members.get(alias, ())).isdisjoint(members.get(other, ())) for other in others)


def _urgency(row: Order) -> tuple[float, float, float, str, float]:
    due = math.inf if row.due is None else row.due
    due_latest = due if row.due_latest is None else row.due_latest
    return due, row.release, due_latest, row.product, -row.quantity


def _merged(rows: list[Order]) -> list[Order]:
    """One need for each set of dates and name, as important as the most important of its rows."""

    def dates_and_name(row: Order) -> tuple[float, float, float, str]:
        return *_urgency(row)[:3], row.order

    groups = [list(group) for _, group in itertools.groupby(sorted(rows, key=dates_and_name), key=dates_and_name)]
    return [
        replace(group[0], quantity=math.fsum(row.quantity for row in group), weight=max(row.weight for row in group))
        for group in groups
    ]


def _net(rows: list[Order], stock: float, unit: float | None) -> list[Order]:
    """What has to be made for each need, rounded up to whole units."""
    short = []
    for row in rows:
        stock -= row.quantity
        if stock < -TOLERANCE * max(row.quantity, 1.0):
            made = math.ceil(-stock / unit - TOLERANCE) * unit if unit else -stock
            short.append(replace(row, quantity=tidy(made)))
            stock += made
    return short


def _batches(need: Order, product: Product, largest: float) -> list[Order]:
    """The fewest batches that fit the bulkers, as equal as whole units allow."""
    unit = product.batch_unit
    if need.quantity <= largest + TOLERANCE:
        return [need]
    if unit and unit > largest + TOLERANCE:
        message = f'No bulker holds a batch of {unit:g} of "{product.product}". Write {largest:g} or less.'
        raise InputError(Problem(message, product.origin, "batch_unit"))
    if unit:
        largest = math.floor(largest / unit + TOLERANCE) * unit
    count = math.ceil(need.quantity / largest - TOLERANCE)
    if count > MOST_BATCHES:
        message = (
            f'This takes {count:,} batches of "{product.product}". Check its units against the bulkers\' capacity.'
        )
        raise InputError(Problem(message, need.origin, "quantity"))
    if not unit:
        return [replace(need, quantity=need.quantity / count)] * count
    each, larger = divmod(round(need.quantity / unit), count)
    return [replace(need, quantity=tidy((each + (index < larger)) * unit)) for index in range(count)]


def _names(stem: str, count: int, taken: set[str]) -> Iterator[str]:
    """Numbered names for `count` orders, without those that are `taken`."""
    for number in itertools.count(1):
        if (name := f"{stem}-{number:0{max(len(str(count)), 2)}}") not in taken:
            taken.add(name)
            yield name
