"""A plan leaves a machine idle if nobody could run it. The questions still name what is short."""

import pytest

import scenarios
import twin
from twin.model.execution import Execution

SHORT = {"crew": {"crews": [{"crew": "X", "size": 1}]}, "tool": {"tools": [{"tool": "X"}]}}
BOTH_ON_ONE = twin.Plan([twin.Task("Press 1", "a", 1), twin.Task("Press 1", "b", 1)])


def presses(**tables):
    """Two orders of 60 minutes, both due at 60."""
    return scenarios.from_tables(
        {
            "machines": [{"machine": "Press", "count": 2, "needs": "X"}],
            "routes": [{"product": "p", "step": 1, "machine": "Press", "time": 60}],
            "orders": [{"order": name, "product": "p", "due": "60 min"} for name in "ab"],
            **tables,
        }
    )


@pytest.mark.parametrize("cause", SHORT)
def test_explain_names_it_and_one_more_helps(cause):
    answer = twin.explain(presses(**SHORT[cause]), BOTH_ON_ONE, "b", replications=2)
    assert answer.awaited.values.tolist() == [["b", cause, "X", 60]]
    assert answer.delays.loc["b", "queueing"] == 0
    best = answer.remedies.iloc[0]
    assert ("X, with work moved" in best["remedy"], best["objective"]) == (True, -60)


@pytest.mark.parametrize("cause", SHORT)
def test_stress_gives_it_the_cost_that_one_more_would_save(cause):
    sources = twin.stress(presses(**SHORT[cause]), BOTH_ON_ONE, levels=[1], replications=2).sources
    assert sources[["machine", "cost"]].values.tolist() == [["X", 60]]


def test_with_enough_of_it_the_plan_is_to_blame():
    scenario = presses(crews=[{"crew": "X", "size": 2}])
    assert twin.explain(scenario, BOTH_ON_ONE, replications=2, remedies=False).delays.loc["b", "queueing"] == 60
    assert twin.stress(scenario, BOTH_ON_ONE, levels=[1], replications=2).sources["cost"].tolist() == [0]


def test_a_machine_that_chooses_its_tasks_waits_for_the_tool():
    plan = twin.Plan([twin.Task("Press 1", "a", 1), twin.Task("Press 2", "b", 1)], execution=Execution("flexible"))
    orders = [{"order": "a", "product": "p"}, {"order": "b", "product": "p", "release": "10 min"}]
    answer = twin.explain(presses(**SHORT["tool"], orders=orders), plan, replications=2, remedies=False)
    assert answer.awaited.values.tolist() == [["b", "tool", "X", 50]]


def test_an_unlimited_machine_is_one_row_of_every_answer():
    scenario = presses(machines=[{"machine": "Press", "count": "unlimited"}])
    assert twin.explain(scenario, policy="edd", replications=2).bottlenecks["minutes"].to_dict() == {"Press": 60}
    stability = twin.stress(scenario, policy="edd", levels=[1], replications=2).stability
    assert list(stability.index) == ["all machines", "Press"]
