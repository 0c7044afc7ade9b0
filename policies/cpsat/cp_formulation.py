"""The shop as a constraint programme. PyJobShop models tasks, machines and shifts; the rest is added to its model."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyjobshop
from pyjobshop.solvers.ortools import CPModel

from policies.cpsat.preparation import changeover_tables, quick_length, staffings
from policies.shared.shop_data import Succession
from twin.model.calendar import Calendar
from twin.model.features import Feature, features_of
from twin.model.operations import Operation
from twin.model.rows import IDLE, Machine
from twin.model.shop import Shop

SCALES = (1, 2, 3, 6, 10, 60, 600)  # ticks per minute
SLACK = 1.5  # of the horizon over a quick plan's length
LATEST = 2**40
NODE_IDLE = -1
PARTS_OF_A_MEMBER = 420_000  # so that thirds, sevenths and thousandths are whole


class CpFormulation:
    """A shop as a CP-SAT `model`, with an interval variable per operation in `tasks`.

    Times are whole ticks, of which a minute has `scale`. If `is_exact`, the solver's bound holds for the real plan too.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.numbers = {name: number for number, name in enumerate(shop.machines)}
        self.eligible = {name: [it for it in shop.operations if name in it.modes] for name in shop.machines}
        self.successions = changeover_tables(shop, self.eligible)
        times = list(self._times())
        exact = [scale for scale in SCALES if all(math.isclose(time * scale, round(time * scale)) for time in times)]
        self.scale = exact[0] if exact else SCALES[-1]
        self._crews = {crew for it in shop.operations for mode in it.modes.values() for crew in mode.needs.crews}
        calendars = [*shop.calendars.values(), *(shop.crew_calendars[crew] for crew in self._crews)]
        self.has_breaks = any(calendar.window(0.0)[1] < math.inf for calendar in calendars)
        self.is_exact = bool(exact) and not self.has_breaks and min(self._durations()) > 0
        self.is_exact &= Feature.SKILLS not in features_of(shop)  # the floor may choose other crews than the solver
        if self.has_breaks:
            self.horizon = self.ticks(SLACK * quick_length(shop, self.successions)) + len(times)
        else:
            self.horizon = LATEST
        built = CPModel(self._problem())
        self.model = built.model
        self._variables = built.variables
        self.tasks = built.variables.task_vars
        self.costs: list[Any] = []
        for machine in shop.machines.values():
            self._add_machine(machine)
        self._add_orders()
        if shop.keeps_waits:
            self._add_longest_waits()
        self.model.minimize(sum(self.costs))

    def ticks(self, minutes: float) -> int:
        return math.ceil(minutes * self.scale - 1e-6)

    def is_on(self, operation: Operation, machine: str) -> Any:
        return self._variables.assign_vars[operation.index, self.numbers[machine]].present

    def _durations(self) -> Iterable[float]:
        return (mode.nominal(it.quantity) for it in self.shop.operations for mode in it.modes.values())

    def _times(self) -> Iterable[float]:
        shop = self.shop
        yield from self._durations()
        yield from (route.min_wait for route in shop.scenario.routes)
        yield from (route.max_wait or 0.0 for route in shop.scenario.routes if shop.keeps_waits)
        yield from (order.due or 0.0 for order in shop.orders.values())
        yield from (operation.release for operation in shop.operations)
        yield from (machine.available_from for machine in shop.machines.values())
        yield from (change.time for table in self.successions.values() for change in table.values())

    def _problem(self) -> pyjobshop.ProblemData:
        problem = pyjobshop.Model()
        machines = {name: problem.add_machine(self._breaks(hours)) for name, hours in self.shop.calendars.items()}
        crews = {
            name: problem.add_renewable(row.size * PARTS_OF_A_MEMBER, self._breaks(self.shop.crew_calendars[name]))
            for name, row in self.shop.crews.items()
            if name in self._crews
        }
        tools = {name: problem.add_renewable(row.count) for name, row in self.shop.tools.items()}
        for operation in self.shop.operations:
            release = max(self.ticks(operation.release), 0)
            task = problem.add_task(earliest_start=release, latest_end=self.horizon, allow_breaks=self.has_breaks)
            ways = [(name, mode, own) for name, mode in operation.modes.items() for own in staffings(self.shop, mode)]
            for name, mode, staffing in ways:
                members = {crew: math.floor(amount * PARTS_OF_A_MEMBER + 1e-3) for crew, amount in staffing.items()}
                resources = [
                    machines[name],
                    *map(crews.__getitem__, members),
                    *(tools[one] for one, _ in mode.needs.tools),
                ]
                demands = [0, *members.values(), *(count for _, count in mode.needs.tools)]
                problem.add_mode(task, resources, max(self.ticks(mode.nominal(operation.quantity)), 1), demands)
            for before in operation.before:
                problem.add_end_before_start(problem.tasks[before.index], task, min(self._waits(before).values()))
        problem.set_objective()
        return problem.data()

    def _breaks(self, calendar: Calendar) -> list[tuple[int, int]]:
        breaks = []
        closed = 0
        for opens, closes in calendar.windows(0.0, self.horizon / self.scale):
            if self.ticks(opens) > closed:
                breaks.append((closed, self.ticks(opens)))
            if closes == math.inf:
                return breaks
            closed = max(self.ticks(closes), self.ticks(opens) + 1)
        if closed <= self.horizon:
            return [*breaks, (closed, self.horizon + 1)]
        return breaks

    def _waits(self, operation: Operation) -> dict[str, int]:
        return {name: self.ticks(mode.route.min_wait) for name, mode in operation.modes.items()}

    def _rested(self, operation: Operation) -> Any:
        waits = self._waits(operation)
        least = min(waits.values())
        longer = [(wait - least) * self.is_on(operation, name) for name, wait in waits.items() if wait > least]
        return self.tasks[operation.index].end + least + sum(longer)

    def _add_longest_waits(self) -> None:
        """A task's output waits until the first of the tasks that need it starts."""
        for operation in self.shop.operations:
            limits = {name: mode.route.max_wait for name, mode in operation.modes.items()}
            if not operation.after or all(limit is None for limit in limits.values()):
                continue
            taken = self.model.new_int_var(0, LATEST, "")
            self.model.add_min_equality(taken, [self.tasks[after.index].start for after in operation.after])
            for name, limit in limits.items():
                if limit is not None:
                    latest = self.tasks[operation.index].end - self.ticks(-limit)
                    self.model.add(taken <= latest).only_enforce_if(self.is_on(operation, name))

    def _add_machine(self, machine: Machine) -> None:
        name = machine.machine
        model = self.model
        by_product = defaultdict(list)
        cycle = self._add_sequence(machine) if self.successions[name] else []
        for operation in self.eligible[name]:
            here = self.is_on(operation, name)
            by_product[operation.product].append(here)
            cycle.append(self.ticks(operation.modes[name].nominal(operation.quantity)) * here)
            if machine.at_shift_end == "finish":
                model.add(self.tasks[operation.index].breaks == 0).only_enforce_if(here)
        if machine.max_cycle is not None:
            model.add(sum(cycle) <= -self.ticks(-machine.max_cycle))
        if machine.min_products:
            made = [model.new_bool_var("") for _ in by_product]
            for flag, assignments in zip(made, by_product.values(), strict=True):
                model.add_bool_or(assignments).only_enforce_if(flag)
            model.add(sum(made) >= machine.min_products)

    def _add_sequence(self, machine: Machine) -> list[Any]:
        """A circuit from idle to idle without the forbidden successions. Returns the ticks of its changeovers."""
        name = machine.machine
        model = self.model
        ticks = []
        operations = {it.index: it for it in self.eligible[name]}
        unused = model.new_bool_var("")
        arcs = [(0, 0, unused), *((index + 1, index + 1, ~self.is_on(it, name)) for index, it in operations.items())]
        for operation in operations.values():
            model.add_implication(unused, ~self.is_on(operation, name))
        families = {index: operation.family for index, operation in operations.items()}
        for before, old in (families | {NODE_IDLE: machine.first_family}).items():
            for after, new in (families | {NODE_IDLE: IDLE}).items():
                if before != after and (change := self.successions[name].get((old, new))):
                    arc = model.new_bool_var("")
                    arcs.append((before + 1, after + 1, arc))
                    ticks.append(self.ticks(change.time) * arc)
                    self._charge(change.price * self.scale, arc)
                    if after != NODE_IDLE:
                        if before == NODE_IDLE:
                            free = self._first_start(name, change)
                        else:
                            free = self.tasks[before].end + self.ticks(change.time)
                        model.add(self.tasks[after].start >= free).only_enforce_if(arc)
        model.add_circuit(arcs)
        return ticks

    def _first_start(self, machine: str, change: Succession) -> int:
        return self.ticks(self.shop.calendars[machine].advance(0.0, change.time))

    def _add_orders(self) -> None:
        shop = self.shop
        model = self.model
        weights = self.shop.objective.signed
        completions = []
        late_price = weights.get("late_orders", 0.0) - weights.get("on_time_share", 0.0) / len(shop.orders)
        for name, operations in shop.operations_by_order.items():
            for operation in operations:
                if len(set(self._waits(operation).values())) > 1:
                    for after in operation.after:
                        model.add(self.tasks[after.index].start >= self._rested(operation))
            order = shop.orders[name]
            ends = [self._rested(it) for it in operations if not it.after]
            completions += ends
            if order.due is not None and "tardiness" in weights:
                tardiness = self._largest([0, *(end - self.ticks(order.due) for end in ends)])
                self._charge(weights["tardiness"] * order.weight, tardiness)
            if order.due is not None and late_price:
                late = model.new_bool_var("")
                model.add(self._largest(ends) <= self.ticks(order.due)).only_enforce_if(~late)
                self._charge(late_price * self.scale, late)
        if "makespan" in weights:
            self._charge(weights["makespan"], self._largest(completions))

    def _largest(self, values: list[Any]) -> Any:
        largest = self.model.new_int_var(0, 2 * LATEST, "")
        self.model.add_max_equality(largest, values)
        return largest

    def _charge(self, price: float, variable: Any) -> None:
        """Whole prices stay whole, which lets the solver round its bounds."""
        if price:
            self.costs.append((round(price) if math.isclose(price, round(price)) else price) * variable)
