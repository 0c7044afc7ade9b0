import pytest

import scenarios
import twin
from policies.fuzzy_ga import move_substring, swap


def test_the_papers_operators():
    assert swap((5, 7, 3, 4, 1, 2, 6), 1, 5) == (5, 2, 3, 4, 1, 7, 6)
    assert move_substring((1, 2, 3, 4, 5, 6, 7), 2, 3, 4) == (1, 2, 6, 7, 3, 4, 5)


def test_it_gives_up_an_order_that_cannot_be_saved():
    # Hopeless is due first and cannot be on time. Rolled first, it makes Close late too; rolled second, Close ends at
    # (10, 20, 30) against (15, 25), which is 0.5625. Satisfaction: 0.8 x (0.5625 + 0) / 2 + 0.2 x 0 = 0.225.
    scenario = scenarios.from_tables(
        {
            "settings": {"objective": "satisfaction"},
            "machines": [{"machine": "Mill"}],
            "routes": [
                {"product": "Bar", "step": 1, "machine": "Mill", "time": "fuzzy(10, 20, 30)"},
                {"product": "Beam", "step": 1, "machine": "Mill", "time": "fuzzy(40, 50, 60)"},
            ],
            "orders": [
                {"order": "Hopeless", "product": "Beam", "due": "5 min", "due_latest": "10 min"},
                {"order": "Close", "product": "Bar", "due": "15 min", "due_latest": "25 min"},
            ],
        }
    )
    assert twin.plan(scenario, "fuzzy-ga", generations=3).kpis["satisfaction"] == pytest.approx(0.225)


def test_the_mill_rolls_every_order_in_a_lot():
    scenario = scenarios.load("rolling")
    plan = twin.plan(scenario, "fuzzy-ga", generations=2).plan
    assert all(task.lot for task in plan.tasks)
    assert twin.check(scenario, plan) == []
