"""Linear programs for HiGHS.

`scipy.optimize.milp` can neither resume from a basis, nor take a first solution, nor be interrupted, so this uses
`highspy`.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

Entries = Iterable[tuple[int, float]]  # row, coefficient
OPTIMAL = highspy.HighsModelStatus.kOptimal
DEVEX = 1  # HiGHS's default pricing recomputes its weights whenever a column is added


class LinearModel:
    """A linear or mixed-integer program to minimise, built column by column. `row` and `column` return indices."""

    def __init__(self) -> None:
        self._rows: list[tuple[float, float]] = []
        self._columns: list[tuple[float, float, float, bool]] = []
        self._starts: list[int] = []
        self._entries: list[tuple[int, float]] = []
        self._arrays: tuple[NDArray[Any], ...] = ()

    def row(self, lower: float = -math.inf, upper: float = math.inf) -> int:
        self._rows.append((lower, upper))
        return len(self._rows) - 1

    def column(
        self, cost: float, entries: Entries, upper: float = math.inf, lower: float = 0.0, whole: bool = False
    ) -> int:
        self._columns.append((cost, lower, upper, whole))
        self._starts.append(len(self._entries))
        self._entries += [entry for entry in entries if entry[1]]
        return len(self._columns) - 1

    def solver(self, **options: float | str) -> Any:
        """A silent HiGHS of its own. The model must be complete."""
        if not self._arrays:
            cost, lower, upper, whole = np.array(self._columns, float).reshape(-1, 4).T.copy()
            floor, ceiling = np.array(self._rows, float).reshape(-1, 2).T.copy()
            rows, values = np.array(self._entries, float).reshape(-1, 2).T.copy()
            starts, rows, whole = (np.asarray(it).astype(np.int32) for it in (self._starts, rows, whole))
            self._arrays = (cost, lower, upper, floor, ceiling, starts, rows, values, whole)
        highs = highspy.Highs()
        for name, value in {"output_flag": False, **options}.items():
            highs.setOptionValue(name, value)
        by_column = 1
        minimise = 1
        offset = 0.0
        sizes = len(self._columns), len(self._rows), len(self._entries)
        highs.passModel(*sizes, by_column, minimise, offset, *self._arrays)
        return highs


def add_column(highs: Any, cost: float, entries: Sequence[tuple[int, float]]) -> int:
    """Add a column that is held at zero."""
    rows, values = zip(*entries, strict=True)
    highs.addCol(cost, 0.0, 0.0, len(rows), np.array(rows, np.int32), np.array(values))
    return highs.getNumCol() - 1
