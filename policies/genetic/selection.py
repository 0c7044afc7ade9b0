"""Ways to choose parents."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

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
