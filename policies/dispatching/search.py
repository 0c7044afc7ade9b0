"""The search behind `dispatch-ga`: from the classic rules' plans to a plan with an evolved rule."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from policies.dispatching.evolving import CHILDREN, RuleEncoding, execution_of
from policies.dispatching.plan_evaluator import PlanEvaluator, costs_of, sample
from policies.shared.time_budget import stage
from twin.analysis.rule_words import favours
from twin.engine.compilation import full_speed
from twin.model.checker import check_plan
from twin.model.execution import LIVE, Execution
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.shop import Shop

LAST_LOOK = 0.12  # of the time
GENERATIONS_WANTED = 16  # a timed search takes as many futures a child as leave time for these
FUTURES, FINAL_FUTURES = (1, 64), (8, 1024)  # the fewest and the most: for a child, and for the final pick
TASKS_PER_CHILD = 10_000  # over its futures, when generations are counted
FINALISTS = 4


@full_speed()
def evolve_rule(shop: Shop, plans: Sequence[Plan], search: Search, spent: float) -> Proposal:
    """`plans` are the classic rules', timed and feasible. The best of them live settles lots, runs and bulkers."""
    classics = [
        PlanEvaluator(shop, replace(plan, execution=plan.execution.in_mode(LIVE)), search.risk) for plan in plans
    ]
    futures, final_futures = _futures(classics[0], search)
    began = time.perf_counter()
    own_rules = [(one, one.plan.execution) for one in classics]
    ranked = np.argsort(costs_of(own_rules, sample(shop, search.seed, 0, max(futures, final_futures // 4)), search))
    pricing = classics[ranked[0]]
    rules = RuleEncoding(pricing, search.seed, futures)
    spent = min(spent + time.perf_counter() - began, (search.seconds or 0.0) / 3)
    evolution = rules.evolve(stage(search, 0.0, 1 - LAST_LOOK, spent))

    population = [one.genome.values for one in evolution.population]
    genes = [np.mean(population, axis=0), *population[: FINALISTS - 1]]
    finalists = [own_rules[index] for index in ranked[:2]]
    finalists += [(pricing, execution_of(values, pricing.driver.plant)) for values in genes]
    held_out = sample(shop, search.seed, 1, final_futures)
    costs = costs_of(finalists, held_out, search)
    pricing, execution = finalists[int(np.argmin(costs))]
    plan = replace(pricing.plan, execution=execution)
    if execution.follows_forecast:
        note = f"No evolved rule did better than {execution.rule}, so this is {execution.rule}@live."
        return Proposal(plan, (note,), evolution.history)
    return Proposal(_relisted(pricing, execution), (favours(pricing.choices, execution),), evolution.history)


def _futures(pricing: PlanEvaluator, search: Search) -> tuple[int, int]:
    """How many for a child, and for the final pick."""
    if search.seconds is None:
        child = TASKS_PER_CHILD / max(len(pricing.plan.tasks), 1)
        final = 4 * child
    else:
        affordable = search.seconds * search.workers / pricing.seconds_per_future()
        child = affordable / (CHILDREN * GENERATIONS_WANTED)
        final = affordable * LAST_LOOK / (FINALISTS + 3)
    return int(np.clip(child, *FUTURES)), int(np.clip(final, *FINAL_FUTURES))


def _relisted(pricing: PlanEvaluator, execution: Execution) -> Plan:
    """With the rule's own forecast as the machines' lists, unless the lists bear on what a machine may take."""
    plan = replace(pricing.plan, execution=execution)
    if pricing.driver.lists_matter:
        return plan
    relisted = replace(pricing.driver.carried_out(execution), execution=execution)
    if any(one.severity != "warning" for one in check_plan(pricing.shop.scenario, relisted)):
        return plan
    return relisted
