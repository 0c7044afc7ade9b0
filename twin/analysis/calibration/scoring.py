"""The naive forecast, the conformal calibration of forecast intervals, and how forecasts are scored."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special, stats

from twin.analysis.calibration.briefing import OutstandingOrder, RoutePatterns, work_by_job
from twin.analysis.calibration.distributions import Sample
from twin.analysis.calibration.fitted_plant import FittedPlant
from twin.analysis.calibration.waits import release_of, uncensored

TAIL = 0.1  # of the outcomes, on each side of an 80% interval
MIN_OUTCOMES = 20  # to move the tails by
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
    if len(depths) < MIN_OUTCOMES:
        return TAIL
    return sorted(depths)[math.floor(2 * TAIL * (len(depths) + 1)) - 1]


FEWEST_ORDERS = 5


def naive_forecast(
    plant: FittedPlant, habits: RoutePatterns, orders: Sequence[OutstandingOrder], cutoff: float
) -> list[Sample]:
    """For each order, a sample of completions: its release or the cutoff, plus the lead times of finished orders with
    about as many steps.
    """
    rows = work_by_job(plant.log)
    jobs = [job for job in plant.jobs if habits.is_finished(rows[job.order, job.product])] or plant.jobs
    counts = np.array([len({stage.step for stage in job.stages}) for job in jobs])
    lead_times = np.array([job.end - release_of(job.start, plant.log.clock) for job in jobs])
    forecasts = []
    for order in orders:
        alike = lead_times[abs(counts - len(order.steps)) <= 1]
        forecasts.append(max(order.release, cutoff) + uncensored(alike if len(alike) > 2 else lead_times, cutoff))
    return forecasts


def quantiles(sample: Sample, limit: float, tail: float = TAIL) -> Sample:
    """The lower `tail` quantile, the median and the upper quantile of the outcomes up to `limit`.

    If there are none, the limit.
    """
    possible = sample[sample <= limit]
    if len(possible):
        return np.quantile(possible, (tail, 0.5, 1 - tail), method="weibull")
    return np.full(3, limit)


def scores_of(orders: pd.DataFrame) -> pd.DataFrame:
    """Errors of the median, positive when it is too late, and how often the outcome lay from p10 to p90."""
    groups = {"all": orders} | dict(iter(orders.groupby("group")))
    return pd.DataFrame(
        {"forecast": name, "group": group, "conditioned": not prefix, **_score(rows, prefix + name)}
        for prefix in ("", "unconditioned_")
        for group, rows in groups.items()
        for name in ("twin", "naive")
    )


def advantage(orders: pd.DataFrame) -> tuple[float, float, float]:
    """How much smaller the twin's error is on average, and a 95% interval that takes orders as independent."""
    gains = (orders["naive_p50"] - orders["actual"]).abs() - (orders["twin_p50"] - orders["actual"]).abs()
    margin = float(stats.t.ppf(0.975, len(gains) - 1) * gains.sem())
    return float(gains.mean()), float(gains.mean()) - margin, float(gains.mean()) + margin


def _score(orders: pd.DataFrame, name: str) -> dict[str, float]:
    actual = orders["actual"]
    low = orders[f"{name}_p10"]
    high = orders[f"{name}_p90"]
    errors = orders[f"{name}_p50"] - actual
    return {
        "orders": len(orders),
        "mean_absolute_error": errors.abs().mean(),
        "median_absolute_error": errors.abs().median(),
        "bias": errors.mean(),
        "coverage": actual.between(low - 1, high + 1).mean(),  # logs are kept to the minute
        "interval_width": (high - low).mean(),
    }
