"""From a changed sequence of tasks to a timed plan, which keeps its pins and its execution."""

from collections.abc import Iterator
from dataclasses import replace

from twin.model.derived import derived
from twin.model.errors import Unsupported
from twin.model.execution import LIVE
from twin.model.plan import Plan, Task
from twin.model.policy import Search
from twin.model.scenario import Scenario
from twin.studies.pinning import holding_pins
from twin.studies.proposals.one import propose
from twin.studies.registry import resolve
from twin.studies.repairing import timed_variants


def runnable(scenario: Scenario, plan: Plan, tasks: list[Task], most: int = 1, reorder: bool = True) -> Iterator[Plan]:
    """The `timed_variants` of these tasks, each with its pins held."""
    if plan.execution.follows_forecast:  # it is its rule's own, and the rule would make another here
        plan = by_rule(scenario, plan)
        if plan.execution.follows_forecast:
            yield plan
            return
    for timed in timed_variants(scenario, plan, tasks, most, reorder):
        yield holding_pins(scenario, timed)


def by_rule(scenario: Scenario, plan: Plan) -> Plan:
    """The live plan that this plan's rule makes for the scenario; if it makes none, the plan to dispatch from."""
    plans = _rule_plans(scenario)
    rule = plan.execution.rule
    if rule not in plans:
        try:
            plans[rule] = propose(scenario, *resolve(f"{rule}@{LIVE}"), Search(generations=0)).plan
        except Unsupported:  # the floor may have broken a limit for good, which only a plan that is kept may do
            return replace(plan, execution=replace(plan.execution, tolerance=None))
    return replace(plans[rule], name=plan.name)


@derived
def _rule_plans(scenario: Scenario) -> dict[str, Plan]:
    return {}
