import json

import pytest

import twin
from tests.support import random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.studies.questions.stability import start_stability


def test_the_target_breaks_where_arithmetic_says():
    # At level L the time is uniform(100 - 10 L, 100 + 10 L): on time by 112 with chance 1/2 + 0.6 / L, 0.9 at L = 1.5.
    scenario = shop({"A": [("M", "uniform(90, 110)")]}, dues={"A": 112})
    answer = twin.stress(scenario, plan_of(M="A1"), levels=(0, 2, 3), replications=8000, workers=1)
    assert answer.breaks_at == pytest.approx(1.5, abs=0.06)
    service = answer.levels.query("grows == 'both' and kpi == 'on_time_share'")
    assert list(service["after"]) == pytest.approx([1, 1, 0.8, 0.7], abs=0.015)
    assert answer.tail.loc["makespan"].tolist() == pytest.approx([100, 108, 109.8, 109.5, 110], abs=0.25)


def test_breakdowns_cost_their_expected_repair_time_and_are_ranked_by_it():
    # 1000 min of running meet 10 failures of 6 min on M, and 2 of 10 min on N.
    machines = {
        "M": {"time_between_failures": "exponential(100)", "time_to_repair": 6},
        "N": {"time_between_failures": "exponential(500)", "time_to_repair": 10},
    }
    scenario = shop({"A": [("M", 1000), ("N", 1000)]}, machines=machines)
    answer = twin.stress(scenario, plan_of(M="A1", N="A2"), levels=(2,), replications=2000, workers=1)
    assert answer.sources["machine"].tolist() == ["M", "N"]
    assert answer.sources["cost"].tolist() == pytest.approx([60, 20], abs=1.5)
    doubled = answer.levels.query("level == 2 and kpi == 'makespan'").set_index("grows")["difference"]
    assert doubled.to_dict() == pytest.approx({"variation": 0, "breakdowns": 80, "both": 80}, abs=2)
    assert answer.worst_events()["end"].max() == pytest.approx(answer.simulation.samples["makespan"].max())
    assert answer.stability["mean_shift"].to_dict() == pytest.approx({"all machines": 30, "N": 60, "M": 0}, abs=4)


def test_the_worst_outage_hits_the_task_without_slack():
    # N does A 0-10 with plenty of slack, and B 100-110, which is due at once.
    scenario = shop({"A": [("N", 10)], "B": [("M", 100), ("N", 10)], "C": [("P", 5)]}, {"A": 500, "B": 110, "C": 15})
    answer = twin.stress(scenario, plan_of(M="B1", N="A1 B2", P="C1"), outage=30, replications=2)
    assert answer.outages[["start", "objective"]].T.to_dict("list") == {"M": [0, 30], "N": [100, 30], "P": [0, 20]}
    assert "No time varies" in answer.notes[0]


def test_fixed_times_can_be_given_variation():
    answer = twin.stress(shop({"A": [("M", 100)]}), plan_of(M="A1"), assume_variation=0.1, levels=(), workers=1)
    assert answer.simulation.samples["makespan"].std() == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_at_level_zero_a_plan_does_what_it_promises(seed):
    scenario = random_scenario(seed, without=("samples",))
    answer = twin.stress(scenario, random_plan(scenario, seed), levels=(0,), replications=4, workers=1)
    calm = answer.levels.query("level == 0 and grows == 'both'").set_index("kpi")["after"]
    assert calm["makespan"] == pytest.approx(answer.simulation.nominal["makespan"])
    json.dumps(answer.to_dict(), allow_nan=False)


@pytest.mark.parametrize("execution", ["flexible", "live"])
def test_starts_are_set_against_the_forecast_of_the_execution(execution):
    """Nothing varies, so no task strays, although b starts 150 minutes before its strict time."""
    scenario = shop({"a": [("K", 100), ("M", 50)], "b": [("M", 30)]})
    simulation = twin.simulate(scenario, plan_of(K="a1", M="a2 b1"), replications=2, execution=execution)
    assert start_stability(simulation)["mean_shift"].tolist() == [0, 0, 0]
