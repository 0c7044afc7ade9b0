import pytest

import twin
from tests.support import random_floor, random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.analysis.causes import CAUSES

QUICK = {"replications": 2, "workers": 1}


def causes(scenario, plan, order):
    row = twin.explain(scenario, plan, order, remedies=False, **QUICK).delays.loc[order]
    return {name: pytest.approx(row[name]) for name in CAUSES if abs(row[name]) > 1e-9}


def test_a_delay_is_split_as_on_paper():
    # A 0-60, changeover 60-80, B 80-100, repair 100-115, B 115-120, closed 120-150, B 150-165.
    scenario = shop(
        {"A": [("M", 60)], "B": [("M", 40)]},
        machines={"M": {"time_between_failures": 80, "time_to_repair": 15}},
        changeovers=[{"from": "A", "to": "B", "time": 20}],
        closures=[{"start": "120 min", "end": "150 min"}],
    )
    answer = twin.explain(scenario, plan_of(M="A1 B1"), "B", remedies=False, **QUICK)
    assert causes(scenario, plan_of(M="A1 B1"), "B") == {"queueing": 60, "changeover": 20, "repair": 15, "closed": 30}
    assert answer.delays.loc["B", ["work", "delay", "completion"]].tolist() == [40, 125, 165]
    assert answer.behind.values.tolist() == [["B", "A", 60]]


def test_waiting_for_a_bulker_is_blocking_and_another_bulker_is_a_remedy():
    # A fills 0-10 and leaves the bulker at 40. B waits 10-40 for it and ends at 80; with a second one, at 70.
    route = [("M", 10, {"storage": "S"}), ("N", 30)]
    scenario = shop(
        {"A": route, "B": route}, dues={"A": 40, "B": 70}, bulkers=[{"bulker": "Return material", "storage": "S"}]
    )
    plan = plan_of(M="A1 B1", N="A2 B2")
    assert causes(scenario, plan, "B") == {"queueing": 10, "blocking": 30}
    remedies = twin.explain(scenario, plan, "B", **QUICK).remedies.set_index("remedy")
    assert remedies.loc["Another bulker like Return material", ["on_time_after", "sooner_by"]].tolist() == [1, 10]


def test_slow_running_is_the_time_beyond_the_mean():
    scenario = shop({"A": [("M", "uniform(10, 30)")]})
    answer = twin.explain(scenario, plan_of(M="A1"), "A", remedies=False, replications=1)
    assert answer.delays.loc["A", "slow_running"] == pytest.approx(answer.simulation.completions.loc[0, "A"] - 20)


def test_the_bottleneck_is_the_slow_machine_in_the_middle():
    route = [("M", 10), ("N", 30), ("P", 5)]
    scenario = shop(dict.fromkeys("ABC", route) | {"D": [("Q", 50)]})
    answer = twin.explain(scenario, plan_of(M="A1 B1 C1", N="A2 B2 C2", P="A3 B3 C3", Q="D1"), **QUICK)
    assert answer.bottlenecks["minutes"].to_dict() == {"N": 90, "M": 10, "P": 5, "Q": 0}
    assert answer.bottlenecks["critical"].tolist() == [1, 0, 0, 0]
    # With two, A and B run side by side, and C follows A: 10 + 30 + 30 + 5 in place of 105.
    assert answer.remedies.loc[0, ["remedy", "objective"]].tolist() == ["A second machine like N", -30]


def test_a_machine_is_critical_as_often_as_it_ends_last():
    scenario = shop({"A": [("M", "uniform(0, 100)")], "B": [("N", 75)]})
    answer = twin.explain(scenario, plan_of(M="A1", N="B1"), remedies=False, replications=200, workers=1)
    assert answer.bottlenecks.loc["M", "critical"] == pytest.approx(0.25, abs=0.09)  # three standard errors


def test_a_saturday_shift_saves_an_order_that_spills_over_the_weekend():
    # 46 h of work in a week of 40. Four hours of overtime or a tenth more speed are not enough, and Saturday is.
    shifts = [{"calendar": "Days", "days": "Mon-Fri", "start": "08:00", "end": "16:00"}]
    scenario = shop({"A": [("E2", 46 * 60)]}, {"A": 7 * 1440}, {"E2": {"calendar": "Days"}}, shifts=shifts)
    answer = twin.explain(scenario, plan_of(E2="A1"), "A", **QUICK)
    assert answer.remedies.loc[0, "text"] == "A Saturday shift on E2 (9 Jan) lifts A from 0% to 100% on time."
    assert answer.remedies["on_time_after"].sum() == 1


@pytest.mark.parametrize("seed", range(30))
def test_the_parts_add_up_to_the_completion_that_the_simulation_reports(seed):
    scenario = random_scenario(seed)
    plan = random_plan(scenario, seed)
    if seed % 3 == 0:
        scenario, plan = random_floor(scenario, twin.simulate(scenario, plan, **QUICK).plan, seed)
    answer = twin.explain(scenario, plan, remedies=seed < 6, **QUICK)
    delays = answer.delays
    assert list(delays["start"] + delays["work"] + delays["rest"] + delays["delay"]) == pytest.approx(
        list(answer.simulation.orders["mean"]), abs=1e-6
    )
    assert delays[["rest", *(set(CAUSES) - {"slow_running"})]].min().min() > -1e-6
    assert answer.behind["minutes"].sum() == pytest.approx(delays["queueing"].sum(), abs=1e-4)
    # Only a wait that a route asks for counts as rest, so nothing can hide there.
    if not any(product.made_to == "stock" for product in scenario.products):
        assert delays["rest"].max() <= sum(route.min_wait for route in scenario.routes) + 1e-6


def test_an_unknown_order_is_refused_with_the_choices():
    with pytest.raises(twin.InputError, match="Choose from: A"):
        twin.explain(shop({"A": [("M", 1)]}), None, "Z")


@pytest.mark.parametrize("execution", ["strict", "flexible", "live"])
def test_a_machine_that_chooses_its_tasks_waits_for_the_same_reasons(execution):
    def lost(scenario, plan):
        row = twin.explain(scenario, plan, "B", remedies=False, execution=execution, **QUICK).delays.loc["B"]
        return {name: pytest.approx(row[name]) for name in CAUSES if abs(row[name]) > 1e-9}

    # A fills 0-10 and leaves the one bulker at 110.
    route = [("M", 10, {"storage": "S"}), ("N", 100)]
    scenario = shop({"A": route, "B": route}, dues={"A": 100, "B": 200}, bulkers=[{"bulker": "K", "storage": "S"}])
    assert lost(scenario, plan_of(M="A1 B1", N="A2 B2")) == {"queueing": 10, "blocking": 100}

    # B reaches N at 40, and its 100 minutes do not fit before the closure of 120-200.
    scenario = shop(
        {"B": [("M", 40), ("N", 100)]},
        machines={"N": {"at_shift_end": "finish"}},
        closures=[{"start": "120 min", "end": "200 min"}],
    )
    assert lost(scenario, plan_of(M="B1", N="B2")) == {"closed": 160}
