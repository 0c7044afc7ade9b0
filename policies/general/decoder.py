"""Genomes to plans and costs, from Python."""

import threading
from functools import cached_property

import numpy as np

from policies.general.annealing import anneal
from policies.general.arrays import AUTO, OFFER, Draft, Genome, Judge, Walk
from policies.general.moves import MOVES
from policies.general.space import committed_work, space_of, spare_tasks
from policies.shared.lots import lot_labels
from twin.analysis.statistics import risk_weights
from twin.kernel import arrays as a
from twin.kernel import slots
from twin.kernel.arrays import NONE, Array, Plant
from twin.kernel.engine import packed
from twin.kernel.packing import new_run, schedule_of
from twin.model.clock import LONGEST_HORIZON, WEEK
from twin.model.plan import Plan, Task
from twin.model.programme import Programme
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

NEVER = np.zeros(1, np.int8)
QUICK_LANES = 16
HORIZONS = 3  # calendars are unrolled this many times as far as a plain plan takes


class Decoder:
    """Plans the products made to order. Threads may share one. Crews are not priced: the kernel knows none."""

    def __init__(self, scenario: Scenario) -> None:
        self.shop = shop = shop_of(scenario)
        self.operations = shop.ordered_operations
        self._packed, self._local = packed(shop), threading.local()
        self._committed = committed_work(shop)
        self._weights = np.array([shop.objective.signed.get(name, 0.0) for name in slots.NAMES])
        self._settle(self._packed.plant())
        for _ in range(8):
            self.cost(self.plain())
            wanted = HORIZONS * float(self._own()[1].full.free.max()) + WEEK
            if wanted < self.plant.terms[0]["horizon"] or self.plant.terms[0]["horizon"] >= LONGEST_HORIZON:
                break
            self._settle(self._packed.plant(min(wanted, LONGEST_HORIZON - 1)))

    def plain(self, lots: int = AUTO) -> Genome:
        """Operations in their own order, each on the machine that finishes it first."""
        size = len(self.operations)
        return Genome(np.arange(size, dtype=np.int32), np.full(size, AUTO, np.int32), np.full(size, lots, np.int32))

    def cost(self, genome: Genome, judge: Judge | None = None) -> float:
        """The objective, at nominal times unless a judge is given, plus `BREACH` for each broken constraint."""
        return self.anneal(genome, 0, judge=judge)[1]

    def anneal(
        self,
        genome: Genome,
        moves: int,
        heat: float = 0.0,
        seed: int = 0,
        judge: Judge | None = None,
        mending: bool = False,
        halt: Array = NEVER,
    ) -> tuple[Genome, float]:
        draft, nominal, walk = self._own()
        for target, source in zip(walk.current, genome, strict=True):
            target[:] = source
        walk.record[:], walk.random[0] = 0.0, seed
        cost = anneal(draft, judge or nominal, walk, moves if self.operations else 0, float(heat), mending, halt)
        return Genome(*(genes.copy() for genes in walk.best)), cost

    def genome_of(self, plan: Plan) -> Genome:
        """For a plan with one task per operation."""
        works, genome = Programme(self.shop, plan).sequence(), self.plain()
        genome.sequence[:] = [work.operation.index for work in works]
        genome.choice[genome.sequence] = [list(work.operation.modes).index(work.machine) for work in works]
        return genome

    def is_feasible(self, genome: Genome) -> bool:
        self.cost(genome)
        return not self._own()[2].breaches[0]

    def count_tasks(self, genome: Genome) -> int:
        self.cost(genome)
        return int(self._own()[0].schedule.size[0])

    def pinned(self, genome: Genome) -> Genome:
        """The same plan with every machine spelt out and, where that changes nothing, in order of start."""
        genome = self.anneal(genome, 0)[0]
        draft, judge, walk = self._own()
        operations, size = self.plant.operations[: len(self.operations)], draft.schedule.size[0]
        lots = np.bincount(draft.schedule.tasks["operation"][self.space.committed : size], minlength=operations.size)
        choice = np.where(lots > 1, genome.choice, walk.mode - operations["first_mode"]).astype(np.int32)
        genome = genome._replace(choice=choice, lots=np.where(lots == 1, 1, genome.lots).astype(np.int32))
        if self.space.looks_ahead or (self.space.group != NONE).any():
            return genome
        starts = np.zeros(self.plant.operations.size)
        starts[draft.schedule.tasks["operation"][:size]] = judge.full.start[:size, 0]
        return genome._replace(sequence=genome.sequence[np.argsort(starts[genome.sequence], kind="stable")])

    def plan(self, genome: Genome) -> Plan:
        """Without times, in the order in which machines and bulkers take the tasks."""
        self.cost(genome)
        schedule = self._own()[0].schedule
        machines, bulkers = list(self.shop.machines), [*self.shop.bulkers, None]
        tasks = [row for work in self._committed for row in work.rows]
        added = schedule.tasks[len(self._committed) : schedule.size[0]]
        for index, machine, bulker, quantity in added[["operation", "machine", "bulker", "quantity"]].tolist():
            order, product, step = self.operations[index].key
            component = None if product == self.shop.orders[order].product else product
            lot = self._labels.get(order)
            tasks.append(Task(machines[machine], order, step, component, quantity, bulker=bulkers[bulker], lot=lot))
        return Plan(tuple(tasks))

    def judge(self, futures: Array = None, risk: str = "mean", races: bool = False) -> Judge:
        """For one thread. Without futures it prices at nominal times; one that `races` drops poor moves early."""
        plant, tasks = self.plant, self._tasks
        outlook, lanes = (a.NOMINAL, 1) if futures is None else (a.SAMPLED, futures.size)
        quick = futures[:QUICK_LANES].copy() if races and lanes > 2 * QUICK_LANES else np.zeros(0, np.uint64)
        return Judge(
            weights=self._weights,
            wanted=self._weights != 0,
            risk=np.zeros(0) if risk == "mean" or futures is None else risk_weights(risk, lanes),
            full=new_run(plant, tasks, outlook, futures, remember=True),
            quick=new_run(plant, tasks, a.SAMPLED, quick, remember=True),
            corners=new_run(plant, tasks, a.CORNERS, remember=True),
            costs=np.zeros((3, max(lanes, 3))),
        )

    def new_draft(self) -> Draft:
        plant, space, size = self.plant, self.space, len(self.operations)
        spare = self._tasks - space.committed
        return Draft(
            plant=plant,
            space=space,
            schedule=schedule_of(self._packed.names, plant, self._committed, spare=spare),
            order=np.zeros(size, np.int32),
            marks=np.zeros(size, bool),
            chain=np.zeros(size, np.int32),
            heads=np.zeros(size, np.int32),
            stack=np.zeros(plant.operations.size + 1, np.int32),
            placed=np.zeros(size, bool),
            free=space.free.copy(),
            window=np.zeros(plant.machines.size, np.int64),
            cycle=space.cycle.copy(),
            ready=space.ready.copy(),
            empty=space.empty.copy(),
            offers=np.zeros(plant.machines.size + 1, OFFER),
            breaches=np.zeros(1),
        )

    @cached_property
    def _labels(self) -> dict[str, str]:
        begun = {work.task.order: work.task.lot for work in self._committed if work.task.lot}
        return lot_labels(self.shop.scenario) | begun

    def _settle(self, plant: Plant) -> None:
        self.plant, self.space = plant, space_of(self.shop, plant)
        self._tasks = self.space.committed + spare_tasks(plant, self.space)
        self._local = threading.local()

    def _own(self) -> tuple[Draft, Judge, Walk]:
        """This thread's working arrays."""
        if not hasattr(self._local, "arrays"):
            size = len(self.operations)
            position, mode, ahead, behind, cause = (np.zeros(size, np.int32) for _ in range(5))
            worries, record, random = np.zeros(self._tasks + 1, np.int32), np.zeros((MOVES, 2)), np.zeros(1, np.uint64)
            genomes = self.plain(), self.plain(), self.plain()
            walk = Walk(*genomes, position, mode, ahead, behind, cause, worries, record, np.zeros(1), random)
            self._local.arrays = self.new_draft(), self.judge(), walk
        return self._local.arrays
