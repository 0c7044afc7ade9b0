"""Work that no plan can do: it fits no shift or no bulker, or it would never end."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from twin.model.calendar import Calendar, Window
from twin.model.checker.contradictions import STOPS
from twin.model.checker.findings import Finding, amount
from twin.model.clock import DAY, EPSILON, LONGEST_HORIZON, LONGEST_YEARS, WEEK
from twin.model.errors import InputError
from twin.model.operations import Mode, Operation
from twin.model.rows import Bulker, Machine, Order
from twin.model.sentences import listed
from twin.model.shop import Shop

MOST_STOPS = 100_000  # of one machine in one replication


def impossible_work(shop: Shop) -> Iterator[Finding]:
    """Findings for machines that never open, orders that fit nowhere, and work that would never end."""
    if not shop.orders:
        yield Finding("orders", "quantity", "No order has anything to make. Write a quantity above zero.")
    yield from _never_open(shop)
    longest = longest_tasks(shop)
    committed = {commitment.task.order for commitment in shop.scenario.state.commitments}
    special = committed | {route.order for route in shop.scenario.routes if route.order}
    special |= {allocation.order for allocation in shop.allocations}
    sound = set()
    for order in shop.orders.values():
        is_known = order.order not in special and (order.product, order.quantity) in sound
        if order.product not in shop.stocked and not is_known:
            limits = {} if order.order in committed else longest
            found = list(_order(shop, order, limits))
            yield from found
            if not found and order.order not in special:
                sound.add((order.product, order.quantity))
    yield from _beyond_the_horizon(shop)
    yield from _too_many_stops(shop)


def longest_tasks(shop: Shop) -> dict[str, float]:
    """The longest open stretch of each machine that only starts what it can finish."""
    return {
        name: max((closes - opens for opens, closes in open_stretches(shop, shop.calendars[name])), default=0.0)
        + EPSILON
        for name, machine in shop.machines.items()
        if machine.at_shift_end == "finish"
    }


def open_stretches(shop: Shop, calendar: Calendar) -> list[Window]:
    """The calendar's windows, from now until three weeks after the last closure, overtime or machine's arrival."""
    scenario = shop.scenario
    now = shop.scenario.state.now
    changes = [row.end for row in (*scenario.closures, *scenario.overtime)]
    changes += [row.available_from for row in scenario.machines]
    found = []
    with suppress(InputError):  # it never opens again
        for opens, closes in calendar.windows(now, min(max(now, *changes) + 3 * WEEK, LONGEST_HORIZON)):
            found.append((max(opens, now), closes))
    return found


def _never_open(shop: Shop) -> Iterator[Finding]:
    for name, machine in shop.machines.items():
        if not (hours := open_stretches(shop, shop.calendars[name])):
            message = f"{name} is not open within {LONGEST_YEARS} years. Shorten its closures, or remove the machine."
            yield Finding(machine, "calendar", message)
            continue
        for column in ("repair_crew", "changeover_crew"):
            if (crew := getattr(machine, column)) and not _overlap(
                hours, open_stretches(shop, shop.crew_calendars[crew])
            ):
                message = f'The crew "{crew}" is never in while {name} is open. Give their calendars hours in common.'
                yield Finding(machine, column, message)


def _overlap(ours: list[Window], theirs: list[Window]) -> bool:
    reach = -math.inf  # neither list overlaps itself, so any overlap is between the two
    for opens, closes in sorted(ours + theirs):
        if opens < reach - EPSILON:
            return True
        reach = max(reach, closes)
    return False


def _order(shop: Shop, order: Order, longest: dict[str, float]) -> Iterator[Finding]:
    operations = shop.operations_by_order.get(order.order, [])
    if not operations:
        yield Finding(order, "product", f'Neither "{order.product}" nor any of its components has a route. Add one.')
    usable: dict[int, set[str]] = {}
    for operation in reversed(operations):
        if operation.booking:  # a fact, whatever the rules say
            usable[operation.index] = set(operation.modes)
            continue
        if operation.split and operation.quantity != round(operation.quantity):
            message = f"{operation} is split into whole pieces, but needs {operation.quantity:g}. Round the quantity."
            yield Finding(order, "quantity", message)
        least = 1.0 if operation.split else operation.quantity
        modes = [mode for name, mode in operation.modes.items() if mode.nominal(least) <= longest.get(name, math.inf)]
        if not modes:
            yield _never_fits(order, operation, least, longest)
        onward = [usable[later.index] for later in operation.after]
        stored = {mode.route.machine for mode in modes if _holds(operation, _connected(shop, mode, onward), mode)}
        if modes and not stored:
            yield _no_bulker(shop, order, operation, modes, onward)
        usable[operation.index] = stored or set(operation.modes)
        if shop.bulkers and stored:
            yield from _too_few_bulkers(shop, order, operation)


def _never_fits(order: Order, operation: Operation, quantity: float, longest: dict[str, float]) -> Finding:
    name = min(operation.modes, key=lambda name: operation.modes[name].nominal(quantity) - longest[name])
    return Finding(
        order,
        "quantity",
        f"{operation} takes {amount(operation.modes[name].nominal(quantity))} min on {name}, which starts only what "
        f"fits before closing and is open for at most {amount(longest[name])} min. "
        "Split the order, lengthen a shift, or set at_shift_end to pause.",
    )


def _connected(shop: Shop, mode: Mode, onward: Sequence[set[str]]) -> list[Bulker]:
    """The bulkers that the mode can fill, and that feed one of the machines `onward` of each next step."""
    bulkers = shop.bulkers_for(mode, 0.0, set()) if mode.route.storage else []
    return [row for row in bulkers if not row.feeds or all(not lines.isdisjoint(row.feeds) for lines in onward)]


def _room(operation: Operation, bulkers: list[Bulker]) -> float:
    """The largest quantity that these bulkers hold: together, if the operation may be split."""
    capacities = [row.room for row in bulkers]
    if operation.split:
        return sum(capacities)
    return max(capacities, default=0.0)


def _holds(operation: Operation, bulkers: list[Bulker], mode: Mode) -> bool:
    return not mode.route.storage or operation.quantity <= _room(operation, bulkers) + 1e-9


def _no_bulker(shop: Shop, order: Order, operation: Operation, modes: list[Mode], onward: list[set[str]]) -> Finding:
    room = max(_room(operation, _connected(shop, mode, onward)) for mode in modes)
    storage = modes[0].route.storage
    if room:
        message = f'{operation} is a batch of {amount(operation.quantity)}, larger than any bulker of "{storage}" that'
        remedy = "Split the order, or raise a bulker's capacity."
        return Finding(order, "quantity", f"{message} it can use (room for {amount(room)}). {remedy}")
    lines = listed([mode.route.machine for mode in modes])
    if onward:
        feeds = f" and feeds {listed(sorted(set().union(*onward)))}"
    else:
        feeds = ""
    message = f'No bulker of "{storage}" is fed by {lines}{feeds}. Add the connection to fed_by or feeds in bulkers.'
    return Finding(modes[0].route, "storage", message)


def _too_few_bulkers(shop: Shop, order: Order, operation: Operation) -> Iterator[Finding]:
    """A step needs a bulker for each stored input and one for its output, all at once."""
    batches = defaultdict(list)
    for held in (*operation.before, operation):
        storages = {mode.route.storage for mode in held.modes.values()}
        if len(storages) == 1 and (storage := storages.pop()):
            batches[storage].append(1.0 if held.split else held.quantity)
    for storage, sizes in batches.items():
        rooms = sorted((row.room for row in shop.by_storage[storage]), reverse=True)
        fitting = sum(size <= room + 1e-9 for size, room in zip(sorted(sizes, reverse=True), rooms, strict=False))
        if fitting < len(sizes) > 1 and max(sizes) <= rooms[0] + 1e-9:
            message = f'{operation} needs {len(sizes)} bulkers of "{storage}" at once, and has {fitting} large enough.'
            yield Finding(order, "product", f"{message} Add a bulker, or store a step elsewhere.")


def _beyond_the_horizon(shop: Shop) -> Iterator[Finding]:
    """Work that outlasts the calendars even if it is shared evenly and done at the best speed."""
    loads: dict[tuple[str, ...], list[tuple[float, Operation]]] = defaultdict(list)
    for operation in shop.ordered_operations:
        least = min(mode.nominal(operation.quantity) for mode in operation.modes.values())
        loads[tuple(operation.modes)].append((least, operation))
    available = {name: LONGEST_HORIZON * _working_share(shop, machine) for name, machine in shop.machines.items()}
    for machines, load in loads.items():
        time, operation = max(load, key=lambda entry: entry[0])
        alone = not operation.split and time > max(available[name] for name in machines)
        if alone or sum(time for time, _ in load) > sum(available[name] for name in machines):
            message = f"The work on {listed(machines)} would take over {LONGEST_YEARS} years;"
            remedy = f"{operation} takes {amount(time)} min. Check the units of quantities, times and repair times."
            yield Finding(operation.order, "quantity", f"{message} {remedy}")


def _working_share(shop: Shop, machine: Machine) -> float:
    """The share of all time in which the machine is open and not stopped."""
    shifts = [row for row in shop.scenario.shifts if row.calendar == machine.calendar]
    weekly = sum(len(row.days) * row.minutes for row in shifts) or WEEK
    stops = [(getattr(machine, between), getattr(machine, lasting)) for between, lasting in STOPS]
    return min(weekly / WEEK, 1.0) / (1 + sum(length.mean / gap.mean for gap, length in stops if gap))


def _too_many_stops(shop: Shop) -> Iterator[Finding]:
    """Machines that would stop so often that a replication takes too long."""
    loads = {name: state.worked for name, state in shop.machine_states.items()}
    for operation in shop.ordered_operations:
        for name, mode in operation.modes.items():
            loads[name] += mode.nominal(operation.quantity) / len(operation.modes)
    for name in {name for operation in shop.operations if operation.order is None for name in operation.modes}:
        loads[name] += len(shop.days) * DAY
    for name, machine in shop.machines.items():
        for column, _ in STOPS:
            if (gap := getattr(machine, column)) and loads[name] > MOST_STOPS * gap.mean:
                message = f"{name} would stop about {loads[name] / gap.mean:,.0f} times in one replication"
                yield Finding(machine, column, f"{message}, and the limit is {MOST_STOPS:,}. Check the unit.")
