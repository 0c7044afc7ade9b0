"""A scenario indexed for use. All is in order of name, so that nothing depends on the order of rows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

from twin.model.booked_work import with_bookings
from twin.model.calendar import Calendar, Window
from twin.model.changeovers import ChangeoverRules
from twin.model.clock import DAY
from twin.model.derived import derived
from twin.model.durations import Duration
from twin.model.explosion import STORES, Explosion
from twin.model.formats import means_format_2
from twin.model.materials import Inventory, Supply
from twin.model.matrix import examples_of
from twin.model.needs import Resources
from twin.model.objective import Objective
from twin.model.operations import Mode, Operation
from twin.model.plan import Commitment, MachineState, Task
from twin.model.resolving import machines_by_alias, resolved
from twin.model.rows import Bulker, Machine, Order, Period, Product, Route
from twin.model.scenario import Scenario


@derived
def shop_of(scenario: Scenario) -> "Shop":
    """The scenario's `Shop`, which is built once. The scenario must have no errors."""
    return Shop(scenario)


class Shop:
    """A scenario indexed for planning and simulation. Tables are dictionaries by name, in order of name.

    - `scenario`: the resolved one, without counts, groups or rates. `aliases` says which machines a name stands for.
    - `machines`: single ones, with one of the `slots` for each operation on a machine with an unlimited count.
    - `operations`: in topological order; first the `ordered_operations`, then one for each `stocked` product.
    - `requirements`: by order, in order of due date, and by product, what has to be made.
    - `allocations`: which stock and receipts of components each order gets.
    - `calendars`, `crew_calendars`: open time, by machine and by crew. Those with equal hours share one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.aliases = machines_by_alias(scenario)
        scenario = resolved(scenario)
        self.scenario = scenario
        self.settings = scenario.settings
        self.clock = scenario.clock
        self.crews = {row.crew: row for row in sorted(scenario.crews, key=lambda row: row.crew)}
        self.resources = Resources(scenario.crews, scenario.tools)
        self.tools = self.resources.tools
        self.bulkers = {row.bulker: row for row in sorted(scenario.bulkers, key=lambda row: row.bulker)}
        self.by_storage: dict[str | None, list[Bulker]] = {}
        for bulker in self.bulkers.values():
            self.by_storage.setdefault(bulker.storage, []).append(bulker)
        self.products = _all_products(scenario)
        self.stocked = {name: row for name, row in self.products.items() if row.made_to == "stock"}
        wanted = (row for row in scenario.orders if row.quantity or row.product in self.stocked)
        self.orders = {row.order: row for row in sorted(wanted, key=lambda row: row.order)}
        self.fifo_storages = {row.storage for row in scenario.bulkers if row.fifo}

        grades = {row.family_name: row.grade for row in scenario.products if row.grade is not None}
        self.changeovers = ChangeoverRules(scenario.changeovers, grades)

        listed = {row.machine: row for row in scenario.machines}
        explosion = Explosion(scenario.routes, scenario.components, self.products, listed, self.resources)
        inventory = Inventory(self.products, scenario.receipts, means_format_2(scenario))
        to_make = [order for order in self.orders.values() if order.product not in self.stocked]
        begun = [one for one in scenario.state.commitments if one.status != "frozen"]
        supplied = self._steps_of(one for one in begun if one.began_before_the_start(scenario.state.now))
        for taken in scenario.state.stock_taken:
            if taken.order in self.orders:
                inventory.reserve(taken.order, taken.supply.product, taken.quantity)
        by_due_date = sorted(to_make, key=self.due)
        requirements = {order.order: explosion.requirements(order, inventory, supplied) for order in by_due_date}
        explosion.draw_bought(by_due_date, requirements, inventory, self._steps_of(begun))
        self.requirements = requirements
        self.allocations = inventory.allocations
        for order in to_make:
            explosion.add_order(order, requirements[order.order])
        if scenario.state.bookings:
            explosion.operations = with_bookings(explosion.operations, scenario.state.bookings)
        self.ordered_operations = explosion.operations[:]  # those of products made to order
        for product in self.stocked:
            explosion.add_stocked(product)
        self.operations = explosion.operations
        self._by_key = {(*operation.key, operation.booking): operation for operation in self.operations}

        self.slots = explosion.slots
        if any(slot.group == STORES.machine for slot in self.slots.values()):
            self.aliases = {**self.aliases, STORES.machine: (STORES.machine,)}
        limited = {name: row for name, row in listed.items() if row.count}
        self.machines = dict(sorted((limited | self.slots).items()))
        states = {row.machine: row for row in scenario.state.machines}
        self.machine_states = {
            name: states.get(name) or states.get(self.listed_name(name)) or MachineState(name) for name in self.machines
        }
        self._calendars: dict[object, Calendar] = {}
        self.calendars = {
            name: self._calendar(row.calendar, self.listed_name(name), row.available_from)
            for name, row in self.machines.items()
        }
        self.crew_calendars = {name: self._calendar(row.calendar) for name, row in self.crews.items()}

    def listed_name(self, machine: str) -> str:
        """The name that a machine has in `scenario`: for a slot, that of the machine with the unlimited count."""
        slot = self.slots.get(machine)
        return slot.group if slot and slot.group else machine

    def eligible(self, alias: str, operation: Operation) -> list[str]:
        """Those of the machines that a name stands for which can do the operation."""
        meant = self.aliases.get(alias, ())
        return [name for name in operation.modes if name == alias or self.listed_name(name) in meant]

    @cached_property
    def machines_as_listed(self) -> list[Machine]:
        """In the order of the scenario's rows, which is usually the way that material flows."""
        places = {row.machine: place for place, row in enumerate(self.scenario.machines)}
        return sorted(self.machines.values(), key=lambda row: places.get(self.listed_name(row.machine), len(places)))

    @cached_property
    def modes_by_route(self) -> dict[Route, Mode]:
        """For each row of `scenario.routes` that some operation uses, its times filled in."""
        modes = {id(mode): mode for operation in self.operations for mode in operation.modes.values()}
        return {
            replace(mode.route, machine=self.listed_name(mode.route.machine)): mode.sized(0) for mode in modes.values()
        }

    def operation_of(self, task: Task) -> Operation | None:
        """The operation that a plan's row is for; None if there is none."""
        if task.product in self.stocked:
            return self._by_key.get(("", task.product or "", task.step, 0))
        order = self.orders.get(task.order)
        if order is None:
            return None
        return self._by_key.get((task.order, task.product or order.product, task.step, task.booking))

    def bulkers_for(self, mode: Mode, quantity: float, drained_by: frozenset[str] | set[str]) -> list[Bulker]:
        """The bulkers that can take this batch and pass it on to those machines."""
        return [
            bulker
            for bulker in self.by_storage.get(mode.route.storage, ())
            if quantity <= bulker.room + 1e-9
            and (not bulker.fed_by or mode.route.machine in bulker.fed_by)
            and (not bulker.feeds or drained_by.issubset(bulker.feeds))
        ]

    def changeover_time(self, machine: str, before: str, after: str) -> float:
        """Mean minutes to get ready for a task of the family `after`, the machine's setup time included."""
        return self.machines[machine].setup_time.mean + self.changeovers.minutes(machine, before, after)

    def free_from(self, machine: str) -> float:
        """When the machine can next do anything, its calendar aside."""
        return max(self.scenario.state.now, self.machine_states[machine].down_until)

    def due(self, order: Order) -> float:
        """Infinite without a due date; the end of the due day if the order is served from stock."""
        if order.due is None:
            return math.inf
        if order.product in self.stocked:
            return self.clock.at(self.clock.day(order.due), DAY)
        return order.due

    @cached_property
    def objective(self) -> Objective:
        """The scenario's own, or else profit, tardiness or makespan; with the cost of moves in a replan."""
        text = self.settings.objective
        if not text:
            has_due_dates = any(order.due is not None for order in self.orders.values())
            if self.stocked:
                text = "profit"
            elif has_due_dates:
                text = "tardiness"
            else:
                text = "makespan"
        return Objective.parse(text).plus("moves", self.scenario.state.move_cost)

    @cached_property
    def days(self) -> dict[date, float]:
        """The days on which stock is counted, each with its end."""
        if not self.stocked:
            return {}
        dues = [order.due or 0.0 for order in self.orders.values() if order.product in self.stocked]
        first = self.clock.day(0.0)
        last = self.clock.day(max([self.settings.horizon or 0.0, *dues]))
        days = [first + timedelta(days=offset) for offset in range((last - first).days + 1)]
        return {day: self.clock.at(day, DAY) for day in days}

    @cached_property
    def sections(self) -> dict[str, str]:
        """Each machine's section: its own, or else one per group of machines that can stand in for each other."""
        groups = {name: {name} for name, row in self.machines.items() if not row.section}
        for alternatives in {tuple(operation.modes) for operation in self.operations}:
            joined = set().union(*(groups[name] for name in alternatives if name in groups))
            groups.update(dict.fromkeys(joined, joined))
        return {name: row.section or f"with {min(groups[name])}" for name, row in self.machines.items()}

    @cached_property
    def operations_by_order(self) -> dict[str, list[Operation]]:
        grouped = defaultdict(list)
        for operation in self.ordered_operations:
            grouped[operation.key[0]].append(operation)
        return dict(grouped)

    @cached_property
    def has_crews(self) -> bool:
        """Whether machines ever wait for each other's crews or tools."""
        repairs = any(machine.repair_crew for machine in self.machines.values())
        return repairs or self.has_changeover_crews or self.has_needs

    @cached_property
    def has_needs(self) -> bool:
        if not any(row.needs for rows in (self.scenario.machines, self.scenario.routes) for row in rows):
            return False
        return any(mode.needs for operation in self.operations for mode in operation.modes.values())

    @cached_property
    def has_changeover_crews(self) -> bool:
        return any(machine.changeover_crew for machine in self.machines.values())

    @cached_property
    def is_fuzzy(self) -> bool:
        return any(time.kind == "fuzzy" for time in self._durations())

    @cached_property
    def is_uncertain(self) -> bool:
        """Whether the floor can differ from the nominal run."""
        return any(row.stops for row in self.machines.values()) or any(time.varies for time in self._durations())

    @cached_property
    def has_loads(self) -> bool:
        return any(row.load_size for row in self.machines.values())

    @cached_property
    def keeps_waits(self) -> bool:
        """Whether policies have to hold steps back for a `max_wait`."""
        return means_format_2(self.scenario) and any(route.max_wait is not None for route in self.scenario.routes)

    @cached_property
    def has_deliveries(self) -> bool:
        """Whether any operation waits for one."""
        return any(operation.supplies for operation in self.operations)

    def last_delivery(self, order: str) -> Supply | None:
        """The order's delivery that is expected last; None if none is expected after its release and now."""
        supplies = [supply for one in self.operations_by_order.get(order, ()) for supply in one.supplies]
        last = max(supplies, key=lambda supply: supply.expected, default=None)
        if last and last.expected > max(self.orders[order].release, self.scenario.state.now):
            return last
        return None

    def _steps_of(self, commitments: Iterable[Commitment]) -> set[tuple[str, str, int]]:
        """Each as its order, product and step."""
        tasks = (one.task for one in commitments if one.task.order in self.orders)
        return {(task.order, task.product or self.orders[task.order].product, task.step) for task in tasks}

    def _durations(self) -> Iterator[Duration]:
        yield from (row.time for row in examples_of(self.scenario.changeovers) if row.time)
        yield from (row.setup_time for row in self.machines.values())
        for operation in self.operations:
            yield from (supply.delay for supply in operation.supplies)
            yield from (time for mode in operation.modes.values() for time in (mode.time, mode.time_per_unit))

    def _calendar(self, name: str | None, machine: str | None = None, available_from: float = 0.0) -> Calendar:
        def applies(period: Period) -> bool:
            if period.machine:
                return period.machine == machine
            return period.calendar in (None, name)

        def own(periods: tuple[Period, ...]) -> tuple[Window, ...]:
            return tuple(sorted((row.start, row.end) for row in periods if applies(row)))

        overtime = own(self.scenario.overtime)
        closures = ((0.0, available_from), *own(self.scenario.closures))
        key = (name, overtime, closures)
        if key not in self._calendars:
            shifts = [row for row in self.scenario.shifts if row.calendar == name]
            self._calendars[key] = Calendar(self.clock, shifts, overtime, closures)
        return self._calendars[key]


def _all_products(scenario: Scenario) -> dict[str, Product]:
    described = {row.product: row for row in scenario.products}
    names = {*described, *(row.product for row in scenario.routes), *(row.product for row in scenario.orders)}
    names.update(row.product for row in scenario.receipts)
    names.update(name for row in scenario.components for name in (row.product, row.component))
    return {name: described.get(name) or Product(name) for name in sorted(names)}
