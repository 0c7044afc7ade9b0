"""Problems with input, each with its place and its remedy."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from twin.model.sentences import listed

MOST_CHOICES_LISTED = 12


@dataclass(frozen=True, slots=True)
class Origin:
    """Where a row came from: its `file`, its `table`, and its `row` as the user's editor numbers it."""

    file: str = ""
    table: str = ""
    row: int | None = None


NOWHERE = Origin()


@dataclass(frozen=True, slots=True)
class Problem:
    """One thing that is wrong with the input: a `message` with the remedy, and the `origin` and `column` at fault.

    By `severity`: an `error` cannot be run; a plan that breaks a `limit` runs but is not feasible; a `warning` is
    advice.
    """

    message: str
    origin: Origin = NOWHERE
    column: str = ""
    severity: Literal["error", "limit", "warning"] = "error"
    harmless: bool = False  # a warning that changes no result, and so need not be shown with results

    def __str__(self) -> str:
        file = self.origin.file
        table = self.origin.table
        row = self.origin.row
        if file.lower().endswith(f"{table}.csv"):
            place = file
        else:
            place = ", ".join(filter(None, (file, table)))
        if row is not None:
            if file.lower().endswith((".yaml", ".yml", ".json")):
                unit = "line"
            else:
                unit = "row"
            place = f"{place} {unit} {row}".lstrip()
        place = ", ".join(filter(None, (place, self.column)))
        if place:
            return f"{place}: {self.message}"
        return self.message

    def to_dict(self) -> dict[str, object]:
        place = {"file": self.origin.file, "table": self.origin.table, "row": self.origin.row, "column": self.column}
        return {"severity": self.severity, **place, "message": self.message}


class InputError(ValueError):
    """Bad input. `problems` lists all that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Unsupported(InputError):
    """A policy or an engine cannot honour something in the scenario."""


def refuse(problems: Iterable[Problem]) -> None:
    """Raise if any of the problems is an error."""
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(errors)


def suggest(name: str, choices: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest choice, and the valid ones."""
    valid = sorted(set(choices))
    if not valid:
        return "There are none to choose from."
    folded = {choice.casefold(): choice for choice in valid}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1)
    guess = f'Did you mean "{folded[nearest[0]]}"? ' if nearest else ""
    return f"{guess}Choose from: {listed(valid, MOST_CHOICES_LISTED)}."


class Cancelled(Exception):
    """The caller set its `cancel` event before there was a result."""
