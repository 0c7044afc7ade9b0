"""Means, intervals and percentiles over replications, which run along the first axis."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from twin.model.errors import InputError

Values = NDArray[np.float64]
CONFIDENCE = 0.95


def mean_interval(values: Values, comparisons: int = 1) -> tuple[Any, Any, Any]:
    """The mean and its Student interval, widened so that this many intervals all hold together (Bonferroni)."""
    count = len(values)
    offsets = values - values[0]  # so that equal values have exactly their own mean, and no spread
    mean = values[0] + offsets.mean(axis=0)
    if count < 2:
        return mean, mean, mean
    critical = special.stdtrit(count - 1, 1 - (1 - CONFIDENCE) / (2 * comparisons))
    half = critical * offsets.std(axis=0, ddof=1) / np.sqrt(count)
    return mean, mean - half, mean + half


def summarise(values: Values) -> dict[str, Any]:
    mean, low, high = mean_interval(values)
    p10, p50, p90 = np.percentile(values, (10, 50, 90), axis=0)
    return {"mean": mean, "ci95_low": low, "ci95_high": high, "p10": p10, "p50": p50, "p90": p90}


def share_interval(hits: Any, count: int) -> tuple[Any, Any]:
    """Wilson's score interval for a probability, which stays valid near 0 and 1."""
    score = special.ndtri((1 + CONFIDENCE) / 2)
    centre = (hits + score**2 / 2) / (count + score**2)
    half = score * np.sqrt(hits * (count - hits) / count + score**2 / 4) / (count + score**2)
    return np.where(hits == 0, 0.0, centre - half), np.where(hits == count, 1.0, centre + half)


def parse_risk(risk: str) -> tuple[str, float]:
    """Split `mean`, `p90` or `cvar90` into a kind and a level between 0 and 1. Raises InputError for anything else."""
    match = re.fullmatch(r"mean|(p|cvar)([1-9]\d?(?:\.\d+)?)", risk.strip().lower())
    if match is None:
        raise InputError(
            f'"{risk}" is not a measure of risk. Write mean, a percentile such as p90, '
            "or the mean of the worst futures such as cvar90."
        )
    if match[1]:
        return (match[1], float(match[2]) / 100)
    return ("mean", 0.0)


def risk_weights(risk: str, count: int) -> Values:
    """The weights that give this risk measure when applied to `count` costs sorted in rising order."""
    kind, level = parse_risk(risk)
    ranks = np.arange(count)
    if kind == "p":
        return np.maximum(1 - np.abs(ranks - level * (count - 1)), 0.0)
    return np.clip(ranks + 1 - level * count, 0.0, 1.0) / ((1 - level) * count)


def risk_measure(risk: str) -> Callable[[Values], float]:
    parse_risk(risk)
    return lambda costs: float(np.sort(costs) @ risk_weights(risk, len(costs)))
