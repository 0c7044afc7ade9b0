"""The general encoding on the shared GA loop, at nominal times or over sampled futures."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from policies.genetic import Encoding, Evolution, GeneticSettings, Halt, evolve
from policies.genetic.encoding import drawn, drifted
from policies.local_search.evaluation import CostEvaluator
from policies.local_search.search_decoder import SearchDecoder
from twin.engine.arrays import Array
from twin.engine.build.builder_arrays import AUTO, Genome
from twin.model.policy import Search
from twin.model.random_numbers import SEARCH_FUTURES, replication_seeds

COOL = (0.01, 0.5)
HOT = (0.15, 2.0)
REPLICATIONS = (32, 512)
USUAL_REPLICATIONS = 64
# A timed search makes long, hot local searches if there is time for a few, and otherwise many short, cool ones.
FEWEST_THOROUGH = 4
QUICK_CHILDREN = 40
TASKS_PER_CHILD = 300_000  # tasks placed in one local search, when generations are counted


@dataclass(frozen=True)
class GenomeCandidate:
    """A genome with self-adaptive settings for its annealing: the first `heat`, and the number of `replications`."""

    genome: Genome
    heat: float | None = None
    replications: float = USUAL_REPLICATIONS


class Nominal(Encoding[GenomeCandidate]):
    """The memetic algorithm on genomes at nominal times: crossover, then simulated annealing of each child."""

    def __init__(self, decoder: SearchDecoder, starts: Sequence[Genome]) -> None:
        self.decoder = decoder
        self.size = len(decoder.operations)
        self._starts = sorted(map(GenomeCandidate, starts), key=self.cost)
        self._tasks = max(decoder.count_tasks(starts[0]), self.size)
        self._orders = decoder.plant.operations["order"][: self.size]
        self._thorough = 20 * self.size**2  # moves
        self._moves = 1
        self._explores = False
        self._heats = COOL

    def can_explore(self, search: Search) -> bool:
        """Whether there is time for a few long, hot local searches."""
        if search.seconds is None:
            return TASKS_PER_CHILD // self._tasks >= self._thorough // 4
        return self._affordable(search) >= FEWEST_THOROUGH * self._thorough

    def evolve(self, search: Search, may_explore: bool = True) -> Evolution[GenomeCandidate]:
        """Run the search. The fewer moves there is time for, the smaller the population."""
        self._explores = may_explore and self.can_explore(search)
        if search.seconds is None:
            moves = TASKS_PER_CHILD // self._tasks
            population = children = 8 if self._explores else 4
        else:
            affordable = self._affordable(search)
            if self._explores:
                moves = self._thorough
            else:
                moves = int(affordable / QUICK_CHILDREN)
            population = min(max(round(math.sqrt(affordable / self._thorough)), 2), 30)
            children = search.workers * math.ceil(population / search.workers)
        self._moves = max(min(moves, self._thorough), 8)
        self._heats = HOT if self._explores else COOL
        settings = GeneticSettings(population, children, diversity=0.4 * self._explores, patience=20 + self.size**2)
        return evolve(self, settings, search)

    def starts(self) -> Sequence[GenomeCandidate]:
        return self._starts

    def random(self, rng: np.random.Generator) -> GenomeCandidate:
        """A starting plan with its orders shifted at random. Wholly random plans are too poor to improve."""
        genome = self._starts[rng.integers(len(self._starts))].genome
        shake = rng.normal(0, self.size * rng.uniform(0.02, 0.3), self._orders.max() + 1)[self._orders]
        sequence = np.argsort(_places(genome) + shake).astype(np.int32)
        return GenomeCandidate(Genome(sequence, np.full_like(genome.choice, AUTO), genome.lots))

    def breed(self, first: GenomeCandidate, second: GenomeCandidate, rng: np.random.Generator) -> GenomeCandidate:
        """The best of three crossovers. In a short search, a much worse child gives way to the better parent."""
        better = min(first, second, key=self.cost)
        children = [self._cross(first.genome, second.genome, rng) for _ in range(3)]
        child = min(map(GenomeCandidate, children), key=self.cost)
        gap = abs(self.cost(first) - self.cost(second))
        keeps_child = self._explores or self.cost(child) <= self.cost(better) + gap / 2
        genome = child.genome if keeps_child else better.genome
        if better.heat is None or rng.random() < 0.3:
            heat = None
        else:
            heat = drifted(better.heat, self._heats, rng)
        return GenomeCandidate(genome, heat, drifted(1.1 * better.replications, REPLICATIONS, rng))

    def improve(self, candidate: GenomeCandidate, rng: np.random.Generator, halt: Halt) -> GenomeCandidate:
        """With its machines fixed, a move changes little else; left free, they rebalance the load. Both are tried."""
        if rng.random() < 0.7:
            genome = self.decoder.with_fixed_machines(candidate.genome)
        else:
            genome = candidate.genome
        moves, evaluator = self._effort(candidate, rng)
        heat = candidate.heat or drawn(self._heats, rng)
        seed = int(rng.integers(2**63))
        annealed, _ = self.decoder.anneal(genome, moves, heat, seed, evaluator, halt=halt)
        return GenomeCandidate(annealed, heat, candidate.replications)

    def cost(self, candidate: GenomeCandidate) -> float:
        if "_cost" not in vars(candidate):
            vars(candidate)["_cost"] = self._price(candidate.genome)
        return vars(candidate)["_cost"]

    def distance(self, first: GenomeCandidate, second: GenomeCandidate) -> float:
        one = first.genome
        two = second.genome
        apart = np.abs(_places(one) - _places(two)).mean()
        return float(apart + np.mean(one.choice != two.choice) + np.mean(one.lots != two.lots))

    def _price(self, genome: Genome) -> float:
        return self.decoder.cost(genome)

    def _effort(self, candidate: GenomeCandidate, rng: np.random.Generator) -> tuple[int, CostEvaluator | None]:
        return self._moves, None

    def _affordable(self, search: Search) -> float:
        """The number of moves that there is time for."""
        return (search.seconds or 0.0) * search.workers / self._seconds_per_move

    @cached_property
    def _seconds_per_move(self) -> float:
        genome = self.decoder.with_fixed_machines(self._starts[0].genome)
        moves = 2 + 20_000 // self._tasks
        evaluator = self._effort(self._starts[0], np.random.default_rng(0))[1]
        began = time.perf_counter()
        self.decoder.anneal(genome, moves, judge=evaluator)
        return max(time.perf_counter() - began, 1e-6) / moves

    def _cross(self, one: Genome, two: Genome, rng: np.random.Generator) -> Genome:
        """`one`, with some orders or all work after some point as in `two`."""
        places = _places(one)
        if rng.random() < 0.4:
            theirs = (rng.random(self._orders.max() + 1) < rng.random())[self._orders]
            keys = np.where(theirs, _places(two), places)
        else:
            theirs = places >= rng.random() * self.size
            keys = np.where(theirs, self.size + _places(two), places)
        choice = np.where(theirs, two.choice, one.choice)
        lots = np.where(theirs, two.lots, one.lots)
        return Genome(np.argsort(keys, kind="stable").astype(np.int32), choice, lots)


class Robust(Nominal):
    """The same search on sampled replications, by the measure `risk`.

    Each result is evaluated out of sample, on the seeds `held_out`, so that the search does not overfit.
    """

    def __init__(self, decoder: SearchDecoder, starts: Sequence[Genome], seed: int, risk: str, held_out: Array) -> None:
        self._seed = seed
        self._risk = risk
        self._held_out = held_out
        self._local = threading.local()
        super().__init__(decoder, starts)

    def _price(self, genome: Genome) -> float:
        if not hasattr(self._local, "evaluator"):
            self._local.evaluator = self.decoder.evaluator(self._held_out, self._risk)
        return self.decoder.cost(genome, self._local.evaluator)

    def _effort(self, candidate: GenomeCandidate, rng: np.random.Generator) -> tuple[int, CostEvaluator]:
        replications = min(8 * round(candidate.replications / 8), self._held_out.size)
        sample = replication_seeds(self._seed, 2 * SEARCH_FUTURES + int(rng.integers(SEARCH_FUTURES)), replications)
        # This takes about the same time for any number of replications.
        moves = self._moves * 3 * USUAL_REPLICATIONS // (2 * USUAL_REPLICATIONS + replications)
        return max(moves, 4), self.decoder.evaluator(sample, self._risk, races=True)


def _places(genome: Genome) -> Array:
    places = np.empty(genome.sequence.size)
    places[genome.sequence] = np.arange(genome.sequence.size)
    return places
