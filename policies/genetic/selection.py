"""Selection of parents, and of the survivors of a generation."""

import itertools
import math
import statistics
from collections.abc import Callable, Sequence
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from policies.genetic.encoding import Genome, Individual

Selection = Callable[[NDArray[np.float64], int, np.random.Generator], NDArray[np.int64]]
"""Given the population's costs and a count, that many positions in the population."""


def tournament(size: int = 2) -> Selection:
    """Each parent is the best of `size` drawn at random; with 1, all have the same chance."""

    def select(costs: NDArray[np.float64], count: int, rng: np.random.Generator) -> NDArray[np.int64]:
        rivals = rng.integers(len(costs), size=(count, size))
        return rivals[np.arange(count), costs[rivals].argmin(axis=1)]

    return select


def roulette(costs: NDArray[np.float64], count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Chances in proportion to each one's lead over the worst, so that costs may have any sign or offset."""
    finite = np.isfinite(costs)
    lead = np.where(finite, costs[finite].max(initial=-np.inf) - np.where(finite, costs, 0.0), 0.0)
    if not lead.any():
        lead = finite * 1.0 if finite.any() else np.ones(len(costs))
    return rng.choice(len(costs), size=count, p=lead / lead.sum())


PAIRS_SAMPLED = 200


def survivors(
    candidates: Sequence[Individual[Genome]], size: int, distance: Callable[[Genome, Genome], float], spacing: float
) -> list[Individual[Genome]]:
    """The best `size`, best first, passing over any within `spacing` of a better survivor.

    If too few are left, the places go to those passed over, the most distant first. Of equal costs, the earlier wins.
    """
    chosen: list[Individual[Genome]] = []
    crowded: list[tuple[float, Individual[Genome]]] = []
    for candidate in sorted(candidates, key=attrgetter("cost")):
        if len(chosen) == size:
            break
        # Without spacing only duplicates are passed over, and those cost the same.
        rivals = chosen if spacing > 0 else _last_of_cost(chosen, candidate.cost)
        nearest = min((distance(candidate.genome, rival.genome) for rival in rivals), default=math.inf)
        if nearest > spacing:
            chosen.append(candidate)
        else:
            crowded.append((nearest, candidate))
    crowded.sort(key=lambda entry: -entry[0])
    chosen += [candidate for _, candidate in crowded[: size - len(chosen)]]
    return sorted(chosen, key=attrgetter("cost"))


def _last_of_cost(individuals: Sequence[Individual[Genome]], cost: float) -> list[Individual[Genome]]:
    return list(itertools.takewhile(lambda individual: individual.cost == cost, reversed(individuals)))


def mean_distance(population: Sequence[Individual[Genome]], distance: Callable[[Genome, Genome], float]) -> float:
    """The mean distance between members, over at most about `PAIRS_SAMPLED` pairs."""
    pairs = list(itertools.combinations(population, 2))
    sample = pairs[:: 1 + len(pairs) // PAIRS_SAMPLED]
    if not sample:
        return 0.0
    return statistics.fmean(distance(first.genome, second.genome) for first, second in sample)
