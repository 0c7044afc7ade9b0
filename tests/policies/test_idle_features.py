"""A feature that does not bind leaves the plan as it is, when the search's work is counted."""

import pytest

import scenarios
import twin
from benchmarks.cliffs import IDLE_FEATURES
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
