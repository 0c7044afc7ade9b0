"""A feature that does not bind leaves the plan as it is, when the search's work is counted."""

from dataclasses import replace

import pytest

import scenarios
import twin
from benchmarks.cliffs import IDLE_FEATURES
from policies.local_search.incremental import has_scarce_pools
from policies.local_search.search_decoder import SearchDecoder
from scenarios.generators.ordinary import ordinary


def objective(policy, feature=None):
    tables = ordinary(220, 1, uncertain=False)
    if feature:
        IDLE_FEATURES[feature](tables)
    return twin.plan(scenarios.from_tables(tables), policy, generations=1, seed=0).kpis["objective"]


@pytest.mark.parametrize("feature", [feature for feature in IDLE_FEATURES if feature != "one split step"])
@pytest.mark.parametrize("policy", ["edd", "atcs"])
def test_it_changes_no_rules_cost(policy, feature):
    assert objective(policy, feature) == pytest.approx(objective(policy), abs=0.1)


@pytest.mark.parametrize("feature", ["a far holiday", "ample operators"])
def test_it_changes_no_move_of_the_search(feature):
    assert objective("ga", feature) == pytest.approx(objective("ga"))


@pytest.mark.parametrize(("late_size", "is_scarce"), [(16, False), (15, True)])
def test_crews_are_scarce_only_if_too_few_while_their_16_machines_are_open(late_size, is_scarce):
    tables = ordinary(220, 1, uncertain=False)
    IDLE_FEATURES["ample operators by shift"](tables)
    tables["crews"][1]["size"] = late_size
    assert has_scarce_pools(SearchDecoder(scenarios.from_tables(tables))) == is_scarce


def test_rolling_lots_of_one_order_each_change_no_rules_cost():
    tables = ordinary(220, 1, uncertain=False)
    tables["settings"] |= {"min_lot_weight": 40, "max_lot_weight": 160}  # any one order fits
    product = tables["products"][0]
    product["unit_weight"] = 1
    own = [order for order in tables["orders"] if order["product"] == product["product"]]
    tables["orders"] = [order for order in tables["orders"] if order not in own[1:]]
    with_lot = twin.plan(scenarios.from_tables(tables), "atcs")
    del product["unit_weight"], tables["settings"]["min_lot_weight"], tables["settings"]["max_lot_weight"]
    plain = twin.plan(scenarios.from_tables(tables), "atcs")
    assert any(task.lot for task in with_lot.plan.tasks)
    assert with_lot.kpis["objective"] == pytest.approx(plain.kpis["objective"])


def test_planning_around_many_pins_loses_nothing_against_their_own_plan():
    scenario = scenarios.from_tables(ordinary(220, 1, uncertain=False))
    given = twin.plan(scenario, "ga", generations=2)
    tasks = tuple(replace(task, pinned=place % 9 == 0) for place, task in enumerate(given.plan.tasks))
    found = twin.plan(scenario, "ga", generations=0, seed=1, around=replace(given.plan, tasks=tasks))
    assert not any(task.pin_missed_by for task in found.plan.tasks)
    assert found.kpis["objective"] <= given.kpis["objective"] + 1  # pins are in whole seconds
