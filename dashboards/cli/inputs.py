"""From the words of a command to scenarios, plans and numbers."""

import os
from pathlib import Path

from dashboards.cli.options import mapping_file
from dashboards.cli.output import print_problems
from twin.model.durations import parse_minutes
from twin.model.errors import InputError, Origin, Problem, refuse
from twin.model.plan import Plan
from twin.model.scenario import Scenario


def open_scenario(name: str) -> Scenario:
    """Load a scenario, and show the warnings of its files."""
    import scenarios

    inspection = scenarios.inspect(name, mapping_file.get())
    print_problems(problem for problem in inspection.problems if problem.severity == "warning")
    refuse(inspection.problems)
    assert inspection.scenario is not None
    return inspection.scenario


def open_plan(path: Path, scenario: Scenario) -> Plan:
    from scenarios.plans import read_plan

    plan, warnings = read_plan(path, scenario)
    print_problems(warnings)
    return plan


def open_both(scenario: str, plan: Path | None) -> tuple[Scenario, Plan | None]:
    plant = open_scenario(scenario)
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


def keep_what_is_there(path: Path, force: bool) -> None:
    if not force and os.path.lexists(path) and not (path.is_dir() and not any(path.iterdir())):
        raise InputError(Problem("This exists already. Choose another name, or add --force.", Origin(str(path))))
