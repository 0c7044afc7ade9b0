"""The general encoding on the shared GA loop, at nominal times or over sampled futures."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from policies.general.arrays import AUTO, Genome, Judge
from policies.general.decoder import Decoder
from policies.genetic import Encoding, Halt, Settings
from twin.kernel.arrays import Array
from twin.model.futures import SEARCH_FUTURES, futures

HEAT = (0.02, 2.0)
LANES = (32, 512)
TASKS_PER_CHILD = 1_500_000  # how many task placements one local search may make: about a tenth of a second


@dataclass(frozen=True)
class Creature:
    """A genome with the settings of its local search, which evolve with it."""

    genome: Genome
    heat: float = 0.2
    lanes: float = 96.0


class Nominal(Encoding[Creature]):
    def __init__(self, decoder: Decoder, starts: Sequence[Creature]) -> None:
        self.decoder, self._starts = decoder, starts
        self.size = len(decoder.operations)
        tasks = max(decoder.count_tasks(starts[0].genome), self.size)
        self.moves = max(min(TASKS_PER_CHILD // tasks, 10 * self.size**2), 8)

    @property
    def settings(self) -> Settings:
        """The larger the plan, the fewer moves there is time for, and the fewer plans they should be spread over."""
        population = 12 if self.size <= 40 else 6 if self.size <= 150 else 3
        return Settings(population=population, children=4 if population > 3 else 2, diversity=0.3 * (population > 3))

    def starts(self) -> Sequence[Creature]:
        return self._starts

    def random(self, rng: np.random.Generator) -> Creature:
        """A start with its orders shaken: plans drawn blindly are too poor to be worth improving."""
        genome = self._starts[rng.integers(len(self._starts))].genome
        orders = self.decoder.plant.operations["order"][: self.size]
        shake = rng.normal(0, self.size * rng.uniform(0.02, 0.3), orders.max() + 1)[orders]
        sequence = np.argsort(_places(genome) + shake).astype(np.int32)
        return Creature(Genome(sequence, np.full_like(genome.choice, AUTO), genome.lots), _drift(0.2, HEAT, rng))

    def breed(self, first: Creature, second: Creature, rng: np.random.Generator) -> Creature:
        """Some orders, or all work after some point, as in the other parent."""
        one, two = first.genome, second.genome
        orders = self.decoder.plant.operations["order"][: self.size]
        places, share = _places(one), rng.choice((0.0, rng.random() / 2, rng.random()))
        if rng.random() < 0.5:
            theirs = (rng.random(orders.max() + 1) < share)[orders]
            keys = np.where(theirs, _places(two), places)
        else:
            theirs = places >= (1 - share) * self.size
            keys = np.where(theirs, self.size + _places(two), places)
        choice, lots = np.where(theirs, two.choice, one.choice), np.where(theirs, two.lots, one.lots)
        child = Genome(np.argsort(keys, kind="stable").astype(np.int32), choice, lots)
        return Creature(child, _drift(first.heat, HEAT, rng), _drift(first.lanes, LANES, rng))

    def improve(self, creature: Creature, rng: np.random.Generator, halt: Halt) -> Creature:
        """With its machines pinned, a move changes little else; left free, they rebalance the load. Both are tried."""
        genome = self.decoder.pinned(creature.genome) if rng.random() < 0.5 else creature.genome
        moves, judge = self._trial(creature, rng)
        seed = int(rng.integers(2**63))
        return replace(creature, genome=self.decoder.anneal(genome, moves, creature.heat, seed, judge, halt=halt)[0])

    def cost(self, creature: Creature) -> float:
        return self.decoder.cost(creature.genome)

    def distance(self, first: Creature, second: Creature) -> float:
        one, two = first.genome, second.genome
        apart = np.abs(_places(one) - _places(two)).mean()
        return float(apart + np.mean(one.choice != two.choice) + np.mean(one.lots != two.lots))

    def _trial(self, creature: Creature, rng: np.random.Generator) -> tuple[int, Judge | None]:
        return self.moves, None


class Robust(Nominal):
    """Each local search meets new futures, and its result is judged on others: so luck with a sample does not breed."""

    def __init__(self, decoder: Decoder, starts: Sequence[Creature], seed: int, risk: str, held_out: Array) -> None:
        super().__init__(decoder, starts)
        self._seed, self._risk, self._held_out, self._local = seed, risk, held_out, threading.local()

    def cost(self, creature: Creature) -> float:
        if not hasattr(self._local, "judge"):
            self._local.judge = self.decoder.judge(self._held_out, self._risk)
        return self.decoder.cost(creature.genome, self._local.judge)

    def _trial(self, creature: Creature, rng: np.random.Generator) -> tuple[int, Judge]:
        lanes = min(8 * round(creature.lanes / 8), self._held_out.size)
        sample = futures(self._seed, 2 * SEARCH_FUTURES + int(rng.integers(SEARCH_FUTURES)), lanes)
        return max(self.moves * 64 // (96 + lanes), 4), self.decoder.judge(sample, self._risk, races=True)


def _places(genome: Genome) -> Array:
    places = np.empty(genome.sequence.size)
    places[genome.sequence] = np.arange(genome.sequence.size)
    return places


def _drift(value: float, limits: tuple[float, float], rng: np.random.Generator) -> float:
    return float(np.clip(value * rng.lognormal(0, 0.6), *limits))
