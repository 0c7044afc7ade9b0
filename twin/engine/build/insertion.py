"""Inserting work into a plan: the builder takes the plan's own tasks as they are, and places others among them."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import AUTO, Builder, Genome
from twin.engine.build.decoder import HORIZONS, new_builder
from twin.engine.build.placing import begin, book, mark_placed, place_lots, ready_times
from twin.engine.build.problem import problem_of, spare_tasks
from twin.engine.compiler import jitted
from twin.engine.sweep_driver import packed
from twin.model.clock import LONGEST_HORIZON, WEEK
from twin.model.graph import group_runs
from twin.model.operations import Operation
from twin.model.plan import Task
from twin.model.shop import Shop

# A task to append. Without a mode, the builder chooses machines and lots for it.
REQUEST = np.dtype([("quantity", "f8"), ("not_before", "f8"), ("operation", "i8"), ("mode", "i8"), ("bulker", "i8")])


class Inserter:
    """A schedule that grows behind the committed work, at nominal times. `planned` are the tasks that it may keep."""

    def __init__(self, shop: Shop, planned: Sequence[Task]) -> None:
        self.shop = shop
        self._names = packed(shop).names
        self._machines = list(shop.machines)
        last_end = max([shop.scenario.state.now, *(task.end or 0.0 for task in planned)])
        plant = packed(shop).plant(min(HORIZONS * last_end + WEEK, LONGEST_HORIZON - 1))
        problem = problem_of(shop, plant)
        spare = len(planned) + spare_tasks(plant, problem)
        size = len(shop.operations)  # with those of products made to stock, which a decoder leaves out
        problem = problem._replace(
            forms_loads=False,
            left=_padded(problem.left, size, 0.0),
            due=_padded(problem.due, size, math.inf),
            group=_padded(problem.group, size, NONE),
            ready=_padded(problem.ready, size, 0),
        )
        self._spare = spare
        self._builder = new_builder(shop, plant, problem, spare)
        self._genome = Genome(*(np.full(size, AUTO, np.int32) for _ in Genome._fields))
        for task in planned:  # so that a batch goes to a bulker from which its planned next machine is in reach
            operation = self.operation_of(task)
            if task.machine in operation.modes:
                self._genome.choice[operation.index] = list(operation.modes).index(task.machine)
        self.restart()

    def restart(self) -> None:
        """Forget all but the committed work."""
        append_all(self._builder, self._genome, np.zeros(0, REQUEST), True)

    def keep(self, tasks: Sequence[Task]) -> None:
        """Append tasks on the machines and in the bulkers that they name."""
        requests = [self._request(rows) for rows in group_runs(self.shop, tasks)]
        self._append(requests)

    def place(self, task: Task, machines: Collection[str] | None = None, lots: int = AUTO) -> list[Task]:
        """Append the task wherever among `machines` it ends first, in at most so many lots, and return those.

        Their bulkers are left to the forecast, since tasks that follow may name the ones that are empty now.
        """
        operation = self.operation_of(task)
        builder = self._builder
        index = operation.index
        problem = builder.problem
        quantity = problem.left[index] if task.quantity is None else task.quantity
        modes = self._modes(operation)
        largest = problem.most[modes].copy()
        left = problem.left[index]
        allowed = np.array([machines is None or name in machines for name in operation.modes])
        problem.most[modes] = np.where(allowed, largest, 0.0)
        problem.left[index] = quantity
        self._genome.choice[index] = AUTO
        self._genome.lots[index] = lots
        builder.empty[np.isinf(builder.empty)] = builder.free.min()
        first = int(builder.schedule.size[0])
        self._append([(quantity, task.not_before or 0.0, index, NONE, NONE)])
        builder = self._builder
        problem.most[modes] = largest
        problem.left[index] = left
        placed = builder.schedule.tasks[first : builder.schedule.size[0]][["machine", "quantity"]].tolist()
        return [
            replace(task, machine=self._machines[machine], quantity=size, start=None, end=None, bulker=None, load=None)
            for machine, size in placed
        ]

    def ready(self, operation: Operation) -> float:
        """When the operation's material is there, by what has been appended."""
        handovers = self._builder.ready["next_start"]
        return float(max([operation.release, *(handovers[before.index] for before in operation.before)]))

    def end(self, operation: Operation) -> float:
        """When the last of its lots so far ends."""
        return float(self._builder.ready["end"][operation.index])

    def left(self, operation: Operation) -> float:
        """The quantity that no committed work covers."""
        return float(self._builder.problem.left[operation.index])

    def largest_lot(self, operation: Operation) -> float:
        """The most that fits a shift and a bulker on any of its machines."""
        return float(self._builder.problem.most[self._modes(operation)].max())

    def operation_of(self, task: Task) -> Operation:
        operation = self.shop.operation_of(task)
        assert operation is not None
        return operation

    def _modes(self, operation: Operation) -> slice:
        first = self._names.first_mode(operation)
        return slice(first, first + len(operation.modes))

    def _request(self, rows: Sequence[Task]) -> tuple[float, float, int, int, int]:
        """A run goes at the pace of a row that has a quantity."""
        task = next((row for row in rows if row.quantity is not None), rows[0])
        operation = self.operation_of(task)
        quantity = operation.quantity if task.quantity is None else task.quantity
        is_stored = operation.modes[task.machine].route.storage
        bulker = self._names.bulkers.get(task.bulker, NONE) if is_stored else NONE
        return quantity, task.not_before or 0.0, operation.index, self._names.mode(operation, task.machine), bulker

    def _append(self, requests: Sequence[tuple[float, float, int, int, int]]) -> None:
        schedule = self._builder.schedule
        needed = int(schedule.size[0]) + len(requests) + self._spare  # compiled code checks no bounds
        if needed > schedule.tasks.size:
            tasks = _padded(schedule.tasks, 2 * needed, 0)
            self._builder = self._builder._replace(schedule=schedule._replace(tasks=tasks))
        append_all(self._builder, self._genome, np.array(requests, REQUEST), False)


@jitted
def append_all(builder: Builder, genome: Genome, requests: Array, afresh: bool) -> None:
    if afresh:
        begin(builder)
    for index in range(requests.size):
        request = requests[index]
        ready, earliest_end = ready_times(builder, request.operation)
        ready = max(ready, request.not_before)
        if request.mode == NONE:
            place_lots(builder, genome, request.operation, request.quantity, ready, earliest_end)
        else:
            if request.bulker != NONE and builder.empty[request.bulker] < np.inf:
                ready = max(ready, builder.empty[request.bulker])
            book(builder, request.operation, request.mode, request.quantity, request.bulker, ready, earliest_end)
        mark_placed(builder, request.operation)


def _padded(values: Array, size: int, filler: float) -> Array:
    return np.concatenate([values, np.full(size - values.size, filler, values.dtype)])
