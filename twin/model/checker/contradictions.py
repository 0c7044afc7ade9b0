"""Cells of a scenario that contradict each other, or that need one another."""

from collections import defaultdict
from collections.abc import Iterator

from twin.model.checker.findings import Finding, amount
from twin.model.checker.values import SMALLEST
from twin.model.clock import DAY, SECOND
from twin.model.matrix import examples_of
from twin.model.rows import Machine, Order, Product, Route
from twin.model.scenario import Scenario
from twin.model.sentences import listed

MOST_STOCK_DAYS = 3660
STOPS = (("time_between_failures", "time_to_repair"), ("time_between_samples", "sample_time"))


def contradictions(scenario: Scenario) -> Iterator[Finding]:
    machines = {row.machine: row for row in scenario.machines}
    products = {row.product: row for row in scenario.products}
    for machine in scenario.machines:
        yield from _machine(machine)
    for period in (*scenario.closures, *scenario.overtime):
        if period.end <= period.start:
            yield Finding(period, "end", "It does not end after it starts. Correct one of the two.")
        if period.calendar and period.machine:
            message = f"Only {period.machine} is affected, not its whole calendar. Leave one of the two empty."
            yield Finding(period, "calendar", message, "warning")
    for route in scenario.routes:
        yield from _route(route, products.get(route.product) or Product(route.product), machines.get(route.machine))
    for order in scenario.orders:
        yield from _order(order, order.product in products and products[order.product].made_to == "stock")
    yield from _step_families(scenario)
    yield from _grades(scenario)
    yield from _stocked(scenario, machines)
    yield from _lots(scenario, products)


def _machine(machine: Machine) -> Iterator[Finding]:
    for between, lasting in STOPS:
        for given, needed in ((between, lasting), (lasting, between)):
            if getattr(machine, given) is not None and getattr(machine, needed) is None:
                message = f"{machine.machine} has a {given} but no {needed}. Give both, or neither."
                yield Finding(machine, needed, message)
        if (gap := getattr(machine, between)) is not None and gap.mean < SECOND:
            message = f"{machine.machine} would stop more than once a second. Check the unit, or leave it empty."
            yield Finding(machine, between, message)
    if machine.repair_crew and machine.time_between_failures is None and machine.time_to_repair is None:
        message = f"{machine.machine} never fails, so this crew is not called. Add a time_between_failures."
        yield Finding(machine, "repair_crew", message, "warning")


def _route(route: Route, product: Product, machine: Machine | None) -> Iterator[Finding]:
    step = f"{route.product} step {route.step} on {route.machine}"
    if route.time_per_unit is None and route.rolling_speed:
        if missing := [name for name in ("unit_weight", "cross_section", "density") if getattr(product, name) is None]:
            message = f"The rolling time of {step} cannot be worked out. Add its {listed(missing)} in products."
            yield Finding(route, "rolling_speed", message)
    elif route.time is None and route.time_per_unit is None and machine and not _extruded(product, machine):
        remedy = (
            "Give a time or a time_per_unit (or a rate, a rolling_speed, or a machine speed and a weight_per_length)."
        )
        yield Finding(route, "time", f"{step} has no time. {remedy}")
    if route.max_wait is not None and route.max_wait < route.min_wait:
        yield Finding(route, "max_wait", f"It is below the min_wait of {amount(route.min_wait)} min. Correct one.")
    if route.overlap and route.storage:
        message = "A whole batch goes into a bulker before any comes out. Remove either overlap or storage."
        yield Finding(route, "overlap", message)


def _extruded(product: Product, machine: Machine) -> bool:
    return bool(machine.speed and product.weight_per_length)


def _order(order: Order, stocked: bool) -> Iterator[Finding]:
    if order.quantity == 0 and not stocked:
        message = f"{order.order} has nothing to make, so it is left out. Give it a quantity, or remove the row."
        yield Finding(order, "quantity", message, "warning")
    elif 0 < order.quantity < SMALLEST and not stocked:
        yield Finding(order, "quantity", f"{order.order} has nothing to make. Write a quantity above zero.")
    if order.due is None:
        if order.due_latest is not None:
            yield Finding(order, "due", f"{order.order} has a due_latest but no due. Add the due date.")
        elif stocked:
            yield Finding(order, "due", f"{order.order} is served from stock on its due day. Add the due date.")
        return
    if order.due_latest is not None and order.due_latest < order.due:
        yield Finding(order, "due_latest", f"It is before the due date of {order.order}. Correct one of the two.")
    if stocked and order.due > MOST_STOCK_DAYS * DAY:
        yield Finding(order, "due", f"Stock is counted for at most {MOST_STOCK_DAYS} days. Check the year.")
    if order.due < order.release and order.release > 0:
        message = f"{order.order} is due before its release, so it will be late. Check both dates."
        yield Finding(order, "due", message, "warning")


