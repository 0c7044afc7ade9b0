"""A large table of changeovers, held as a matrix: 2,000 families would be four million rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.model.durations import Duration
from twin.model.errors import Origin
from twin.model.rows import Changeover

EMPTY = -1


class MatrixLine(NamedTuple):
    """The heading of one line of the matrix: its `machine` (None for all), the family `before`, and its `origin`."""

    machine: str | None
    before: str
    origin: Origin


@dataclass(frozen=True, eq=False, repr=False)
class ChangeoverMatrix(Sequence[Changeover]):
    """A from-to matrix of changeover times that reads as a sequence of `Changeover` rows, made on demand.

    `lines` head its lines and `afters` its columns, each without repeats. `times` are the distinct durations, with None
    for a forbidden changeover.
    """

    lines: tuple[MatrixLine, ...]
    afters: tuple[str, ...]
    times: tuple[Duration | None, ...]
    codes: NDArray[np.int32]  # by line and family after: an index into `times`, or EMPTY

    def row(self, machine: str | None, before: str, after: str) -> Changeover | None:
        """The row of one cell; None if the cell is empty or absent."""
        line = self._line_of.get((machine, before))
        column = self._column_of.get(after)
        if line is None or column is None or self.codes[line, column] == EMPTY:
            return None
        return self._at(line, column)

    def block(self, machine: str | None, befores: Sequence[str], afters: Sequence[str]) -> NDArray[np.int32]:
        """The codes of the cells between these families."""
        lines = np.array([self._line_of.get((machine, before), EMPTY) for before in befores], np.intp)
        columns = np.array([self._column_of.get(after, EMPTY) for after in afters], np.intp)
        codes = self.codes[np.ix_(lines, columns)]
        codes[lines == EMPTY] = EMPTY
        codes[:, columns == EMPTY] = EMPTY
        return codes

    def afters_of(self, machine: str | None, before: str) -> set[str]:
        """The families whose cells are filled in this line."""
        line = self._line_of.get((machine, before))
        if line is None:
            return set()
        return set(compress(self.afters, (self.codes[line] != EMPTY).tolist()))

    @cached_property
    def examples(self) -> tuple[Changeover, ...]:
        return tuple(self._at(line, column) for line, column in example_cells(self.codes))

    @cached_property
    def _line_of(self) -> dict[tuple[str | None, str], int]:
        return {(line.machine, line.before): index for index, line in enumerate(self.lines)}

    @cached_property
    def _column_of(self) -> dict[str, int]:
        return {family: index for index, family in enumerate(self.afters)}

    @cached_property
    def _filled(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.codes != EMPTY)

    def _at(self, index: int, column: int) -> Changeover:
        line = self.lines[index]
        time = self.times[self.codes[index, column]]
        return Changeover(line.before, self.afters[column], time, line.machine, origin=line.origin)

    def __len__(self) -> int:
        return len(self._filled)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(self[at] for at in range(len(self))[index])
        return self._at(*divmod(int(self._filled[index]), len(self.afters)))

    def __iter__(self) -> Iterator[Changeover]:
        for index, codes in enumerate(self.codes):
            yield from (self._at(index, column) for column in np.flatnonzero(codes != EMPTY).tolist())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ChangeoverMatrix | tuple):
            return NotImplemented
        return self is other or (len(self) == len(other) and all(map(Changeover.__eq__, self, other)))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Sequence[Changeover]) -> tuple[Changeover, ...]:
        return (*self, *other)

    def __radd__(self, other: Sequence[Changeover]) -> tuple[Changeover, ...]:
        return (*other, *self)

    def __reduce__(self) -> tuple[Any, ...]:
        return ChangeoverMatrix, (self.lines, self.afters, self.times, self.codes)


def example_cells(codes: NDArray[np.int32]) -> list[tuple[int, int]]:
    """The first filled cell of each line, of each column, and with each code."""
    filled = codes != EMPTY
    cells = {(line, int(filled[line].argmax())) for line in np.flatnonzero(filled.any(1)).tolist()}
    cells |= {(int(filled[:, column].argmax()), column) for column in np.flatnonzero(filled.any(0)).tolist()}
    first = np.full(codes.max(initial=0) + 2, -1)
    first[codes.ravel()[::-1]] = np.arange(codes.size)[::-1]  # EMPTY lands in the last place
    cells |= {divmod(place, codes.shape[1]) for place in first[:-1].tolist() if place >= 0}
    return sorted(cells)


def examples_of(rows: Sequence[Changeover]) -> Sequence[Changeover]:
    """A few rows that between them have every machine, family and time of a matrix; of a plain table, all rows."""
    if not isinstance(rows, ChangeoverMatrix):
        return rows
    return rows.examples
