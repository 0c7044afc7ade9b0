"""The index of every name and distribution in a shop, and arrays of records."""

import functools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.engine import arrays as a
from twin.engine.arrays import Array
from twin.engine.draws import GAMMA_KNOTS, GAMMA_REACH
from twin.model.durations import Duration
from twin.model.operations import Mode, Operation
from twin.model.rows import IDLE
from twin.model.shop import Shop

Fields = Mapping[str, Any]
_KINDS = {
    "triangular": a.TRIANGULAR,
    "fuzzy": a.FUZZY,
    "uniform": a.UNIFORM,
    "lognormal": a.LOGNORMAL,
    "gamma": a.GAMMA,
    "exponential": a.EXPONENTIAL,
    "weibull": a.WEIBULL,
    "empirical": a.EMPIRICAL,
}


class Numbering:
    """The index that each name of a shop has in the arrays: one dictionary per kind of thing.

    `modes` lists the distinct modes in their order, and `distributions` numbers the durations.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.distributions = Distributions()
        self.machines = numbered(shop.machines)
        self.bulkers = numbered(shop.bulkers)
        self.orders = numbered(shop.orders)
        self.products = numbered(shop.products)
        self.crews = numbered(shop.crews)
        self.stocked = numbered(shop.stocked)
        self.days = numbered(shop.days)
        self.storages = numbered(shop.by_storage)
        self.sections = numbered(shop.sections.values())
        first = {row.first_family for row in shop.machines.values()}
        self.families = numbered(sorted({IDLE, *first, *(operation.family for operation in shop.operations)}))
        self.modes: list[Mode] = []
        self._first_modes: dict[int, int] = {}
        for operation in shop.operations:  # those of one step share their modes
            if id(operation.modes) not in self._first_modes:
                self._first_modes[id(operation.modes)] = len(self.modes)
                self.modes += operation.modes.values()

    def first_mode(self, operation: Operation) -> int:
        return self._first_modes[id(operation.modes)]

    def mode(self, operation: Operation, machine: str) -> int:
        return self.first_mode(operation) + list(operation.modes).index(machine)


def numbered(names: Iterable[Any]) -> dict[Any, int]:
    return {name: index for index, name in enumerate(dict.fromkeys(names))}


def records(dtype: Array, rows: Iterable[Fields]) -> Array:
    """Fields that a row leaves out are zero."""
    return np.array([tuple([row.get(name, 0) for name in dtype.names]) for row in rows], dtype)


def columns(dtype: Array, size: int, fields: Fields) -> Array:
    """As `records`, from one sequence per field, which is quicker for long tables."""
    table: Array = np.zeros(size, dtype)
    for name, values in fields.items():
        table[name][: len(values)] = values
    return table


def or_infinite(limit: float | None) -> float:
    return math.inf if limit is None else limit


class Distributions:
    """Numbers each distinct duration. `rows` are their DISTRIBUTION records, and `tables` what those point into."""

    def __init__(self) -> None:
        self._indices: dict[Duration, int] = {}
        self._gamma_tables: dict[float, int] = {}
        self.rows: list[dict[str, float]] = []
        self.tables: list[float] = []

    def index(self, duration: Duration) -> int:
        if (index := self._indices.get(duration)) is None:
            index = self._indices[duration] = len(self.rows)
            row = {"mean": duration.mean}
            if duration.varies:
                row |= self._varying(duration)
            self.rows.append(row)
        return index

    def unless_zero(self, duration: Duration | None) -> int:
        if duration and duration.mean:
            return self.index(duration)
        return a.NONE

    def _varying(self, duration: Duration) -> dict[str, float]:
        row: dict[str, float] = {"kind": _KINDS[duration.kind]}
        if duration.kind == "empirical":
            self.tables += duration.parameters
            return row | {"first": len(self.tables) - len(duration.parameters), "last": len(self.tables)}
        if duration.kind == "lognormal":
            variance = math.log1p((duration.parameters[1] / duration.mean) ** 2)
            return row | {"a": duration.mean * math.exp(-variance / 2), "b": math.sqrt(variance)}
        if duration.kind == "gamma":
            shape = float(f"{(duration.mean / duration.parameters[1]) ** 2:.13g}")
            if shape not in self._gamma_tables:
                self._gamma_tables[shape] = len(self.tables)
                self.tables += _gamma_table(shape).tolist()
            return row | {"a": duration.mean / shape, "first": self._gamma_tables[shape]}
        return row | dict(zip("abc", duration.parameters, strict=False))


@functools.lru_cache(maxsize=256)
def _gamma_table(shape: float) -> NDArray[np.float64]:
    """At each knot, the logarithm of the quantile and its slope per knot."""
    from scipy import special

    scores, step = np.linspace(-GAMMA_REACH, GAMMA_REACH, GAMMA_KNOTS, retstep=True)
    tail = special.ndtr(-np.abs(scores))
    values = np.where(scores < 0, special.gammaincinv(shape, tail), special.gammainccinv(shape, tail))
    # Where the quantile underflows, the lower tail is a plain power law.
    power_law = (special.log_ndtr(scores) + special.gammaln(shape + 1)) / shape
    logs = np.where(values > 1e-200, np.log(np.maximum(values, 1e-200)), power_law)
    log_density = shape * logs - np.exp(logs) - special.gammaln(shape)
    slopes = step * np.exp(-(scores**2) / 2 - log_density) / math.sqrt(2 * math.pi)
    return np.column_stack([logs, slopes]).ravel()
