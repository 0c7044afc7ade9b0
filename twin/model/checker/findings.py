"""What a check found in a row, and how that becomes a problem with a place."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from twin.model.errors import NOWHERE, Origin, Problem, suggest
from twin.model.matrix import examples_of
from twin.model.plan import Plan
from twin.model.scenario import Scenario

Tables = Mapping[str, Sequence[Any]]
_MOST_NAMES_COMPARED = 100_000  # in all, when looking for the nearest name


@dataclass(frozen=True, slots=True)
class Finding:
    """A problem before it has been given its place. `locate` makes a `Problem` of it.

    `row` is the row at fault, or the name of its table if a row is missing. `column` is the field at fault.
    """

    row: object
    column: str
    message: str
    severity: Literal["error", "limit", "warning"] = "error"
    unreadable: bool = False  # other checks cannot even compare this value


class KnownNames:
    """The names that a column may hold, and the remedy for one that is not among them.

    `what` completes the message: "... is not a machine".
    """

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self._what = what
        self._names = set(names)
        self._remedies: dict[str, str] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def remedy(self, name: str) -> str:
        if name not in self._remedies:
            if len(self._remedies) * len(self._names) > _MOST_NAMES_COMPARED:
                return "Check its spelling."
            self._remedies[name] = suggest(name, self._names)
        return self._remedies[name]

    def check(self, row: object, *columns: str) -> list[Finding]:
        """A finding for each unknown name in these columns of the row."""
        found = []
        for column in columns:
            value = getattr(row, column)
            names = value if isinstance(value, tuple) else (value,)
            for name in names:
                if name is not None and name not in self._names:
                    found.append(Finding(row, column, f'"{name}" is not {self._what}. {self.remedy(name)}'))
        return found


def scenario_tables(scenario: Scenario) -> Tables:
    tables = {table.name: getattr(scenario, table.name) for table in fields(scenario) if table.compare}
    tables["changeovers"] = examples_of(scenario.changeovers)
    state = scenario.state
    committed = [commitment.task for commitment in state.commitments]
    return tables | {"settings": [scenario.settings], "state": [*committed, *state.commitments, *state.machines, state]}


def numbered(plan: Plan) -> Plan:
    """With an origin on every task, which the copies that a plan graph makes then keep."""
    tasks = (
        replace(task, origin=Origin("", "plan", number)) if task.origin == NOWHERE else task
        for number, task in enumerate(plan.tasks, 1)
    )
    return replace(plan, tasks=tuple(tasks))


def plan_tables(plan: Plan) -> Tables:
    return {"plan": plan.tasks, "shipments": plan.shipments}


def locate(found: Sequence[Finding], tables: Tables) -> list[Problem]:
    """A row that was made in Python has no origin, and is counted from 1 in its table."""
    places: dict[Hashable, Origin] = {}
    if found:
        for table, rows in tables.items():
            places[table] = Origin(getattr(rows[0], "origin", NOWHERE).file if rows else "", table)
            for number, row in enumerate(rows, 1):
                places[id(row)] = Origin("", table, None if table in ("settings", "state") else number)
    problems = []
    for finding in found:
        origin = getattr(finding.row, "origin", NOWHERE)
        if origin == NOWHERE:
            key = finding.row if isinstance(finding.row, str) else id(finding.row)
            origin = places.get(key, NOWHERE)
        problems.append(Problem(finding.message, origin, finding.column.rstrip("_"), finding.severity))
    return list(dict.fromkeys(problems))


def amount(value: float) -> str:
    """A number as messages show it."""
    if abs(value) >= 1:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:.3g}"
