"""Choose a distribution for a sample: maximum likelihood within each family, and the lowest BIC among them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from twin.model.clock import SECOND
from twin.model.durations import Duration

CRITERION = "maximum likelihood, then the lowest BIC; the observed quantiles if Kolmogorov-Smirnov rejects it at 1%"
ENOUGH = 8  # observations for a fit of their own
ENOUGH_FOR_BOUNDS = 20  # a uniform or a triangular forbids whatever the sample happens to lack
REJECTED_BELOW = 0.01
MAX_QUANTILES = 20
GRID = (np.arange(200) + 0.5) / 200  # the quantiles that stand for a distribution
Sample = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Fit:
    """A fitted distribution, with its sample size and goodness of fit.

    `samples` counts the subject's own observations. If they were too few, the shape comes from the `pooled`
    observations of `pool`.
    """

    duration: Duration
    samples: int
    distance: float | None = None  # Kolmogorov-Smirnov
    p_value: float | None = None
    pool: str = ""
    pooled: int = 0

    def scaled(self, factor: float) -> "Fit":
        return replace(self, duration=self.duration.scaled(factor))


def fit(values: Sequence[float] | Sample, resolution: float = 2 * SECOND) -> Fit:
    """The best distribution for the values.

    If they all lie within `resolution`, the clock's precision, it is a fixed time.
    """
    sample = np.sort(np.asarray(values, dtype=float))
    if sample[-1] - sample[0] <= resolution * 1.001:
        return Fit(Duration.fixed(float(sample.mean())), len(sample))
    if sample[0] <= 0 or len(sample) < 3:
        return Fit(observed(sample), len(sample))
    duration, distribution = min(_candidates(sample), key=lambda candidate: _bic(candidate[0], candidate[1], sample))
    test = stats.ks_1samp(sample, distribution.cdf, method="asymp")
    if test.pvalue < REJECTED_BELOW:
        return Fit(observed(sample), len(sample))
    return Fit(duration, len(sample), float(test.statistic), float(test.pvalue))


def observed(sample: Sample) -> Duration:
    """An empirical distribution: the sample itself or, if large, the means of equal slices, which keep its mean."""
    if len(sample) > MAX_QUANTILES:
        sample = np.repeat(np.sort(sample), MAX_QUANTILES).reshape(MAX_QUANTILES, -1).mean(axis=1)
    return Duration("empirical", tuple(sample))


def rounded(duration: Duration) -> Duration:
    """The duration with its parameters rounded to four significant figures."""
    return Duration(duration.kind, tuple(float(f"{value:.4g}") for value in duration.parameters))


def _bic(duration: Duration, distribution: Any, sample: Sample) -> float:
    return len(duration.parameters) * math.log(len(sample)) - 2 * float(distribution.logpdf(sample).sum())


def _candidates(sample: Sample) -> Iterator[tuple[Duration, Any]]:
    mean = float(sample.mean())
    logs = np.log(sample)
    shape = _gamma_shape(math.log(mean) - float(logs.mean()))
    yield Duration("gamma", (mean, mean / math.sqrt(shape))), stats.gamma(shape, scale=mean / shape)
    # The sample's own mean is kept: a heavy tail would otherwise load the machine with work that it never did.
    variance = min(float(logs.var()), 9.0)
    lognormal = stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    yield Duration("lognormal", (mean, mean * math.sqrt(math.expm1(variance)))), lognormal
    if len(sample) >= ENOUGH:
        yield Duration("exponential", (mean,)), stats.expon(scale=mean)
        yield from _weibull(sample)
    if len(sample) >= ENOUGH_FOR_BOUNDS:
        margin = (sample[-1] - sample[0]) / (len(sample) - 1)
        low = max(sample[0] - margin, 0.0)
        high = sample[-1] + margin
        yield Duration("uniform", (low, high)), stats.uniform(low, high - low)
        yield _triangular(sample)


def _gamma_shape(gap: float) -> float:
    """The maximum-likelihood shape of a gamma distribution, by the usual closed approximation, good to 1.5%."""
    gap = max(gap, 1e-12)
    return (3 - gap + math.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)


def _weibull(sample: Sample) -> Iterator[tuple[Duration, Any]]:
    shares = sample / sample[-1]
    logs = np.log(shares)

    def slope(shape: float) -> float:
        return float(np.average(logs, weights=shares**shape) - 1 / shape - logs.mean())

    if slope(0.2) < 0 < slope(50):
        shape = optimize.brentq(slope, 0.2, 50)
        scale = sample[-1] * float(np.mean(shares**shape)) ** (1 / shape)
        yield Duration("weibull", (shape, scale)), stats.weibull_min(shape, scale=scale)


def _triangular(sample: Sample) -> tuple[Duration, Any]:
    spread = sample[-1] - sample[0]

    def corners(point: Sample) -> tuple[float, float, float]:
        low = max(sample[0] - spread * point[0], 0.0)
        high = sample[-1] + spread * point[1]
        return low, low + (high - low) * point[2], high

    def misfit(point: Sample) -> float:
        low, mode, high = corners(point)
        heights = np.minimum((sample - low) / (mode - low), (high - sample) / (high - mode))
        return -float(np.log(2 * heights / (high - low)).sum())

    peak = float(np.clip((3 * sample.mean() - 2 * sample[0] - sample[-1]) / spread, 0.05, 0.95))
    bounds = [(1e-4, 1.0), (1e-4, 1.0), (1e-4, 1 - 1e-4)]
    low, mode, high = corners(optimize.minimize(misfit, (0.05, 0.05, peak), method="Nelder-Mead", bounds=bounds).x)
    return Duration("triangular", (low, mode, high)), stats.triang((mode - low) / (high - low), low, high - low)
