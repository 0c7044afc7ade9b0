import json
from dataclasses import replace

import numpy as np
import pytest

import scenarios
import twin
from tests.support import random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.model.durations import Duration
from twin.model.shop import shop_of
from twin.studies.changes.scaling import widened

QUICK = {"policy": "edd", "replications": 4, "workers": 1}
# M: A 0-60, changeover 60-80, B 80-120. N: C 0-30.
TWO_LINES = shop(
    {"A": [("M", 60)], "B": [("M N", 40)], "C": [("M N", 30)]},
    dues={"A": 100, "B": 130, "C": 500},
    changeovers=[{"from": "A", "to": "B", "time": 20}],
)
PLAN = plan_of(M="A1 B1", N="C1")


def kept(scenario, plan, *changes):
    return twin.whatif(scenario, plan, changes, again=False, **QUICK).cases[0].keep


@pytest.mark.parametrize(
    ("change", "makespan"),
    [
        (twin.Down("M", 10, 55), 165),
        (twin.Down(None, 0, 15), 135),
        (twin.Scale("speed", 2, "M"), 30 + 20 + 20),
        (twin.Scale("speed", 2, "N"), 120),
        (twin.Scale("changeovers", 0.5, "M"), 110),
        (twin.Scale("changeovers", 0.5, "N"), 120),
        (twin.Scale("changeovers", 0), 100),
        (twin.Cancel("A"), 40),
        (twin.RemoveMachine("N"), 150),  # C starts with A and ends sooner, so it goes first: C, A, changeover, B
        (twin.AddMachine("M"), 120),
    ],
)
def test_a_kept_plan_ends_as_on_paper(change, makespan):
    assert kept(TWO_LINES, PLAN, change).kpis.loc["makespan", "after"] == pytest.approx(makespan)


def test_planning_again_moves_work_off_a_machine_that_is_down():
    scenario = shop({"A": [("M N", 60)]}, dues={"A": 60})
    case = twin.whatif(scenario, plan_of(M="A1"), [twin.Down("M", 0, 100)], **QUICK).cases[0]
    assert (case.keep.change("tardiness"), case.again.change("tardiness")) == ((100, 100, 100), (0, 0, 0))


def test_a_rush_order_goes_where_it_is_on_time_and_all_else_keeps_its_turn():
    scenario = shop({"A": [("M", 60)], "B": [("M", 40)]}, dues={"A": 60, "B": 120})
    effect = kept(scenario, plan_of(M="A1 B1"), twin.Rush("B", 1, due=100, order="R"))
    assert [task.order for task in effect.after.plan.tasks] == ["A", "R", "B"]
    assert effect.orders["later_by"].to_dict() == {"A": 0, "B": 40}


def test_extra_hours_open_only_the_machine_named():
    # 10 h of work on each, open 08:00-16:00 on Mondays only: both end at 10:00 a week later.
    days = {"calendar": "Mondays"}
    shifts = [{"calendar": "Mondays", "days": "Mon", "start": "08:00", "end": "16:00"}]
    scenario = shop({"A": [("M", 600)], "B": [("N", 600)]}, machines={"M": days, "N": days}, shifts=shifts)
    for change, end in ((twin.ExtraShift("M", (5,), 360, 840), 5 * 1440 + 480), (twin.Overtime("M", 960, 1200), 1080)):
        completions = kept(scenario, plan_of(M="A1", N="B1"), change).after.orders["mean"]
        assert completions.to_dict() == {"A": end, "B": 7 * 1440 + 600}


def test_a_second_bulker_ends_the_blocking_and_losing_it_brings_it_back():
    # With one bulker B fills only once A has left it at 40, and ends at 80. With two it ends at 10 + 30 + 30.
    route = [("M", 10, {"storage": "S"}), ("N", 30)]
    scenario = shop({"A": route, "B": route}, bulkers=[{"bulker": "S1", "storage": "S"}])
    more = kept(scenario, plan_of(M="A1 B1", N="A2 B2"), twin.AddBulker("S1", "S2"))
    assert more.change("makespan")[0] == -10
    assert kept(more.after.scenario, more.after.plan, twin.RemoveBulker("S1")).change("makespan")[0] == 10


def test_a_forbidden_changeover_that_a_cancellation_uncovers_is_avoided():
    forbidden = [{"from": "A", "to": "C", "time": "forbidden"}]
    scenario = shop({name: [("M", 10)] for name in "ABC"}, changeovers=forbidden)
    after = kept(scenario, plan_of(M="A1 B1 C1"), twin.Cancel("B")).after
    assert [task.order for task in after.plan.tasks] == ["C", "A"]


