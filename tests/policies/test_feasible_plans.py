"""Whatever features a plant mixes, the general policies plan it, and the checker agrees with their plans."""

import pytest

import twin
from tests.support import random_floor, random_scenario
from twin.model.checker import check_plan, check_times

RULES = ("fifo", "edd", "spt", "atcs")


def checked(scenario, policy):
    planned = twin.plan(scenario, policy, seconds=0.05, workers=1)
    assert check_plan(scenario, planned.plan) + check_times(scenario, planned.plan) == []
    return planned


@pytest.mark.parametrize("seed", [*range(12), 33])
def test_every_plan_passes_and_ga_is_no_worse_than_any_rule(seed):
    scenario = random_scenario(seed)
    best_rule = min(checked(scenario, rule).kpis["objective"] for rule in RULES)
    assert checked(scenario, "ga").kpis["objective"] <= best_rule + 1e-6


@pytest.mark.parametrize("seed", range(12, 20))
def test_every_replan_keeps_what_is_on_the_floor(seed):
    scenario = random_scenario(seed)
    scenario, _ = random_floor(scenario, checked(scenario, "spt").plan, seed)
    for policy in (*RULES, "ga"):
        checked(scenario, policy)


@pytest.mark.parametrize("rule", RULES)
def test_orders_of_one_rolling_lot_do_not_deadlock_in_first_in_first_out_storage(rule):
    checked(random_scenario(90), rule)
