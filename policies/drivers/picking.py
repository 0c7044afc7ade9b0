"""Choosing among a search's finalists in the twin, which computes the waits that the search only estimates."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.policy import Proposal
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

# Repairing a plan that was made without the pins is slowest of all, and it seldom beats one that was made with them.
MOST_REPAIRED = 1
CREWS_NOTE = "The search estimates the waits for crews. Its best plans and the rules' were compared in the twin."


def nominal_cost(scenario: Scenario, plan: Plan) -> float:
    from twin.studies.replicating import Replicator  # compiled, and listing the policies should not wait for that

    return round(Replicator(scenario, plan).nominal_kpis["objective"], 6)


def ranking(
    scenario: Scenario, plan: Plan, cost: Callable[[Scenario, Plan], float] = nominal_cost
) -> tuple[float, float]:
    """How many limits, pins and waits the mended plan breaks, and its cost; both infinite if it cannot run."""
    from twin.studies.checking import forecast
    from twin.studies.max_waits import with_waits_kept
    from twin.studies.pinning import with_pins
    from twin.studies.replicating import Replicator

    try:
        timed, broken = forecast(scenario, plan)
        held = with_waits_kept(scenario, timed)
        if scenario.state.pins:
            held = with_pins(scenario, held)
        if held is not timed:
            timed, broken = forecast(scenario, held)
    except InputError:
        return math.inf, math.inf
    if shop_of(scenario).keeps_waits:
        overstays = Replicator(scenario, timed).nominal_kpis["overstays"]
    else:
        overstays = 0.0
    return len(broken) + overstays, cost(scenario, timed)


def best_of(
    scenario: Scenario, proposals: Sequence[Proposal], cost: Callable[[Scenario, Plan], float] = nominal_cost
) -> Proposal:
    """The first proposal, with the plan that breaks the fewest limits and then costs least.

    Of equals, the one that cost least before mending wins, and then the first.
    """
    plans = list(dict.fromkeys(proposal.plan for proposal in proposals))
    if len(plans) == 1:
        return proposals[0]
    # Checking and mending a plan is slow, and seldom makes it cheaper. So its cost as it is serves as a bound.
    bounds = {plan: _cost_as_it_is(scenario, plan, cost) for plan in plans}
    best = plans[0]
    to_beat = (math.inf, math.inf)
    blind = {plan for plan in plans if scenario.state.pins and not any(task.pinned for task in plan.tasks)}
    repaired = 0
    for plan in sorted(plans, key=lambda plan: (plan in blind, bounds[plan])):
        if to_beat <= (0, bounds[plan]) or (repaired >= MOST_REPAIRED and to_beat[0] == 0):
            continue
        if plan in blind and len(blind) < len(plans):
            repaired += 1
        if (rank := ranking(scenario, plan, cost)) < to_beat:
            best = plan
            to_beat = rank
    return replace(proposals[0], plan=best)


def _cost_as_it_is(scenario: Scenario, plan: Plan, cost: Callable[[Scenario, Plan], float]) -> float:
    """The plan's cost before mending; infinite if it cannot run.

    It is minus infinity if only the forecast can price the plan: that assigns bulkers, and times runs to stock.
    """
    from twin.studies.checking import checked_graph

    if shop_of(scenario).bulkers or shop_of(scenario).stocked:
        return -math.inf
    try:
        checked_graph(scenario, plan)
        return cost(scenario, plan)
    except InputError:
        return math.inf


def best_with_crews(
    scenario: Scenario,
    plans: Iterable[Plan],
    history: tuple[tuple[float, int, float], ...],
    cost: Callable[[Scenario, Plan], float] = nominal_cost,
) -> Proposal:
    return best_of(scenario, [Proposal(plan, (CREWS_NOTE,), history) for plan in plans], cost)
