"""Checking input before any work is done."""

from dataclasses import replace

from twin.model.checker import check_plan, check_scenario, checked_graph
from twin.model.errors import Problem, refuse
from twin.model.garbage import without_collecting
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.simulation.timing import timed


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
    if scenario.floor:
        plan = replace(plan, as_of=scenario.state.now, floor=scenario.floor)
    return plan, check_plan(scenario, plan) if shop.stocked else problems  # stock limits depend on the times
