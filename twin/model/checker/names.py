"""Names across a scenario's tables: each given once, each reference known, no product made of itself."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from zoneinfo import ZoneInfo, available_timezones

from twin.model.checker.findings import Finding, KnownNames
from twin.model.errors import InputError, suggest
from twin.model.execution import check_execution
from twin.model.explosion import STORES
from twin.model.formats import NEWEST_FORMAT
from twin.model.matrix import ChangeoverMatrix, examples_of
from twin.model.objective import Objective
from twin.model.resolving import machines_by_alias, resolved
from twin.model.rows import ANY, IDLE, Changeover, Product, Settings
from twin.model.scenario import Scenario
from twin.model.sentences import listed

_KEYS = {
    "machines": ("machine",),
    "crews": ("crew",),
    "tools": ("tool",),
    "bulkers": ("bulker",),
    "products": ("product",),
    "components": ("product", "step", "component"),
    "routes": ("order", "product", "step", "machine"),
    "changeovers": ("machine", "when", "from_", "to"),
    "orders": ("order",),
    "outlets": ("outlet",),
    "outlet_stock": ("outlet", "product"),
}
_PAIRS_SHOWN = 4


def wrong_names(scenario: Scenario) -> Iterator[Finding]:
    for table in ("machines", "routes", "orders"):
        if not getattr(scenario, table):
            yield Finding(table, "", f"There are no {table}. Add at least one row.")
    yield from _settings(scenario.settings)
    yield from _duplicates(scenario)
    yield from _equipment(scenario)
    yield from _products(scenario)
    yield from _own_routes(scenario)
    yield from _cycles(scenario)
    yield from _families(scenario)
    yield from _missing_changeovers(resolved(scenario))


def _family_by_product(scenario: Scenario) -> dict[str, str]:
    families = {row.product: row.product for row in scenario.routes}
    return families | {row.product: row.family_name for row in scenario.products}


def _settings(settings: Settings) -> Iterator[Finding]:
    if not 1 <= settings.format <= NEWEST_FORMAT:
        yield Finding(settings, "format", f"Format {settings.format} is unknown. Write 1 or 2, or update Plant Twin.")
    for mode in settings.execution:
        try:
            check_execution(mode)
        except InputError as error:
            yield Finding(settings, "execution", str(error))
    try:
        ZoneInfo(settings.timezone)
    except (KeyError, ValueError, OSError):
        nearest = suggest(settings.timezone, available_timezones()).partition("Choose from")[0]
        message = f'"{settings.timezone}" is not a time zone. {nearest}Write a name such as Europe/Berlin or UTC.'
        yield Finding(settings, "timezone", message)
    try:
        if settings.objective:
            Objective.parse(settings.objective)
    except InputError as error:
        yield Finding(settings, "objective", str(error))


def _duplicates(scenario: Scenario) -> Iterator[Finding]:
    for table, columns in _KEYS.items():
        seen: dict[tuple[object, ...], int] = {}
        for number, row in enumerate(examples_of(getattr(scenario, table)), 1):
            key = tuple(getattr(row, column) for column in columns)
            if key in seen:
                given = zip(columns, key, strict=True)
                what = ", ".join(
                    f'{name.rstrip("_")} "{value}"' for name, value in given if value not in (None, "always")
                )
                message = f"The {what} is a duplicate of row {seen[key]}. Rename or remove one of the two."
                yield Finding(row, columns[-1], message)
            seen.setdefault(key, row.origin.row or number)
    for table in ("shifts", "closures", "overtime"):
        once = set()
        for row in getattr(scenario, table):
            if row in once:
                yield Finding(row, "start", "The row is a duplicate, and changes nothing. Remove it.", "warning")
            once.add(row)


def _equipment(scenario: Scenario) -> Iterator[Finding]:
    machines = KnownNames("a machine", machines_by_alias(scenario))
    calendars = KnownNames("a calendar with rows in shifts", (row.calendar for row in scenario.shifts))
    crews = KnownNames("a crew", (row.crew for row in scenario.crews))
    storages = KnownNames("the storage of any bulker", (row.storage for row in scenario.bulkers))
    outlets = KnownNames("an outlet", (row.outlet for row in scenario.outlets))
    for machine in scenario.machines:
        yield from calendars.check(machine, "calendar") + crews.check(machine, "repair_crew", "changeover_crew")
    for crew in scenario.crews:
        yield from calendars.check(crew, "calendar")
    for period in (*scenario.closures, *scenario.overtime):
        yield from calendars.check(period, "calendar") + machines.check(period, "machine")
    for bulker in scenario.bulkers:
        yield from machines.check(bulker, "fed_by", "feeds")
    for route in scenario.routes:
        yield from machines.check(route, "machine") + storages.check(route, "storage")
    for change in examples_of(scenario.changeovers):
        yield from machines.check(change, "machine")
    singles = KnownNames("a machine", (row.machine for row in resolved(scenario).machines))
    slots = tuple(f"{row.machine} (" for row in (*scenario.machines, STORES) if row.count is None)
    for state in scenario.state.machines:
        if not state.machine.startswith(slots):
            yield from singles.check(state, "machine")
    for held in scenario.outlet_stock:
        yield from outlets.check(held, "outlet")
    for outlet in scenario.outlets:
        if outlet.outlet in machines:
            message = f'"{outlet.outlet}" is also a machine, and a plan could not tell them apart. Rename one.'
            yield Finding(outlet, "outlet", message)


def _products(scenario: Scenario) -> Iterator[Finding]:
    stocked = {row.product for row in scenario.products if row.made_to == "stock"}
    routed = {row.product for row in scenario.routes}
    assembled = {row.product for row in scenario.components}
    described = {row.product for row in scenario.products} | {row.product for row in scenario.receipts}
    made = KnownNames("", routed | assembled | stocked)
    shared = {row.product for row in scenario.routes if row.order is None} | assembled | stocked
    own = {(row.order, row.product) for row in scenario.routes if row.order}
    for order in scenario.orders:
        if order.product not in made:
            yield Finding(order, "product", f'"{order.product}" has no route. {made.remedy(order.product)}')
        elif order.product not in shared and (order.order, order.product) not in own:
            message = f'Only other orders have a route for "{order.product}".'
            yield Finding(order, "product", f"{message} Add rows for {order.order}, or rows without an order.")
    for part in scenario.components:
        if part.component not in made and part.component not in described:
            remedy = f"{made.remedy(part.component)} If it is bought in, list it in products."
            yield Finding(part, "component", f'"{part.component}" has no route. {remedy}')
    parts = {row.component for row in scenario.components}
    for product in scenario.products:
        if product.product not in made and product.product not in parts:
            message = f'"{product.product}" has no route, so this row is not used. {made.remedy(product.product)}'
            yield Finding(product, "product", message, "warning")
    shipped = KnownNames("a product made to stock", stocked)
    for held in scenario.outlet_stock:
        yield from shipped.check(held, "product")


def _own_routes(scenario: Scenario) -> Iterator[Finding]:
    first_rows = {(row.order, row.product): row for row in reversed(scenario.routes) if row.order}
    products = {row.order: row.product for row in scenario.orders}
    orders = KnownNames("an order", products)
    parts = {row.component for row in scenario.components}
    for (order, product), route in first_rows.items():
        if order not in products:
            message = f'"{order}" is not an order, so its route is not used. {orders.remedy(order)}'
            yield Finding(route, "order", message, "warning")
        elif product != products[order] and product not in parts:
            message = f'{order} is for "{products[order]}", not "{product}". Correct the product, or the order.'
            yield Finding(route, "product", message)


def _cycles(scenario: Scenario) -> Iterator[Finding]:
    rows = {(row.product, row.component): row for row in scenario.components}
    graph: TopologicalSorter[str] = TopologicalSorter()
    for product, component in sorted(rows):
        graph.add(product, component)
    try:
        graph.prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        message = f"A product is made of itself: {' needs '.join(cycle)}. Remove one of these rows."
        yield Finding(rows[cycle[0], cycle[1]], "component", message)


def _families(scenario: Scenario) -> Iterator[Finding]:
    family_of = _family_by_product(scenario)
    sources = {row.product: row for row in scenario.routes}
    for product, row in (sources | {row.product: row for row in scenario.products}).items():
        if family_of[product] in (ANY, IDLE):
            message = f'"{family_of[product]}" has its own meaning in changeovers. Give the product another family.'
            yield Finding(row, "family" if isinstance(row, Product) else "product", message)
    for route in scenario.routes:
        if route.family in (ANY, IDLE):
            yield Finding(route, "family", f'"{route.family}" has its own meaning in changeovers. Write another.')
    initial = {row.initial_family for row in scenario.machines}
    named = {family for row in examples_of(scenario.changeovers) for family in (row.from_, row.to)}
    families = KnownNames("", [*family_of.values(), *(row.family for row in scenario.routes if row.family), IDLE])
    reported = {ANY}
    for change in examples_of(scenario.changeovers):
        for column, family in (("from", change.from_), ("to", change.to)):
            if family not in families and family not in initial and family not in reported:
                reported.add(family)
                message = f'No product is of the family "{family}", so its rows are not used. {families.remedy(family)}'
                yield Finding(change, column, message, "warning")
    for machine in scenario.machines:
        first = machine.initial_family
        if first == ANY:
            yield Finding(machine, "initial_family", f'"{ANY}" is not one family. Name one, or leave it empty.')
        elif first and first not in families and first not in named:
            message = f'No product is of the family "{first}". {families.remedy(first)}'
            yield Finding(machine, "initial_family", message, "warning")


def _missing_changeovers(scenario: Scenario) -> Iterator[Finding]:
    """Warnings for machines that have changeover rows, but none for some pair of their families."""
    family_of = _family_by_product(scenario)
    runs: dict[str, set[str]] = defaultdict(set)
    of_step = {(row.order, row.product, row.step): row.family for row in scenario.routes if row.family}
    for route in scenario.routes:
        runs[route.machine].add(of_step.get((route.order, route.product, route.step), family_of[route.product]))
    rows: dict[str | None, list[Changeover]] = defaultdict(list)
    for row in examples_of(scenario.changeovers):
        rows[row.machine].append(row)
    listed_afters = defaultdict(set)
    table = scenario.changeovers
    for row in examples_of(table):
        listed_afters[row.machine, row.from_].add(row.to)

    def afters(machine: str, before: str) -> set[str]:
        if isinstance(table, ChangeoverMatrix):
            return table.afters_of(machine, before) | table.afters_of(None, before)
        return listed_afters[machine, before] | listed_afters[None, before]

    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for machine in sorted(scenario.machines, key=lambda row: row.machine):
        own = rows[machine.machine] + rows[None]
        is_conditional = any(row.when != "always" for row in own)  # a condition leaves pairs out on purpose
        if own and machine.count and not is_conditional:
            pairs = _uncovered(partial(afters, machine.machine), runs[machine.machine], machine.first_family)
            alike[tuple(islice(pairs, _PAIRS_SHOWN + 1))].append(machine.machine)
    for missing, machines in alike.items():
        if missing:
            shown = ", ".join(missing[:_PAIRS_SHOWN])
            if len(missing) > _PAIRS_SHOWN:
                shown += " and more"
            message = f"On {listed(machines)}, a missing changeover costs nothing: {shown}."
            yield Finding("changeovers", "from", f"{message} Add these rows, or one from * to *.", "warning")


def _uncovered(afters: Callable[[str], set[str]], families: set[str], initial: str) -> Iterator[str]:
    """The pairs of families that no row covers. `afters` gives the families listed after one."""
    if ANY not in (from_any := afters(ANY)):
        ends = families - from_any
        for before in sorted((families | {initial}) - {IDLE}):
            if ANY not in (covered := afters(before)):
                yield from (f"{before} to {after}" for after in sorted(ends - covered - {before}))
