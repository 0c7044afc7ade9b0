"""The naive forecast, and how forecasts of completion are scored."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from twin.analysis.calibration.briefing import Habits, Outstanding, work_by_job
from twin.analysis.calibration.distributions import Sample
from twin.analysis.calibration.intervals import TAIL
from twin.analysis.calibration.plant import FittedPlant
from twin.analysis.calibration.waits import release_of, uncensored

FEWEST_ORDERS = 5


def naive_forecast(plant: FittedPlant, habits: Habits, orders: Sequence[Outstanding], cutoff: float) -> list[Sample]:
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
