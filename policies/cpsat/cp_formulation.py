"""The shop as a constraint programme. PyJobShop models tasks, machines and shifts; the rest is added to its model."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pyjobshop
from pyjobshop.solvers.ortools import CPModel

from policies.cpsat.preparation import changeover_tables, quick_length
from policies.shared.shop_data import Succession
from twin.model.operations import Mode, Operation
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
        self.has_breaks = any(self._closes(name) for name in shop.machines)
        self.is_exact = bool(exact) and not self.has_breaks and min(self._durations()) > 0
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
        yield from (order.due or 0.0 for order in shop.orders.values())
        yield from (operation.release for operation in shop.operations)
        yield from (machine.available_from for machine in shop.machines.values())
        yield from (change.time for table in self.successions.values() for change in table.values())

    def _closes(self, machine: str) -> bool:
        return self.shop.calendars[machine].window(0.0)[1] < math.inf

    def _problem(self) -> pyjobshop.ProblemData:
        problem = pyjobshop.Model()
        machines = {name: problem.add_machine(self._breaks(name)) for name in self.shop.machines}
        crews = {name: problem.add_renewable(row.size * PARTS_OF_A_MEMBER) for name, row in self.shop.crews.items()}
        tools = {name: problem.add_renewable(row.count) for name, row in self.shop.tools.items()}
        for operation in self.shop.operations:
            release = max(self.ticks(operation.release), 0)
            task = problem.add_task(earliest_start=release, latest_end=self.horizon, allow_breaks=self.has_breaks)
            for name, mode in operation.modes.items():
                members = _members(mode)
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

    def _breaks(self, machine: str) -> list[tuple[int, int]]:
        breaks = []
        closed = 0
        for opens, closes in self.shop.calendars[machine].windows(0.0, self.horizon / self.scale):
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


def _members(mode: Mode) -> dict[str, int]:
    """By crew, in parts of a member. Each portion has one crew to choose from."""
    parts: dict[str, int] = defaultdict(int)
    for portion in mode.needs.portions:
        parts[portion.crews[0]] += math.floor(portion.amount * PARTS_OF_A_MEMBER + 1e-3)
    return parts
