"""Checking input before any work is done."""

from dataclasses import replace

from twin.model.checker import check_graph, check_plan, check_scenario, checked_graph
from twin.model.errors import Problem, refuse
from twin.model.execution import STRICT
from twin.model.formats import may_predate_netting
from twin.model.graph import PlanGraph
from twin.model.host_process import without_collecting
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.simulation.forecasting import timed
from twin.studies.unnamed_lots import outside_lots


def checked_shop(scenario: Scenario) -> Shop:
    """The scenario's shop. Raises `InputError` if the scenario has errors."""
    refuse(check_scenario(scenario))
    return shop_of(scenario)


@without_collecting()
def forecast(scenario: Scenario, plan: Plan) -> tuple[Plan, list[Problem]]:
    """The plan at nominal times, and the limits that it breaks. Raises if it cannot run."""
    shop = checked_shop(scenario)
    graph, problems = checked_graph(scenario, plan)
    plan = timed(graph)
    if scenario.floor:
        plan = replace(plan, as_of=scenario.state.now, floor=scenario.floor)
    if shop.stocked:  # stock limits depend on the times
        problems = check_plan(scenario, plan)
    return plan, problems + outside_lots(shop, plan) + missed_pins(shop, plan)


def broken_limits(scenario: Scenario, graph: PlanGraph) -> list[Problem]:
    """What `forecast` says of a plan that it has timed."""
    return check_graph(scenario, graph) + outside_lots(graph.shop, graph.plan) + missed_pins(graph.shop, graph.plan)


def carried_out(shop: Shop, plan: Plan) -> Plan:
    """The timed plan with the machines and times that its execution gives it, at nominal times."""
    if plan.execution.mode == STRICT:
        return plan
    from twin.engine.events.event_driver import EventDriver  # a plain check does without the engine
    from twin.engine.events.network import DispatchOptions

    return EventDriver(DispatchOptions(PlanGraph(shop, plan))).carried_out()


def missed_pins(shop: Shop, plan: Plan) -> list[Problem]:
    """A warning for each pin that a timed plan misses under its execution.

    It is no error, as the floor may have made the pin impossible.
    """
    if not any(task.pinned for task in plan.tasks):
        return []
    return [
        Problem(
            f"The pin of {task.order} step {task.step} on {task.machine} cannot hold: it starts "
            f"{task.pin_missed_by:,.0f} min after {shop.clock.moment(task.not_before or 0.0):%Y-%m-%d %H:%M}. "
            "Pin it later, or unpin it.",
            task.origin,
            "pinned",
            "warning",
        )
        for task in carried_out(shop, plan).tasks
        if task.pin_missed_by
    ]


def as_planned_for(scenario: Scenario, plan: Plan) -> Scenario:
    """The scenario as the plan's maker read it: in format 1 if only that fits the plan.

    A plan from before component stock was counted makes every component. For it, the stock is left aside.
    """
    if scenario.floor or plan.as_of is not None or not may_predate_netting(scenario) or _fits(scenario, plan):
        return scenario
    older = replace(scenario, settings=replace(scenario.settings, format=1))
    if not _fits(older, plan):
        return scenario
    note = "The plan makes all components, so their stock is not used. Plan again to use it."
    return replace(older, state=replace(older.state, notes=(*older.state.notes, note)))


def _fits(scenario: Scenario, plan: Plan) -> bool:
    problems = check_scenario(scenario)
    if all(problem.severity != "error" for problem in problems):
        problems = check_plan(scenario, plan)
    return all(problem.severity != "error" for problem in problems)
