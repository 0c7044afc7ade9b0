"""Which changeover row applies between two families."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from twin.model.matrix import EMPTY, ChangeoverMatrix, examples_of
from twin.model.rows import ANY, IDLE, Changeover


class ChangeoverRules:
    """Looks up the sequence-dependent changeover between two families on a machine.

    A machine's own rows beat rows for all machines. Within each, an exact pair beats one wildcard, which beats two.
    `named_machines` and `named_families` are those that some row mentions; `grades` are by family.
    """

    def __init__(self, rows: Sequence[Changeover], grades: Mapping[str, float]) -> None:
        self._rows: dict[tuple[str | None, str, str], list[Changeover]] = defaultdict(list)
        self._matrix = rows if isinstance(rows, ChangeoverMatrix) else None
        for row in examples_of(rows):
            self._rows[row.machine, row.from_, row.to].append(row)
        self.grades = grades
        self.named_machines = {machine for machine, _, _ in self._rows if machine is not None}
        self.named_families = {family for _, *pair in self._rows for family in pair} - {ANY}
        self.forbids_any = any(row.time is None for rows in self._rows.values() for row in rows)
        self._found: dict[tuple[str | None, str, str], Changeover | None] = {}

    def between(self, machine: str | None, before: str, after: str) -> Changeover | None:
        """The most specific row, or None if the succession costs nothing. A row without a time forbids it."""
        if not self._rows:
            return None
        key = (machine if machine in self.named_machines else None, before, after)
        if key not in self._found:
            self._found[key] = self._find(*key)
        return self._found[key]

    def table(
        self, machine: str | None, befores: Sequence[str], afters: Sequence[str]
    ) -> tuple[list[Changeover | None], NDArray[np.int32]]:
        """`between` for all pairs, as indices into a list of rows. One row may stand for others that cost the same."""
        if self._matrix is not None:
            rows = [None, *(Changeover(ANY, ANY, time) for time in self._matrix.times)]
            return rows, _matrix_codes(self._matrix, machine, befores, afters) - EMPTY
        places: dict[Changeover | None, int] = {}
        found = (self.between(machine, before, after) for before in befores for after in afters)
        indices = np.fromiter((places.setdefault(row, len(places)) for row in found), np.int32)
        return list(places), indices.reshape(len(befores), len(afters))

    def minutes(self, machine: str, before: str, after: str) -> float:
        """The changeover's mean time, without the machine's setup time; 0 if it is forbidden."""
        row = self.between(machine, before, after)
        return row.time.mean if row and row.time else 0.0

    def forbids(self, machine: str, before: str, after: str) -> bool:
        row = self.between(machine, before, after)
        return row is not None and row.time is None

    def _find(self, machine: str | None, before: str, after: str) -> Changeover | None:
        levels = [[(before, after)]]
        if before != after:
            from_any = [] if before == IDLE else [(ANY, after)]
            to_any = [] if after == IDLE else [(before, ANY)]
            levels += [from_any + to_any, [(ANY, ANY)] if from_any and to_any else []]
        for owner in dict.fromkeys((machine, None)):
            for pairs in levels:
                rows = [row for pair in pairs for row in self._listed(owner, *pair)]
                if rows := [row for row in rows if self._holds(row.when, before, after)]:
                    return max(rows, key=_precedence)
        return None

    def _listed(self, machine: str | None, before: str, after: str) -> Sequence[Changeover]:
        if self._matrix is None:
            return self._rows.get((machine, before, after), ())
        if row := self._matrix.row(machine, before, after):
            return [row]
        return ()

    def _holds(self, when: str, before: str, after: str) -> bool:
        rise = self.grades.get(after, math.nan) - self.grades.get(before, math.nan)
        if when == "grade_up":
            return rise > 0
        return when == "always" or rise < 0


def _matrix_codes(
    matrix: ChangeoverMatrix, machine: str | None, befores: Sequence[str], afters: Sequence[str]
) -> NDArray[np.int32]:
    """The order of precedence of `Changeovers._find`, for millions of pairs at once."""
    before = np.array(befores, object)[:, None]
    after = np.array(afters, object)
    differ = before != after
    may_leave_any = differ & (before != IDLE)
    may_reach_any = differ & (after != IDLE)
    means = [math.inf if time is None else time.mean for time in matrix.times]
    lengths = np.array([*means, -1.0])  # the code EMPTY indexes the last
    codes = np.full(differ.shape, EMPTY, np.int32)
    for owner in dict.fromkeys((machine, None)):
        from_any = np.where(may_leave_any, matrix.block(owner, [ANY], afters), EMPTY)
        to_any = np.where(may_reach_any, matrix.block(owner, befores, [ANY]), EMPTY)
        for level in (
            matrix.block(owner, befores, afters),
            np.where(lengths[from_any] > lengths[to_any], from_any, to_any),
            np.where(may_leave_any & may_reach_any, matrix.block(owner, [ANY], [ANY]), EMPTY),
        ):
            codes = np.where(codes == EMPTY, level, codes)
    return codes


def _precedence(row: Changeover) -> tuple[bool, float, bool]:
    """Among equally specific rows, one with a condition wins, then the longer one."""
    minutes = math.inf if row.time is None else row.time.mean
    return row.when != "always", minutes, row.from_ != ANY
