"""Listing all that is wrong with a scenario, its floor and a plan."""

from twin.model.checker import check_scenario
from twin.model.errors import InputError, Problem
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.studies.checking import as_planned_for, forecast
from twin.studies.execution_choice import followed


def check(scenario: Scenario, plan: Plan | None = None) -> list[Problem]:
    """Every problem with a scenario and, if it has no errors, with its floor and with a plan for it."""
    problems = check_scenario(scenario)
    if any(problem.severity == "error" for problem in problems):
        return problems
    plans = [] if plan is None else [plan]
    scenario = scenario if plan is None else as_planned_for(scenario, plan)
    try:
        if scenario.floor or (plan and plan.as_of is not None):
            from twin.studies.floor.starting import from_floor  # it loads the engine, which a plain check does without

            scenario, plans = from_floor(scenario, plans)
            problems += [Problem(note, severity="warning") for note in scenario.state.notes]
        for one in plans:
            problems += forecast(scenario, one)[1]
            followed(scenario, one, None)  # raises if the plant does not allow its execution
        return problems
    except InputError as error:
        return problems + list(error.problems)
