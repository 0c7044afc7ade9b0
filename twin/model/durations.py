"""Durations in minutes: fixed, random or fuzzy."""

import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

PARAMETERS = {
    "fixed": ("minutes",),
    "triangular": ("low", "mode", "high"),
    "fuzzy": ("low", "mode", "high"),
    "uniform": ("low", "high"),
    "lognormal": ("mean", "sd"),
    "gamma": ("mean", "sd"),
    "exponential": ("mean",),
    "weibull": ("shape", "scale"),
    "empirical": ("a", "b", "..."),
}
_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("", "m", "min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
    **dict.fromkeys(("d", "day", "days"), 1440.0),
}
_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z]*)")
_CALL = re.compile(r"([a-z_]+)\s*\((.*)\)", re.DOTALL)
_SMALLEST_WEIBULL_SHAPE = 0.05
_LARGEST_SD_TO_MEAN = 100


@dataclass(frozen=True, slots=True)
class Duration:
    """A distribution of a time in minutes: a `kind` from `PARAMETERS`, its `parameters`, and its `mean`.

    Impossible parameters raise a ValueError that says what to change.
    """

    kind: str
    parameters: tuple[float, ...]
    mean: float = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        values = tuple(map(float, self.parameters))
        _check(self.kind, values)
        if self.kind == "empirical":
            values = tuple(sorted(values))
        object.__setattr__(self, "parameters", values)
        object.__setattr__(self, "mean", _mean(self.kind, self.parameters))

    @classmethod
    def fixed(cls, minutes: float) -> "Duration":
        return cls("fixed", (minutes,))

    @classmethod
    def parse(cls, text: str) -> "Duration":
        """Read `90`, `1.5 h` or `triangular(1 h, 90, 2 h)`."""
        call = _CALL.fullmatch(text.strip().lower())
        if call is None:
            return cls.fixed(parse_minutes(text))
        kind = call[1]
        arguments = re.split(r"[,;]", call[2])
        if kind == "weibull" and re.search(r"[a-z]\s*$", arguments[0]):
            raise ValueError("The shape of a weibull has no unit. Write, for example, weibull(1.5, 40 h).")
        return cls(kind, tuple(map(parse_minutes, arguments)))

    @property
    def varies(self) -> bool:
        """Whether two draws can differ."""
        if self.kind in ("lognormal", "gamma"):
            return self.parameters[1] > 0
        if self.kind in ("exponential", "weibull"):
            return self.mean > 0
        return self.parameters[0] < self.parameters[-1]

    @property
    def corners(self) -> tuple[float, ...]:
        """Low, mode and high for fuzzy arithmetic, in which every other kind counts as its mean."""
        if self.kind == "fuzzy":
            return self.parameters
        return (self.mean,) * 3

    def scaled(self, factor: float) -> "Duration":
        """Every outcome multiplied by `factor`."""
        if self.kind == "weibull":
            return Duration(self.kind, (self.parameters[0], self.parameters[1] * factor))
        return Duration(self.kind, tuple(value * factor for value in self.parameters))

    def quantile(self, share: Any) -> Any:
        """The inverse of the cumulative distribution function, at a number or an array strictly between 0 and 1."""
        if not self.varies:
            return self.mean + 0.0 * share
        if self.kind == "empirical":
            return np.array(self.parameters)[np.asarray(share * len(self.parameters)).astype(int)]
        return quantiles(self.kind, self.parameters, share)

    def __str__(self) -> str:
        listed = ", ".join(repr(value).removesuffix(".0") for value in self.parameters)
        if self.kind == "fixed":
            return listed
        return f"{self.kind}({listed})"


def quantiles(kind: str, parameters: Any, share: Any) -> Any:
    """Quantiles of a varying, parametric kind. Each parameter may be an array, to sample many durations at once."""
    if kind in ("triangular", "fuzzy"):
        low, mode, high = parameters
        rising = low + np.sqrt(share * (high - low) * (mode - low))
        falling = high - np.sqrt((1 - share) * (high - low) * (high - mode))
        return np.where(share * (high - low) < mode - low, rising, falling)
    if kind == "uniform":
        low, high = parameters
        return low + share * (high - low)
    if kind == "exponential":
        return -parameters[0] * np.log1p(-share)
    if kind == "weibull":
        shape, scale = parameters
        return scale * (-np.log1p(-share)) ** (1 / shape)
    from scipy import special  # slow to import, and checking a scenario never samples

    mean, sd = parameters
    if kind == "gamma":
        return special.gammaincinv((mean / sd) ** 2, share) * sd**2 / mean
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * special.ndtri(share) - variance / 2)


def parse_minutes(text: str) -> float:
    """Read a number of minutes, or an amount with a unit."""
    amount = _AMOUNT.fullmatch(text.strip().lower())
    if amount is None or amount[2] not in _UNITS:
        raise ValueError(f'"{text.strip()}" is not a time. Write minutes (90) or add a unit: 90 s, 1.5 h, 2 d.')
    return float(amount[1]) * _UNITS[amount[2]]


def _check(kind: str, values: tuple[float, ...]) -> None:
    if kind not in PARAMETERS:
        raise ValueError(f'"{kind}" is not a distribution. Choose from: {", ".join(list(PARAMETERS)[1:])}.')
    form = f"{kind}({', '.join(PARAMETERS[kind])})"
    if not values or (kind != "empirical" and len(values) != len(PARAMETERS[kind])):
        raise ValueError(f"{kind} has {len(values)} values here. Write {form}, with a point for decimals.")
    if not all(0 <= value < math.inf for value in values):
        raise ValueError("A time cannot be negative or missing. Write a finite number, zero or more.")
    if kind in ("triangular", "fuzzy", "uniform") and list(values) != sorted(values):
        raise ValueError(f"The values are out of order. Write {form}, smallest first.")
    if kind in ("lognormal", "gamma") and values[1] > _LARGEST_SD_TO_MEAN * values[0]:
        raise ValueError(f"The sd is over {_LARGEST_SD_TO_MEAN} times the mean. Write {form}, and check the units.")
    if kind == "weibull" and values[0] < _SMALLEST_WEIBULL_SHAPE:
        raise ValueError(f"The shape is below {_SMALLEST_WEIBULL_SHAPE}. Write {form}; shape 1 means no wear.")


def _mean(kind: str, values: tuple[float, ...]) -> float:
    if kind in ("fixed", "lognormal", "gamma", "exponential"):
        return values[0]
    if kind == "weibull":
        return values[1] * math.gamma(1 + 1 / values[0])
    if values[0] == values[-1]:
        return values[0]
    return math.fsum(values) / len(values)


ZERO = Duration.fixed(0)
