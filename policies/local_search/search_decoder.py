"""Pricing and annealing genomes, from Python."""

from functools import cached_property

import numpy as np

from policies.local_search.evaluation import CostEvaluator
from policies.local_search.genome_annealing import anneal
from policies.local_search.genome_moves import MOVES, AnnealingState
from twin.analysis.statistics import risk_weights
from twin.engine import arrays as a
from twin.engine import kpis
from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import Builder, Genome
from twin.engine.build.decoder import Decoder
from twin.engine.packing import new_run

NEVER = np.zeros(1, np.int8)
QUICK_REPLICATIONS = 16


class SearchDecoder(Decoder):
    """A decoder that also prices and improves genomes. Waits for crews are priced as the builder estimates them."""

    def cost(self, genome: Genome, judge: CostEvaluator | None = None) -> float:
        """The objective, plus `BREACH` for each broken constraint: by the evaluator `judge`, or at nominal times."""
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
        """The best genome that this many moves find, and its cost. `genome_annealing.anneal` has the settings."""
        builder, nominal, state = self._thread_arrays()
        for target, source in zip(state.current, genome, strict=True):
            target[:] = source
        state.record[:] = 0.0
        state.random[0] = seed
        cost = anneal(builder, judge or nominal, state, moves if self.operations else 0, float(heat), mending, halt)
        return Genome(*(genes.copy() for genes in state.best)), cost

    def with_fixed_machines(self, genome: Genome) -> Genome:
        """The same plan with every machine spelt out and, where that changes nothing, in order of start."""
        genome = self.anneal(genome, 0)[0]
        builder, nominal, state = self._thread_arrays()
        operations = self.plant.operations[: len(self.operations)]
        size = builder.schedule.size[0]
        lots = np.bincount(
            builder.schedule.tasks["operation"][self.problem.committed : size], minlength=operations.size
        )
        choice = np.where(lots > 1, genome.choice, state.mode - operations["first_mode"]).astype(np.int32)
        genome = genome._replace(choice=choice, lots=np.where(lots == 1, 1, genome.lots).astype(np.int32))
        if self.problem.looks_ahead or (self.problem.group != NONE).any():
            return genome
        starts = np.zeros(self.plant.operations.size)
        starts[builder.schedule.tasks["operation"][:size]] = nominal.full.start[:size, 0]
        return genome._replace(sequence=genome.sequence[np.argsort(starts[genome.sequence], kind="stable")])

    def evaluator(self, futures: Array = None, risk: str = "mean", races: bool = False) -> CostEvaluator:
        """A cost evaluator for one thread, on the replications with the seeds `futures`, or else at nominal times.

        With `races`, it rejects poor moves after a few of the replications.
        """
        plant = self.plant
        tasks = self._tasks
        kind = a.NOMINAL if futures is None else a.SAMPLED
        count = 1 if futures is None else futures.size
        if races and count > 2 * QUICK_REPLICATIONS:
            quick = futures[:QUICK_REPLICATIONS].copy()
        else:
            quick = np.zeros(0, np.uint64)
        return CostEvaluator(
            weights=self._weights,
            wanted=self._weights != 0,
            risk=np.zeros(0) if risk == "mean" or futures is None else risk_weights(risk, count),
            full=new_run(plant, tasks, kind, futures, remember=True),
            quick=new_run(plant, tasks, a.SAMPLED, quick, remember=True),
            corners=new_run(plant, tasks, a.CORNERS, remember=True),
            costs=np.zeros((3, max(count, 3))),
        )

    # Their released names.
    new_draft = Decoder.new_builder
    judge = evaluator
    pinned = with_fixed_machines

    @cached_property
    def _weights(self) -> Array:
        return np.array([self.shop.objective.signed.get(name, 0.0) for name in kpis.NAMES])

    def _thread_arrays(self) -> tuple[Builder, CostEvaluator, AnnealingState]:
        """This thread's working arrays."""
        if not hasattr(self._local, "arrays"):
            size = len(self.operations)
            position, mode, ahead, behind, cause = (np.zeros(size, np.int32) for _ in range(5))
            critical = np.zeros(self._tasks + 1, np.int32)
            record = np.zeros((MOVES, 2))
            random = np.zeros(1, np.uint64)
            genomes = self.plain(), self.plain(), self.plain()
            state = AnnealingState(
                *genomes, position, mode, ahead, behind, cause, critical, record, np.zeros(1), random
            )
            self._local.arrays = self._builder, self.evaluator(), state
        return self._local.arrays
