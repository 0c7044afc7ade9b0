"""What the GA needs to know about a kind of plan, and self-adaptation of a local search's settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Genome = TypeVar("Genome")

Halt = NDArray[np.int8]
"""One element, which turns to 1 when the search must end. Compiled code can poll it without the GIL."""


class Encoding(Protocol[Genome]):
    """Genomes and their operators. Subclass it to inherit the defaults.

    Methods are called from several threads at once. They never change a genome they are given, and take all their
    randomness from `rng`.
    """

    def starts(self) -> Sequence[Genome]:
        """Genomes to begin with. The result is never worse than the best of them."""
        return ()

    def random(self, rng: np.random.Generator) -> Genome:
        """A genome to fill the first population."""

    def breed(self, first: Genome, second: Genome, rng: np.random.Generator) -> Genome:
        """One child, by crossover and mutation."""

    def improve(self, genome: Genome, rng: np.random.Generator, halt: Halt) -> Genome:
        """Local search. It returns its best so far soon after `halt[0]` is set."""
        return genome

    def cost(self, genome: Genome) -> float:
        """Lower is better; infinite for a genome that cannot be run."""

    def distance(self, first: Genome, second: Genome) -> float:
        """How unlike two genomes are, in any unit; 0 for duplicates."""

    def lower_bound(self) -> float:
        """A cost that provably no genome beats. The search ends on reaching it."""
        return -math.inf


@dataclass(frozen=True, eq=False)
class Individual(Generic[Genome]):
    """A member of a population: a `genome` and its `cost`."""

    genome: Genome
    cost: float


Limits = tuple[float, float]


def drawn(limits: Limits, rng: np.random.Generator) -> float:
    """A setting's first value, log-uniform within the limits."""
    return math.exp(rng.uniform(*np.log(limits)))


def drifted(value: float, limits: Limits, rng: np.random.Generator) -> float:
    """A child's setting: its parent's times a lognormal factor, within the limits."""
    return float(np.clip(value * rng.lognormal(0, 0.5), *limits))
