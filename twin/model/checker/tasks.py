"""Why a plan cannot run: rows that name no work, work that is missing or doubled, tasks that cannot be done."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from twin.model.checker.capacity import longest_tasks
from twin.model.checker.findings import Finding, KnownNames, amount
from twin.model.clock import SECOND
from twin.model.errors import suggest
from twin.model.graph import PlanGraph, Work, group_runs
from twin.model.operations import RUN_TOLERANCE, Operation
from twin.model.plan import Plan, Task
from twin.model.rows import IDLE
from twin.model.sentences import listed
from twin.model.shop import Shop


def wrong_rows(shop: Shop, plan: Plan) -> Iterator[Finding]:
    """Rows that name unknown work, operations that are missing, and wrong quantities or runs."""
    yield from unknown_work(shop, plan.tasks)
    rows = rows_by_operation(shop, plan.tasks)
    for operation in shop.ordered_operations:
        if operation in rows:
            yield from wrong_quantities(operation, rows[operation], whole=True)
        else:
            yield Finding("plan", "order", f"{operation} is missing. Add a row for it on {listed(operation.modes)}.")
    runs = [task for task in plan.tasks if task.product in shop.stocked and not task.booking]  # a booking is a fact
    for run in group_runs(shop, runs):
        if all((found := shop.operation_of(task)) and task.machine in found.modes for task in run):
            yield from _wrong_run(shop, run)


def rows_by_operation(shop: Shop, tasks: Iterable[Task]) -> dict[Operation, list[Task]]:
    rows = defaultdict(list)
    for task in tasks:
        if (operation := shop.operation_of(task)) and operation.order:
            rows[operation].append(task)
    return dict(rows)


def unknown_work(shop: Shop, tasks: Iterable[Task]) -> Iterator[Finding]:
    machines = KnownNames("a machine", shop.machines.keys() | shop.aliases.keys())
    bulkers = KnownNames("a bulker", shop.bulkers)
    orders = KnownNames("an order", shop.orders)
    for task in tasks:
        operation = shop.operation_of(task)
        if operation is None:
            yield from _unknown_step(shop, task, orders)
        if task.machine not in machines:
            yield from machines.check(task, "machine")
        elif operation and task.machine not in operation.modes:
            message = f"{task.machine} has no route for {operation}. Choose from: {listed(operation.modes, 12)}."
            yield Finding(task, "machine", message)
        if task.bulker is not None:
            yield from bulkers.check(task, "bulker")
        if task.start is not None and task.end is not None and task.end < task.start:
            yield Finding(task, "end", "It ends before it starts. Correct the times, or leave them empty.")


def _unknown_step(shop: Shop, task: Task, orders: KnownNames) -> Iterator[Finding]:
    if task.product in shop.stocked:
        product = task.product
        operations = shop.operations[len(shop.ordered_operations) :]
    elif task.order not in orders:
        yield from orders.check(task, "order")
        return
    elif (ordered := shop.orders[task.order].product) in shop.stocked:
        message = f'{task.order} is served from stock. Plan a run instead, with "{ordered}" as product and a quantity.'
        yield Finding(task, "product", message)
        return
    else:
        product = task.product or ordered
        operations = shop.operations_by_order[task.order]
    if steps := [operation.step for operation in operations if operation.product == product]:
        yield Finding(task, "step", f'"{product}" has no step {task.step}. Choose from: {listed(steps, 12)}.')
    else:
        remedy = suggest(product or "", (operation.product for operation in operations))
        yield Finding(task, "product", f'{task.order} has no work on "{product}". {remedy}')


def planned_quantity(operation: Operation, rows: Iterable[Task]) -> float:
    return math.fsum(operation.quantity if row.quantity is None else row.quantity for row in rows)


def same_quantity(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-6)


def wrong_quantities(operation: Operation, rows: list[Task], *, whole: bool) -> Iterator[Finding]:
    """The rows of an operation must add up to its quantity. Unless `whole`, a split one may have lots left to plan."""
    total = planned_quantity(operation, rows)
    needed = operation.quantity
    if len(rows) > 1 and not operation.split:
        remedy = "Keep one row" + (", or set split in routes." if same_quantity(total, needed) else ".")
        yield Finding(rows[1], "order", f"{operation} is planned {len(rows)} times, and cannot be split. {remedy}")
        return
    if operation.split:
        for row in rows:
            if row.quantity is not None and (row.quantity < 1 or row.quantity % 1):
                message = f"A lot of {operation} has {row.quantity:g} pieces. Write a whole number above zero."
                yield Finding(row, "quantity", message)
    if not same_quantity(total, needed) and (whole or total > needed or not operation.split):
        message = f"{operation} needs {amount(needed)}, but its rows add up to {amount(total)}. Correct the quantities."
        yield Finding(rows[-1], "quantity", message)


def _wrong_run(shop: Shop, run: list[Task]) -> Iterator[Finding]:
    machine = shop.machines[run[0].machine]
    name = f"The run {run[0].order} on {run[0].machine}"
    products = [shop.products[task.product or ""] for task in run]
    if len({product.product for product in products}) < len(run):
        yield Finding(run[-1], "product", f"{name} has a product twice. Give each run a name of its own.")
        return
    if len(families := sorted({product.family_name for product in products})) > 1:
        yield Finding(run[-1], "product", f"{name} mixes the families {listed(families)}. Plan a run for each.")
    width = sum(product.width or 0.0 for product in products)
    if len(run) > 1 and not (machine.width and all(product.width for product in products)):
        message = f"{name} has products side by side. Give them and the machine a width, or plan a run for each."
        yield Finding(run[-1], "product", message)
    elif width > (machine.width or math.inf) + 1e-9:
        message = f"{name} is {amount(width)} cm wide, and the machine {machine.width:g}. Take a product out."
        yield Finding(run[-1], "product", message)
    given = [(task, task.quantity, shop.operation_of(task)) for task in run if task.quantity is not None]
    times = [operation.modes[task.machine].nominal(quantity) for task, quantity, operation in given if operation]
    if not any(quantity for _, quantity, _ in given):
        yield Finding(run[0], "quantity", f"{name} has no quantity. Give at least one of its products one.")
    elif max(times) - min(times) > RUN_TOLERANCE * max(times) + SECOND:
        message = f"{name} has quantities that take from {amount(min(times))} to {amount(max(times))} min."
        yield Finding(run[-1], "quantity", f"{message} Side by side they run equally long: give only one quantity.")


def unworkable(graph: PlanGraph) -> Iterator[Finding]:
    """Forbidden changeovers, tasks that fit no shift, and wrong bulkers. Work that has begun is exempt."""
    longest = longest_tasks(graph.shop)
    if graph.shop.changeovers.forbids_any:
        for machine in graph.by_machine:
            yield from _forbidden(graph, machine)
    for work in graph.works:
        if work.has_begun:
            continue
        if work.nominal > longest.get(work.machine, math.inf):
            message = f"{work} takes {amount(work.nominal)} min, and never fits before closing"
            remedy = "Choose another machine or a smaller quantity."
            yield Finding(work.task, "machine", f"{message} ({amount(longest[work.machine])} min at most). {remedy}")
        if work.mode.route.storage or work.task.bulker:
            yield from _wrong_bulker(graph, work)


def _forbidden(graph: PlanGraph, machine: str) -> Iterator[Finding]:
    for work, before, change in graph.successions(machine):
        blamed = work or graph.by_machine[machine][-1]
        if change and change.time is None and not blamed.has_begun:
            after = work.operation.family if work else IDLE
            message = f"{blamed} needs the forbidden changeover from {before} to {after}."
            yield Finding(blamed.task, "order", f"{message} Change the sequence, or put another family between.")


def _wrong_bulker(graph: PlanGraph, work: Work) -> Iterator[Finding]:
    shop = graph.shop
    storage = work.mode.route.storage
    if not storage:
        yield Finding(work.task, "bulker", f"{work} fills no bulker. Leave it empty, or give the route a storage.")
        return
    lines = {drain.machine for drain in graph.drains(work)}
    possible = graph.bulkers_for(work)
    if possible:
        remedy = f"Choose from: {listed(possible, 12)}."
    else:
        remedy = "Choose other machines, or a smaller batch."
    if work.task.bulker is None and not possible:
        onward = f" and feeds {listed(sorted(lines))}" if lines else ""
        message = f'No bulker of "{storage}" takes {amount(work.quantity)} from {work}{onward}. {remedy}'
        yield Finding(work.task, "machine", message)
    elif work.task.bulker is not None and work.task.bulker not in possible:
        bulker = shop.bulkers[work.task.bulker]
        if bulker.storage != storage:
            fault = f'is not in the storage "{storage}"'
        elif work.quantity > bulker.room:
            fault = f"holds {amount(bulker.room)}, not {amount(work.quantity)}"
        elif bulker.fed_by and work.machine not in bulker.fed_by:
            fault = f"is not fed by {work.machine}"
        else:
            fault = f"does not feed {listed(sorted(lines - set(bulker.feeds)))}"
        yield Finding(work.task, "bulker", f"{bulker.bulker} cannot take {work}: it {fault}. {remedy}")
