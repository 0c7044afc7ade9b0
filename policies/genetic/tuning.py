"""Settings of a local search that evolve with its genomes, since plants differ in what suits them."""

import math

import numpy as np

Limits = tuple[float, float]


def drawn(limits: Limits, rng: np.random.Generator) -> float:
    """A first value. Each order of magnitude is as likely as any other."""
    return math.exp(rng.uniform(*np.log(limits)))


def drifted(value: float, limits: Limits, rng: np.random.Generator) -> float:
    """A child's value: its parent's, times a random factor."""
    return float(np.clip(value * rng.lognormal(0, 0.5), *limits))
