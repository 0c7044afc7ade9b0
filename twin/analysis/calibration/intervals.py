"""Forecast intervals that hold as often as they claim: conformal calibration on earlier forecasts."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from twin.analysis.calibration.distributions import Sample

TAIL = 0.1  # of the outcomes, on each side of an 80% interval
FEWEST_OUTCOMES = 20  # to move the tails by
BANDWIDTH = 0.2  # of the smoothing, as a share of the time to go
_FACTORS = np.exp(BANDWIDTH * special.ndtri((np.arange(15) + 0.5) / 15))


def smoothed(completions: Sample, origin: float) -> Sample:
    """Kernel-smooth the simulated completions (ensemble dressing), since few of them may end within a short log."""
    return (origin + np.outer(completions - origin, _FACTORS)).ravel()


def depth(sample: Sample, limit: float, actual: float) -> float:
    """Tukey depth of the actual outcome: the share of the outcomes up to `limit` that lie beyond it, on its nearer
    side.
    """
    possible = sample[sample <= limit]
    if not len(possible):
        return 0.0
    return min(float(np.mean(possible <= actual + 1)), float(np.mean(possible >= actual - 1)), 0.5)


def calibrated_tail(depths: Sequence[float]) -> float:
    """The share to leave out on each side, so that the interval would have held 80% of the earlier outcomes."""
    if len(depths) < FEWEST_OUTCOMES:
        return TAIL
    return sorted(depths)[math.floor(2 * TAIL * (len(depths) + 1)) - 1]
