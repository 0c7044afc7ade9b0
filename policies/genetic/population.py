"""Who survives a generation."""

import itertools
import math
import statistics
from collections.abc import Callable, Sequence
from operator import attrgetter

from policies.genetic.encoding import Genome, Individual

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
        # Without spacing only twins are passed over, and twins cost the same.
        rivals = chosen if spacing > 0 else itertools.takewhile(lambda it: it.cost == candidate.cost, reversed(chosen))  # noqa: B023
        nearest = min((distance(candidate.genome, rival.genome) for rival in rivals), default=math.inf)
        if nearest > spacing:
            chosen.append(candidate)
        else:
            crowded.append((nearest, candidate))
    crowded.sort(key=lambda entry: -entry[0])
    chosen += [candidate for _, candidate in crowded[: size - len(chosen)]]
    return sorted(chosen, key=attrgetter("cost"))


def mean_distance(population: Sequence[Individual[Genome]], distance: Callable[[Genome, Genome], float]) -> float:
    pairs = list(itertools.combinations(population, 2))
    sample = pairs[:: 1 + len(pairs) // PAIRS_SAMPLED]
    return statistics.fmean(distance(first.genome, second.genome) for first, second in sample) if sample else 0.0
