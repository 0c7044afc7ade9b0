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
from policies.local_search.search_arrays import CostEvaluator
from policies.local_search.search_decoder import SearchDecoder
from twin.engine.arrays import Array
from twin.engine.build.builder_arrays import AUTO, Genome
from twin.model.policy import Search
from twin.model.random_numbers import SEARCH_FUTURES, replication_seeds

COOL, HOT = (0.01, 0.5), (0.15, 2.0)
LANES, USUAL_LANES = (32, 512), 64
# A timed search makes long, hot local searches if there is time for a few, and otherwise many short, cool ones.
FEWEST_THOROUGH, QUICK_CHILDREN = 4, 40
TASKS_PER_CHILD = 300_000  # tasks placed in one local search, when generations are counted


@dataclass(frozen=True)
class Candidate:
    """A genome with the settings of its local search, which evolve with it."""

    genome: Genome
    heat: float | None = None
    lanes: float = USUAL_LANES


class Nominal(Encoding[Candidate]):
    def __init__(self, decoder: SearchDecoder, starts: Sequence[Genome]) -> None:
        self.decoder, self.size = decoder, len(decoder.operations)
        self._starts = sorted(map(Candidate, starts), key=self.cost)
        self._tasks = max(decoder.count_tasks(starts[0]), self.size)
        self._orders = decoder.plant.operations["order"][: self.size]
        self._thorough = 20 * self.size**2  # moves
        self._moves, self._explores, self._heats = 1, False, COOL

    def can_explore(self, search: Search) -> bool:
        """Whether there is time for a few long, hot local searches."""
        if search.seconds is None:
            return TASKS_PER_CHILD // self._tasks >= self._thorough // 4
        return self._affordable(search) >= FEWEST_THOROUGH * self._thorough

    def evolve(self, search: Search, may_explore: bool = True) -> Evolution[Candidate]:
        """The fewer moves there is time for, the fewer plans they are spread over."""
        self._explores = may_explore and self.can_explore(search)
        if search.seconds is None:
            moves = TASKS_PER_CHILD // self._tasks
            population = children = 8 if self._explores else 4
        else:
            affordable = self._affordable(search)
            moves = self._thorough if self._explores else int(affordable / QUICK_CHILDREN)
            population = min(max(round(math.sqrt(affordable / self._thorough)), 2), 30)
            children = search.workers * math.ceil(population / search.workers)
        self._moves, self._heats = max(min(moves, self._thorough), 8), HOT if self._explores else COOL
        settings = GeneticSettings(population, children, diversity=0.4 * self._explores, patience=20 + self.size**2)
        return evolve(self, settings, search)

    def starts(self) -> Sequence[Candidate]:
        return self._starts

    def random(self, rng: np.random.Generator) -> Candidate:
        """A start with its orders shaken: plans drawn blindly are too poor to be worth improving."""
        genome = self._starts[rng.integers(len(self._starts))].genome
        shake = rng.normal(0, self.size * rng.uniform(0.02, 0.3), self._orders.max() + 1)[self._orders]
        sequence = np.argsort(_places(genome) + shake).astype(np.int32)
        return Candidate(Genome(sequence, np.full_like(genome.choice, AUTO), genome.lots))

    def breed(self, first: Candidate, second: Candidate, rng: np.random.Generator) -> Candidate:
        """Some orders, or all work after some point, as in the other parent, unless that spoils the plan for good."""
        better = min(first, second, key=self.cost)
        children = [self._cross(first.genome, second.genome, rng) for _ in range(3)]
        child = min(map(Candidate, children), key=self.cost)
        gap = abs(self.cost(first) - self.cost(second))
        genome = child.genome if self._explores or self.cost(child) <= self.cost(better) + gap / 2 else better.genome
        heat = None if better.heat is None or rng.random() < 0.3 else drifted(better.heat, self._heats, rng)
        return Candidate(genome, heat, drifted(1.1 * better.lanes, LANES, rng))

    def improve(self, candidate: Candidate, rng: np.random.Generator, halt: Halt) -> Candidate:
        """With its machines pinned, a move changes little else; left free, they rebalance the load. Both are tried."""
        genome = self.decoder.pinned(candidate.genome) if rng.random() < 0.7 else candidate.genome
        moves, judge = self._trial(candidate, rng)
        heat, seed = candidate.heat or drawn(self._heats, rng), int(rng.integers(2**63))
        return Candidate(self.decoder.anneal(genome, moves, heat, seed, judge, halt=halt)[0], heat, candidate.lanes)

    def cost(self, candidate: Candidate) -> float:
        if "_cost" not in vars(candidate):
            vars(candidate)["_cost"] = self._price(candidate.genome)
        return vars(candidate)["_cost"]

    def distance(self, first: Candidate, second: Candidate) -> float:
        one, two = first.genome, second.genome
        apart = np.abs(_places(one) - _places(two)).mean()
        return float(apart + np.mean(one.choice != two.choice) + np.mean(one.lots != two.lots))

    def _price(self, genome: Genome) -> float:
        return self.decoder.cost(genome)

    def _trial(self, candidate: Candidate, rng: np.random.Generator) -> tuple[int, CostEvaluator | None]:
        return self._moves, None

    def _affordable(self, search: Search) -> float:
        return (search.seconds or 0.0) * search.workers / self._seconds_per_move

    @cached_property
    def _seconds_per_move(self) -> float:
        genome, moves = self.decoder.pinned(self._starts[0].genome), 2 + 20_000 // self._tasks
        judge = self._trial(self._starts[0], np.random.default_rng(0))[1]
        began = time.perf_counter()
        self.decoder.anneal(genome, moves, judge=judge)
        return max(time.perf_counter() - began, 1e-6) / moves

    def _cross(self, one: Genome, two: Genome, rng: np.random.Generator) -> Genome:
        places = _places(one)
        if rng.random() < 0.4:
            theirs = (rng.random(self._orders.max() + 1) < rng.random())[self._orders]
            keys = np.where(theirs, _places(two), places)
        else:
            theirs = places >= rng.random() * self.size
            keys = np.where(theirs, self.size + _places(two), places)
        choice, lots = np.where(theirs, two.choice, one.choice), np.where(theirs, two.lots, one.lots)
        return Genome(np.argsort(keys, kind="stable").astype(np.int32), choice, lots)


class Robust(Nominal):
    """Each result is evaluated out of sample, so that the search does not overfit its replications."""

    def __init__(self, decoder: SearchDecoder, starts: Sequence[Genome], seed: int, risk: str, held_out: Array) -> None:
        self._seed, self._risk, self._held_out, self._local = seed, risk, held_out, threading.local()
        super().__init__(decoder, starts)

    def _price(self, genome: Genome) -> float:
        if not hasattr(self._local, "judge"):
            self._local.judge = self.decoder.judge(self._held_out, self._risk)
        return self.decoder.cost(genome, self._local.judge)

    def _trial(self, candidate: Candidate, rng: np.random.Generator) -> tuple[int, CostEvaluator]:
        lanes = min(8 * round(candidate.lanes / 8), self._held_out.size)
        sample = replication_seeds(self._seed, 2 * SEARCH_FUTURES + int(rng.integers(SEARCH_FUTURES)), lanes)
        moves = self._moves * 3 * USUAL_LANES // (2 * USUAL_LANES + lanes)  # about the same time for any lanes
        return max(moves, 4), self.decoder.judge(sample, self._risk, races=True)


def _places(genome: Genome) -> Array:
    places = np.empty(genome.sequence.size)
    places[genome.sequence] = np.arange(genome.sequence.size)
    return places
