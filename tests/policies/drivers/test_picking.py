import pytest

import scenarios
import twin
from policies.drivers.picking import CREWS_NOTE, best_of


def two_lines(**second):
    """Two orders of 10 minutes on average. Starting up a line takes the only fitter 30."""
    return scenarios.from_tables(
        {
            "crews": [{"crew": "fitters", "size": 1}],
            "machines": [
                {"machine": "L1", "changeover_crew": "fitters"},
                {"machine": "L2", "changeover_crew": "fitters", **second},
            ],
            "routes": [{"product": "P", "step": 1, "machine": line, "time": "uniform(5, 15)"} for line in ("L1", "L2")],
            "changeovers": [{"from": "idle", "to": "P", "time": 30}],
            "orders": [{"order": name, "product": "P"} for name in "AB"],
        }
    )


def on(first, second, *notes):
    return twin.Proposal(twin.Plan([twin.Task(first, "A", 1), twin.Task(second, "B", 1)]), notes)


def test_the_wait_for_a_crew_decides_and_the_first_proposals_notes_stay():
    # Side by side would end at 40, but the second line waits for the fitter and ends at 70. One line ends at 50.
    proposals = [on("L1", "L2", "A note"), on("L1", "L1"), on("L2", "L2")]
    assert best_of(two_lines(), proposals) == on("L1", "L1", "A note")


def test_a_plan_that_keeps_the_limits_beats_cheaper_ones_that_break_one_or_cannot_run():
    proposals = [on("L1", "L3"), on("L1", "L1"), on("L1", "L2")]
    assert best_of(two_lines(min_products=1), proposals) == on("L1", "L2")


@pytest.mark.parametrize("policy", ["ga", "robust-ga"])
def test_a_search_says_that_it_did_not_see_the_crews(policy):
    assert twin.plan(two_lines(), policy, generations=0).notes == (CREWS_NOTE,)
