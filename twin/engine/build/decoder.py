"""From genomes to plans, in Python."""

import copy
import math
import threading
from collections.abc import Sequence
from functools import cached_property
from itertools import count
from typing import Self

import numpy as np

from twin.engine.arrays import NONE, Array, Plant
from twin.engine.build.builder_arrays import AUTO, LOAD, OFFER, Builder, Genome, ProblemData
from twin.engine.build.grouping import groups_of, limits_at_risk
from twin.engine.build.lots import lot_labels
from twin.engine.build.placing import build
from twin.engine.build.problem import committed_work, problem_of, spare_tasks
from twin.engine.packing import schedule_of
from twin.engine.staffing import most_portions
from twin.engine.sweep_driver import packed
from twin.model.clock import LONGEST_HORIZON, WEEK
from twin.model.graph import PlanGraph
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

HORIZONS = 3  # calendars are unrolled this many times as far as a plain plan takes


class Decoder:
    """Turns a genome into a plan for the products made to order, behind all committed work.

    `plant` and `problem` are the builder's input, and `operations` those that it places. Threads may share one.
    `limits_at_risk` has each `max_wait` that might be exceeded if work went by due date.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.shop = shop = shop_of(scenario)
        self.operations = shop.ordered_operations
        self._packed = packed(shop)
        self._committed = committed_work(shop)
        self.limits_at_risk: list[float] = []
        self._use_plant(self._packed.plant())
        for _ in range(8):
            build(self._builder, self.plain())
            wanted = HORIZONS * float(self._builder.free.max()) + WEEK
            if wanted < self.plant.terms[0]["horizon"] or self.plant.terms[0]["horizon"] >= LONGEST_HORIZON:
                break
            self._use_plant(self._packed.plant(min(wanted, LONGEST_HORIZON - 1)))
        if shop.keeps_waits:
            by_due_date = np.argsort(self.problem.due, kind="stable").astype(np.int32)
            build(self._builder, self.plain()._replace(sequence=by_due_date))
            self.limits_at_risk = limits_at_risk(shop, self._builder)
            self._regroup()

    @property
    def longest_grouped(self) -> float:
        """Steps are placed together if they have a `max_wait` of up to this."""
        return max(self.limits_at_risk, default=-math.inf)

    def ungrouped(self) -> Self:
        """A decoder that places no steps together for a `max_wait`, for a search that keeps those by other means."""
        decoder = copy.copy(self)
        decoder.limits_at_risk = []
        decoder._regroup()
        return decoder

    def is_feasible(self, genome: Genome) -> bool:
        """Whether the genome's plan breaks no constraint."""
        return not build(self._builder, _contiguous(genome))

    def count_tasks(self, genome: Genome) -> int:
        """The number of tasks in the genome's plan, committed ones included."""
        build(self._builder, _contiguous(genome))
        return int(self._builder.schedule.size[0])

    def plain(self, lots: int = AUTO) -> Genome:
        """Operations in their own order, each on the machine that finishes it first."""
        size = len(self.operations)
        return Genome(np.arange(size, dtype=np.int32), np.full(size, AUTO, np.int32), np.full(size, lots, np.int32))

    def genome_of(self, plan: Plan) -> Genome:
        """The genome with a plan's sequence and machines. The plan must have one task per operation."""
        works = PlanGraph(self.shop, plan).sequence()
        genome = self.plain()
        genome.sequence[:] = [work.operation.index for work in works]
        genome.choice[genome.sequence] = [list(work.operation.modes).index(work.machine) for work in works]
        return genome

    def plan(self, genome: Genome) -> Plan:
        """The genome's plan, without times, in the order in which machines and bulkers take the tasks."""
        build(self._builder, _contiguous(genome))
        schedule = self._builder.schedule
        added = schedule.tasks[len(self._committed) : schedule.size[0]]
        return self.plan_of(added, [None] * added.size)

    def plan_of(self, added: Array, not_before: Sequence[float | None]) -> Plan:
        """The committed work, and then these task records, each held back until its time in `not_before`."""
        machines = list(self.shop.machines)
        bulkers = [*self.shop.bulkers, None]
        tasks = [row for work in self._committed for row in work.rows]
        rows = added[["operation", "machine", "bulker", "quantity"]].tolist()
        if self.shop.has_loads:
            loads = _load_labels(added, {task.load for task in tasks})
        else:
            loads = [None] * added.size
        for (index, machine, bulker, quantity), held, load in zip(rows, not_before, loads, strict=True):
            order, product, step = self.operations[index].key
            component = None if product == self.shop.orders[order].product else product
            lot = self._labels.get(order)
            stored_in = bulkers[bulker]
            tasks.append(
                Task(machines[machine], order, step, component, quantity, None, None, stored_in, held, lot, load=load)
            )
        return Plan(tuple(tasks))

    def new_builder(self) -> Builder:
        return new_builder(self.shop, self.plant, self.problem, self._tasks - self.problem.committed)

    @cached_property
    def _labels(self) -> dict[str, str]:
        begun = {work.task.order: work.task.lot for work in self._committed if work.task.lot}
        return lot_labels(self.shop.scenario) | begun

    def _use_plant(self, plant: Plant) -> None:
        self.plant = plant
        self.problem = problem_of(self.shop, plant)
        self._tasks = self.problem.committed + spare_tasks(plant, self.problem)
        self._regroup()

    def _regroup(self) -> None:
        """Bring the problem's groups up to date, and drop the builders that have the old ones."""
        self.problem = self.problem._replace(group=groups_of(self.shop, self.longest_grouped))
        self._local = threading.local()

    @property
    def _builder(self) -> Builder:
        """This thread's own."""
        if not hasattr(self._local, "builder"):
            self._local.builder = self.new_builder()
        return self._local.builder


def new_builder(shop: Shop, plant: Plant, problem: ProblemData, spare: int) -> Builder:
    """With room for `spare` tasks behind the committed ones."""
    size = problem.left.size
    return Builder(
        plant=plant,
        problem=problem,
        schedule=schedule_of(packed(shop).names, plant, committed_work(shop), spare=spare),
        order=np.zeros(size, np.int32),
        marks=np.zeros(size, bool),
        chain=np.zeros(size, np.int32),
        heads=np.zeros(size, np.int32),
        stack=np.zeros(plant.operations.size + 1, np.int32),
        placed=np.zeros(size, bool),
        free=problem.free.copy(),
        window=np.zeros(plant.machines.size, np.int64),
        cycle=problem.cycle.copy(),
        ready=problem.ready.copy(),
        empty=problem.empty.copy(),
        units=problem.units.copy(),
        spare=np.zeros(plant.crews.size),
        chosen=np.zeros(most_portions(plant), np.int32),
        loads=np.zeros(plant.machines.size, LOAD),
        offers=np.zeros(plant.machines.size + 1, OFFER),
        breaches=np.zeros(1),
    )


def _contiguous(genome: Genome) -> Genome:
    """With arrays of one type, since each other type would be compiled for separately."""
    return Genome(*(np.ascontiguousarray(genes, np.int32) for genes in genome))


def _load_labels(tasks: Array, taken: set[str | None]) -> list[str | None]:
    """For each task, the name of the load that it shares, if it shares one."""
    names = (name for number in count(1) if (name := f"Load {number}") not in taken)
    current: dict[int, str | None] = {}
    labels = []
    for machine, follows, next_in_load in tasks[["machine", "follows", "next_in_load"]].tolist():
        if not follows:
            current[machine] = None if next_in_load == NONE else next(names)
        labels.append(current[machine])
    return labels