def test_a_sweep_of_two_parameters_has_every_pair():
    sweep = [twin.Sweep("speed", (1, 2)), twin.Sweep("changeovers", (0, 1, 3))]
    table = twin.whatif(TWO_LINES, PLAN, sweep=sweep, again=False, **QUICK).table.query("kpi == 'makespan'")
    assert len(table) == 6
    assert list(table["after"]) == list(100 / table["speed"] + 20 * table["changeovers"])


@pytest.mark.parametrize("seed", range(3))
def test_no_change_differs_by_exactly_zero_even_with_a_search_by_the_clock(seed):
    scenario = random_scenario(seed, without=("forbidden",))
    answer = twin.whatif(scenario, random_plan(scenario, seed), seconds=0.02, replications=8, workers=1)
    assert set(answer.table["response"]) == {"keep", "again"}
    assert not answer.table[["difference", "ci95_low", "ci95_high"]].to_numpy().any()
    json.dumps(answer.to_dict(), allow_nan=False)


@pytest.mark.parametrize("name", ["tobacco", "knitting-small", "extrusion-small"])
def test_demand_grows_by_its_factor_and_the_plan_is_kept(name):
    scenario = scenarios.load(name)
    product = scenario.orders[0].product
    after = kept(scenario, twin.plan(scenario, "edd").plan, twin.Scale("demand", 1.3, product)).after.scenario
    totals = [sum(row.quantity for row in one.orders if row.product == product) for one in (scenario, after)]
    assert totals[1] == pytest.approx(1.3 * totals[0], abs=2)


@pytest.mark.parametrize("seed", range(12))
def test_any_plan_can_be_kept_through_a_rush_and_a_cancellation(seed):
    scenario = random_scenario(seed, without=("forbidden", "crews"))
    first, last = scenario.orders[0], scenario.orders[-1]
    changes = twin.Rush(first.product, first.quantity, 300, "Rush"), twin.Cancel(last.order)
    effect = kept(scenario, random_plan(scenario, seed), *changes)
    assert set(effect.after.completions) == {*effect.before.completions, "Rush"} - {last.order}
    for machine in shop_of(scenario).machines:
        turns = [
            [
                (task.order, task.step)
                for task in run.plan.tasks
                if task.machine == machine and task.order not in ("Rush", last.order)
            ]
            for run in (effect.before, effect.after)
        ]
        assert turns[0] == turns[1]


@pytest.mark.parametrize(
    "text", ["triangular(8, 10, 15)", "uniform(8, 12)", "lognormal(10, 2)", "weibull(3, 10)", "empirical(8, 9, 13)"]
)
def test_widening_keeps_the_mean_and_doubles_the_spread(text):
    time, shares = Duration.parse(text), (np.arange(30_000) + 0.5) / 30_000
    before, after = time.quantile(shares), widened(time, 2).quantile(shares)
    assert (after.mean(), after.std()) == pytest.approx((before.mean(), 2 * before.std()), rel=0.005)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (twin.Down("X", 0, 1), "Choose from: M, N."),
        (twin.Down("M", 5, 1), "ends before it starts"),
        (twin.Cancel("a"), 'Did you mean "A"'),
        (twin.Rush("Z", 1, 5), "Choose from: A, B, C."),
        (twin.Rush("A", 1, 5, "B"), "exists already"),
        (twin.RemoveMachine("M"), "Only M can do A step 1"),
        (twin.Scale("speed", 0), "cannot be scaled by 0"),
        (twin.Scale("pace", 2), "speed"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(change, words):
    with pytest.raises(twin.InputError, match=words):
        kept(TWO_LINES, PLAN, change)


@pytest.mark.parametrize("way", ["report", "what-if", "closure", "available_from"])
def test_a_second_machine_has_the_holidays_of_the_first_but_not_its_outage(way):
    holiday = [{"start": "30 min", "end": "40 min", "machine": name} for name in "MN"]
    outage = [{"start": "0 min", "end": "500 min", "machine": "M"}] * (way == "closure")
    machines = {"M": {"available_from": "500 min"}} if way == "available_from" else {}
    scenario = shop({"A": [("M", 60)], "B": [("N", 5)]}, machines=machines, closures=holiday + outage)
    if way == "what-if":
        scenario = twin.Down("M", 10, 500).apply(scenario)
    if way == "report":
        scenario = replace(scenario, floor=twin.Snapshot(0, (twin.Report("down", "M", until=500),)).rows)
    case = twin.whatif(scenario, plan_of(M="A1", N="B1"), [twin.AddMachine("M")], **QUICK).cases[0]
    assert case.again.kpis.loc["makespan", "after"] == 60 + 10
