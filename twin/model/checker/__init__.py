"""What is wrong with a scenario, with a plan, or with a plan's times. Each problem has its place and its remedy."""

from collections.abc import Callable, Iterable, Sequence

from twin.model.checker import (
    capacity,
    commitments,
    contradictions,
    crews_and_tools,
    names,
    ovens,
    plan_limits,
    shorthand,
    stock,
    supplies,
    tasks,
    values,
)
from twin.model.checker.findings import Finding, locate, numbered, plan_tables, scenario_tables
from twin.model.checker.times import mistimed
from twin.model.derived import derived
from twin.model.errors import NOWHERE, InputError, Problem, refuse
from twin.model.graph import PlanGraph, with_single_machines
from twin.model.host_process import without_collecting
from twin.model.plan import Plan
from twin.model.resolving import resolved
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

__all__ = ["check_graph", "check_plan", "check_scenario", "check_times", "checked_graph"]


Check = Callable[[PlanGraph], Iterable[Finding]]
_FEASIBILITY = (
    tasks.unworkable,
    crews_and_tools.never_started,
    ovens.wrong_loads,
    commitments.broken_commitments,
    plan_limits.exceeded,
    stock.exceeded,
)


def check_scenario(scenario: Scenario) -> list[Problem]:
    """All errors and warnings. It accepts any scenario, however wrong."""
    return list(_scenario_problems(scenario))


def check_plan(scenario: Scenario, plan: Plan) -> list[Problem]:
    """For a scenario without errors: why the plan cannot run (`error`), or runs but is not feasible (`limit`)."""
    return _check(scenario, plan, _FEASIBILITY)[1]


def check_graph(scenario: Scenario, graph: PlanGraph) -> list[Problem]:
    """As `check_plan`, for a plan that has run: its cells are sound, it has its graph, and it does not deadlock."""
    shop = graph.shop
    found = [*tasks.wrong_rows(shop, graph.plan), *stock.wrong_shipments(shop, graph.plan)]
    if found or any(list(check(graph)) for check in _FEASIBILITY):
        return check_plan(scenario, graph.plan)
    return []


def check_times(scenario: Scenario, plan: Plan) -> list[Problem]:
    """Where the plan's start and end break the rules at nominal times. Starting later than need be breaks none."""
    return _check(scenario, plan, (mistimed,))[1]


def checked_graph(scenario: Scenario, plan: Plan) -> tuple[PlanGraph, list[Problem]]:
    """The plan's graph, with its limits and warnings. Raises if the plan cannot run."""
    graph, problems = _check(scenario, plan, _FEASIBILITY)
    refuse(problems)
    assert graph is not None
    return graph, problems


@derived
@without_collecting()
def _scenario_problems(scenario: Scenario) -> list[Problem]:
    tables = scenario_tables(scenario)
    found = list(values.wrong_values(tables))
    if not any(finding.unreadable for finding in found):
        found += [*names.wrong_names(scenario), *shorthand.wrong_shorthand(scenario)]
        found += [*contradictions.contradictions(resolved(scenario)), *supplies.wrong_materials(scenario)]
        found += crews_and_tools.wrong_needs(scenario)
    if not _has_errors(found):  # only now can the orders be turned into work
        found += [*capacity.impossible_work(shop_of(scenario)), *commitments.unsound_state(shop_of(scenario))]
        found += [*supplies.doubtful_supply(shop_of(scenario)), *crews_and_tools.unstaffable(shop_of(scenario))]
        found += ovens.unloadable(shop_of(scenario))
    return locate(found, tables)


def _check(scenario: Scenario, plan: Plan, checks: Sequence[Check]) -> tuple[PlanGraph | None, list[Problem]]:
    """The plan's graph, if it has one, and its problems.

    Giving rows an origin copies them all, so that is done only if there is a problem to place.
    """
    graph, problems = _find(shop_of(scenario), plan, checks)
    if problems and any(task.origin == NOWHERE for task in plan.tasks):
        problems = _find(shop_of(scenario), numbered(plan), checks)[1]
    return graph, problems


def _find(shop: Shop, plan: Plan, checks: Sequence[Check]) -> tuple[PlanGraph | None, list[Problem]]:
    tables = plan_tables(plan)
    found = list(values.wrong_values(tables))
    if not any(finding.unreadable for finding in found):
        plan = with_single_machines(shop, plan)
        found += [*tasks.wrong_rows(shop, plan), *stock.wrong_shipments(shop, plan)]
    if _has_errors(found):
        return None, locate(found, tables)
    graph = PlanGraph(shop, plan)
    problems = locate([*found, *(finding for check in checks for finding in check(graph))], tables)
    return graph, problems + _deadlock(graph)


def _deadlock(graph: PlanGraph) -> list[Problem]:
    try:
        graph.sequence()
    except InputError as error:
        return list(error.problems)
    return []


def _has_errors(found: Iterable[Finding]) -> bool:
    return any(finding.severity == "error" for finding in found)
