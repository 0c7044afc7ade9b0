"""Pricing and annealing genomes, from Python."""

from functools import cached_property

import numpy as np

from policies.local_search.genome_annealing import anneal
from policies.local_search.genome_moves import MOVES
from policies.local_search.search_arrays import CostEvaluator, Walk
from twin.analysis.statistics import risk_weights
from twin.engine import arrays as a
from twin.engine import kpis
from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import Builder, Genome
from twin.engine.build.decoder import Decoder
from twin.engine.packing import new_run

NEVER = np.zeros(1, np.int8)
QUICK_LANES = 16


class SearchDecoder(Decoder):
    """A decoder that also prices and improves genomes. Waits for crews are priced as the builder estimates them."""

    def cost(self, genome: Genome, judge: CostEvaluator | None = None) -> float:
        """The objective, at nominal times unless a judge is given, plus `BREACH` for each broken constraint."""
        return self.anneal(genome, 0, judge=judge)[1]

    def anneal(
        self,
        genome: Genome,
        moves: int,
        heat: float = 0.0,
        seed: int = 0,
        judge: CostEvaluator | None = None,
        mending: bool = False,
        halt: Array = NEVER,
    ) -> tuple[Genome, float]:
        builder, nominal, walk = self._own()
        for target, source in zip(walk.current, genome, strict=True):
            target[:] = source
        walk.record[:], walk.random[0] = 0.0, seed
        cost = anneal(builder, judge or nominal, walk, moves if self.operations else 0, float(heat), mending, halt)
        return Genome(*(genes.copy() for genes in walk.best)), cost

    def pinned(self, genome: Genome) -> Genome:
        """The same plan with every machine spelt out and, where that changes nothing, in order of start."""
        genome = self.anneal(genome, 0)[0]
        builder, judge, walk = self._own()
        operations, size = self.plant.operations[: len(self.operations)], builder.schedule.size[0]
        lots = np.bincount(
            builder.schedule.tasks["operation"][self.problem.committed : size], minlength=operations.size
        )
        choice = np.where(lots > 1, genome.choice, walk.mode - operations["first_mode"]).astype(np.int32)
        genome = genome._replace(choice=choice, lots=np.where(lots == 1, 1, genome.lots).astype(np.int32))
        if self.problem.looks_ahead or (self.problem.group != NONE).any():
            return genome
        starts = np.zeros(self.plant.operations.size)
        starts[builder.schedule.tasks["operation"][:size]] = judge.full.start[:size, 0]
        return genome._replace(sequence=genome.sequence[np.argsort(starts[genome.sequence], kind="stable")])

    def judge(self, futures: Array = None, risk: str = "mean", races: bool = False) -> CostEvaluator:
        """For one thread. Without futures it prices at nominal times; one that `races` drops poor moves early."""
        plant, tasks = self.plant, self._tasks
        lane_kind, lanes = (a.NOMINAL, 1) if futures is None else (a.SAMPLED, futures.size)
        quick = futures[:QUICK_LANES].copy() if races and lanes > 2 * QUICK_LANES else np.zeros(0, np.uint64)
        return CostEvaluator(
            weights=self._weights,
            wanted=self._weights != 0,
            risk=np.zeros(0) if risk == "mean" or futures is None else risk_weights(risk, lanes),
            full=new_run(plant, tasks, lane_kind, futures, remember=True),
            quick=new_run(plant, tasks, a.SAMPLED, quick, remember=True),
            corners=new_run(plant, tasks, a.CORNERS, remember=True),
            costs=np.zeros((3, max(lanes, 3))),
        )

    new_draft = Decoder.new_builder  # its released name

    @cached_property
    def _weights(self) -> Array:
        return np.array([self.shop.objective.signed.get(name, 0.0) for name in kpis.NAMES])

    def _own(self) -> tuple[Builder, CostEvaluator, Walk]:
        """This thread's working arrays."""
        if not hasattr(self._local, "arrays"):
            size = len(self.operations)
            position, mode, ahead, behind, cause = (np.zeros(size, np.int32) for _ in range(5))
            critical, record, random = np.zeros(self._tasks + 1, np.int32), np.zeros((MOVES, 2)), np.zeros(1, np.uint64)
            genomes = self.plain(), self.plain(), self.plain()
            walk = Walk(*genomes, position, mode, ahead, behind, cause, critical, record, np.zeros(1), random)
            self._local.arrays = self._builder, self.judge(), walk
        return self._local.arrays
