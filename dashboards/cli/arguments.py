"""From a command's arguments to scenarios, plans and numbers."""

import os
from dataclasses import replace
from pathlib import Path

from dashboards.cli.options import mapping_file
from dashboards.cli.output import print_problems
from twin.model.durations import parse_minutes
from twin.model.errors import InputError, Origin, Problem, refuse
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario


def open_scenario(name: str, state: Path | None = None, now: str | None = None) -> Scenario:
    """Load a scenario with the floor that `--state` and `--now` give it, and show the warnings of its files."""
    import scenarios

    inspection = scenarios.inspect(name, mapping_file.get())
    print_problems(problem for problem in inspection.problems if problem.severity == "warning")
    refuse(inspection.problems)
    assert inspection.scenario is not None
    return with_floor(inspection.scenario, state, now)


def with_floor(scenario: Scenario, state: Path | None, now: str | None) -> Scenario:
    floor = open_floor(scenario, state, now)
    if floor is None:
        return scenario
    return replace(scenario, floor=floor.rows)


def open_floor(scenario: Scenario, state: Path | None, now: str | None) -> Snapshot | None:
    """The floor's state as `--state` and `--now` give it, or None if neither is given."""
    from scenarios.changes import value_from_text
    from scenarios.states import load_state

    moment = None if now is None else value_from_text("start", now, scenario, "--now")
    if state is None:
        if moment is None:
            return None
        return Snapshot(moment, tuple(row for row in scenario.floor if row.status != "now"))
    floor = load_state(state, scenario, moment)
    print_problems(Problem(note, severity="warning") for note in floor.notes)
    if scenario.floor:
        print_problems([Problem(f"{state} is used in place of the scenario's floor table.", severity="warning")])
    return floor


def open_plan(path: Path, scenario: Scenario) -> Plan:
    from scenarios.plan_files import read_plan

    plan, warnings = read_plan(path, scenario)
    print_problems(warnings)
    return plan


def open_scenario_and_plan(
    scenario: str, plan: Path | None, state: Path | None = None, now: str | None = None
) -> tuple[Scenario, Plan | None]:
    plant = open_scenario(scenario, state, now)
    return plant, open_plan(plan, plant) if plan else None


def minutes_of(text: str, flag: str) -> float:
    try:
        return parse_minutes(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def numbers_of(text: str, flag: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f'{flag}: "{text}" is not a list of numbers. Write one such as 0.5,1,2.') from None


def refuse_overwrite(path: Path, force: bool) -> None:
    """Raise InputError if something other than an empty folder is at the path, unless `force` is set."""
    if not force and os.path.lexists(path) and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(Problem("This exists already. Choose another name, or add --force.", Origin(str(path))))
