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

FINAL_PICK = 0.12  # of the time
GENERATIONS_WANTED = 16  # a timed search takes as many replications a child as leave time for these
REPLICATIONS = (1, 64)  # the fewest and the most for a child
FINAL_REPLICATIONS = (8, 1024)  # and for the final pick
TASKS_PER_CHILD = 10_000  # over its replications, when generations are counted
FINALISTS = 4


@full_speed()
def evolve_rule(shop: Shop, plans: Sequence[Plan], search: Search, spent: float) -> Proposal:
    """A plan with the best rule found, which is picked out of sample among evolved and classic ones.

    `plans` are the classic rules', timed and feasible. The one that does best under live execution settles lots, runs
    and bulkers. `spent` is the seconds that they took.
    """
    classics = [
        PlanEvaluator(shop, replace(plan, execution=plan.execution.in_mode(LIVE)), search.risk) for plan in plans
    ]
    replications, final_replications = _replications(classics[0], search)
    began = time.perf_counter()
    own_rules = [(one, one.plan.execution) for one in classics]
    ranked = np.argsort(
        costs_of(own_rules, sample(shop, search.seed, 0, max(replications, final_replications // 4)), search)
    )
    evaluator = classics[ranked[0]]
    rules = RuleEncoding(evaluator, search.seed, replications)
    spent = min(spent + time.perf_counter() - began, (search.seconds or 0.0) / 3)
    evolution = rules.evolve(stage(search, 0.0, 1 - FINAL_PICK, spent))

    population = [one.genome.values for one in evolution.population]
    genes = [np.mean(population, axis=0), *population[: FINALISTS - 1]]
    finalists = [own_rules[index] for index in ranked[:2]]
    finalists += [(evaluator, execution_of(values, evaluator.driver.plant)) for values in genes]
    held_out = sample(shop, search.seed, 1, final_replications)
    costs = costs_of(finalists, held_out, search)
    evaluator, execution = finalists[int(np.argmin(costs))]
    plan = replace(evaluator.plan, execution=execution)
    if execution.follows_forecast:
        note = f"No evolved rule did better than {execution.rule}, so this is {execution.rule}@live."
        return Proposal(plan, (note,), evolution.history)
    return Proposal(_relisted(evaluator, execution), (favours(evaluator.choices, execution),), evolution.history)


def _replications(evaluator: PlanEvaluator, search: Search) -> tuple[int, int]:
    """How many to simulate for each child, and for the final pick."""
    if search.seconds is None:
        child = TASKS_PER_CHILD / max(len(evaluator.plan.tasks), 1)
        final = 4 * child
    else:
        affordable = search.seconds * search.workers / evaluator.seconds_per_replication()
        child = affordable / (CHILDREN * GENERATIONS_WANTED)
        final = affordable * FINAL_PICK / (FINALISTS + 3)
    return int(np.clip(child, *REPLICATIONS)), int(np.clip(final, *FINAL_REPLICATIONS))


def _relisted(evaluator: PlanEvaluator, execution: Execution) -> Plan:
    """With the rule's own forecast as the machines' lists, unless the lists bear on what a machine may take."""
    plan = replace(evaluator.plan, execution=execution)
    if evaluator.driver.lists_matter:
        return plan
    relisted = replace(evaluator.driver.carried_out(execution), execution=execution)
    if any(one.severity != "warning" for one in check_plan(evaluator.shop.scenario, relisted)):
        return plan
    return relisted