def _step_families(scenario: Scenario) -> Iterator[Finding]:
    first: dict[tuple[str | None, str, int], str] = {}
    for route in scenario.routes:
        if route.family:
            family = first.setdefault((route.order, route.product, route.step), route.family)
            if family != route.family:
                message = f'Another row of {route.product} step {route.step} has "{family}". Give a step one family.'
                yield Finding(route, "family", message)


def _grades(scenario: Scenario) -> Iterator[Finding]:
    first: dict[str, Product] = {}
    for row in scenario.products:
        if row.grade is not None and (other := first.setdefault(row.family_name, row)).grade != row.grade:
            message = f"{other.product}, of the same family, has grade {other.grade:g}. Give a family one grade."
            yield Finding(row, "grade", message)
    for change in examples_of(scenario.changeovers):
        if change.when in ("grade_up", "grade_down") and not first:
            message = "No product has a grade, so this row never applies. Add grades in products."
            yield Finding(change, "when", message, "warning")


def _stocked(scenario: Scenario, machines: dict[str, Machine]) -> Iterator[Finding]:
    stocked = {row.product: row for row in scenario.products if row.made_to == "stock"}
    routes = defaultdict(list)
    for route in scenario.routes:
        if route.machine in machines:
            routes[route.product].append(route)
    for product in stocked.values():
        yield from _stocked_product(product, routes[product.product], machines)
    for part in scenario.components:
        for column in ("product", "component"):
            if (name := getattr(part, column)) in stocked:
                message = f'"{name}" is made to stock, so it neither has nor is a component. Make it to order.'
                yield Finding(part, column, message)
    if (scenario.settings.horizon or 0) > MOST_STOCK_DAYS * DAY:
        message = f"Stock is counted for at most {MOST_STOCK_DAYS} days. Check the year."
        yield Finding(scenario.settings, "horizon", message)


def _stocked_product(product: Product, routes: list[Route], machines: dict[str, Machine]) -> Iterator[Finding]:
    name = product.product
    if not routes:
        yield Finding(product, "product", f'"{name}" has no route, so only its stock is served. Add one.', "warning")
        return
    first_step = min(route.step for route in routes)
    for route in routes:
        if route.step != first_step:
            yield Finding(
                route, "step", f'"{name}" is made to stock, in one step. Remove this one, or make it to order.'
            )
        for column in ("storage", "split", "overlap", "min_wait", "rolling_speed"):
            if getattr(route, column):
                yield Finding(route, column, f'"{name}" goes straight to stock. Leave {column} empty.')
        for column, is_set in (("order", route.order), ("family", route.family), ("yield", route.yield_ != 1)):
            if is_set:
                yield Finding(route, column, f'"{name}" is made to stock. Leave {column} empty, or make it to order.')
        rate = route.time_per_unit
        if not (rate.mean > 0 if rate else _extruded(product, machines[route.machine])):
            remedy = "Give a time_per_unit above zero, or a machine speed and a weight_per_length."
            yield Finding(route, "time_per_unit", f'"{name}" is made to stock and needs a rate. {remedy}')
    widest = max(machines[route.machine].width or float("inf") for route in routes)
    if (product.width or 0) > widest:
        message = f'"{name}" is wider than its widest machine ({amount(widest)} cm). Correct it, or add a route.'
        yield Finding(product, "width", message)


def _lots(scenario: Scenario, products: dict[str, Product]) -> Iterator[Finding]:
    least = scenario.settings.min_lot_weight
    most = scenario.settings.max_lot_weight
    if least is None and most is None:
        return
    if least is not None and most is not None and least > most:
        yield Finding(scenario.settings, "min_lot_weight", "It is above max_lot_weight. Correct one of the two.")
    weights: dict[str, list[tuple[float, Order]]] = defaultdict(list)
    unweighed: dict[str, Order] = {}
    for order in scenario.orders:
        product = products.get(order.product) or Product(order.product)
        if product.made_to == "stock":
            continue
        if product.unit_weight is None:
            unweighed.setdefault(order.product, order)
        elif most is not None and (weight := order.quantity * product.unit_weight) > most * (1 + 1e-9):
            message = f"{order.order} weighs {amount(weight)} kg and a lot at most {amount(most)}, so it joins no lot."
            yield Finding(order, "quantity", f"{message} Split the order.", "warning")
        else:
            weights[product.family_name].append((order.quantity * product.unit_weight, order))
    for name, order in unweighed.items():
        message = f'"{name}" has no weight, so its orders join no lot. Add its unit_weight in products.'
        yield Finding(order, "product", message, "warning")
    for family, orders in weights.items():
        if least and (weight := sum(weight for weight, _ in orders)) < least * (1 - 1e-9):
            message = f'The orders of "{family}" weigh {amount(weight)} kg, too little for a lot of {amount(least)}.'
            yield Finding(orders[0][1], "quantity", f"{message} Add orders, or lower min_lot_weight.", "warning")
