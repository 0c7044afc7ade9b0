"""Checking input before any work is done."""

from twin.model.checker import check_plan, check_scenario, checked_graph
from twin.model.errors import InputError, Problem, refuse
from twin.model.garbage import without_collecting
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.simulation.timing import timed


def check(scenario: Scenario, plan: Plan | None = None) -> list[Problem]:
    """Every problem with a scenario and, if it has no errors, with a plan for it."""
    problems = check_scenario(scenario)
    if plan is None or any(problem.severity == "error" for problem in problems):
        return problems
    try:
        return problems + forecast(scenario, plan)[1]
    except InputError as error:
        return problems + list(error.problems)


def sound_shop(scenario: Scenario) -> Shop:
    """Raises if the scenario has errors."""
    refuse(check_scenario(scenario))
    return shop_of(scenario)


@without_collecting()
def forecast(scenario: Scenario, plan: Plan) -> tuple[Plan, list[Problem]]:
    """The plan at nominal times, and the limits that it breaks. Raises if it cannot run."""
    shop = sound_shop(scenario)
    graph, problems = checked_graph(scenario, plan)
    plan = timed(graph)
    return plan, check_plan(scenario, plan) if shop.stocked else problems  # stock limits depend on the times
