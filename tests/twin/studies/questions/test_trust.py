"""Answers set against each other: one basis on both sides, small effects of small changes, any order of changes."""

from dataclasses import replace
from itertools import permutations

import pytest

import scenarios
import twin
from dashboards import words
from tests.support import random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.studies.changes.combining import changed

QUICK = {"policy": "edd", "replications": 20, "workers": 1}
DAYS = [{"calendar": "Days", "days": "Mon-Fri", "start": "08:00", "end": "16:00"}]


def films(stock, orders, **product):
    return scenarios.from_tables(
        {
            "machines": [{"machine": "E"}],
            "products": [{"product": "Film", "made_to": "stock", "stock": stock, **product}],
            "routes": [{"product": "Film", "step": 1, "machine": "E", "time_per_unit": 1}],
            "orders": [
                {"order": name, "product": "Film", "quantity": size, "due": f"{day * 24 - 1} h"}
                for name, size, day in orders
            ],
        }
    )


def kept(scenario, plan, *changes):
    return twin.whatif(scenario, plan, changes, again=False, **QUICK).cases[0]


def test_both_sides_count_stock_over_the_same_days():
    # Holding a unit costs 1 a day. One more leaves on day 5; without D, 10 more are held on day 2.
    scenario, plan = films(100, [("C", 10, 1), ("D", 10, 2)], holding_cost=1), twin.Plan(())
    assert kept(scenario, plan, twin.Rush("Film", 1, 5 * 1440 - 60)).keep.change("profit")[0] == 1
    assert kept(scenario, plan, twin.Cancel("D")).keep.change("profit")[0] == -10
    assert twin.promise(scenario, plan, "Film", 1, wanted=5 * 1440, **QUICK).effect.change("profit")[0] == 1


def test_a_machine_that_stays_idle_changes_nothing():
    scenario = shop({"A": [("M N", 60)], "B": [("M N", 50)]}, objective="load_imbalance + utilisation")
    assert kept(scenario, plan_of(M="A1", N="B1"), twin.AddMachine("M")).keep.verdict == "same"
    assert kept(scenario, plan_of(M="A1 B1"), twin.RemoveMachine("N")).keep.verdict == "same"


def test_a_date_beyond_the_horizon_is_no_forecast():
    scenario = films(0, [("D", 10, 2)])
    run = twin.simulate(scenario, twin.Plan(()), replications=2)
    assert words.completion(scenario.clock, run.orders.loc["D"], "p50") == "after Tue 5 Jan"
    assert run.to_dict()["orders"][0]["unserved"] == 1
    assert "beyond the horizon" in run.notes[0]


@pytest.mark.parametrize("name", ["tobacco", "polymer", "knitting-small", "rolling", "extrusion"])
def test_a_thousandth_more_or_less_has_a_small_effect(name):
    scenario = scenarios.load(name)
    cases = {f"{what} {by}": [twin.Scale(what, by)] for what in ("demand", "speed") for by in (0.999, 1.001)}
    answer = twin.whatif(scenario, None, cases, again=False, **QUICK | {"replications": 200})
    for case in answer.cases:
        kpis = case.keep.kpis
        assert abs(kpis.loc["on_time_share", "difference"]) < 0.01, case.name
        assert abs(kpis.loc["tardiness", "difference"]) < 0.06 * kpis.loc["tardiness", "before"] + 1, case.name
    # Over weeks of work, a thousandth adds up for every late order. But more demand may cost no more than less speed.
    more, slower = (answer[case].keep.kpis.loc["tardiness"] for case in ("demand 1.001", "speed 0.999"))
    assert more["difference"] <= slower["difference"] + 0.01 * more["before"] + 1


def test_a_little_more_demand_is_like_a_little_less_speed():
    # On the first day stock just covers D. The run ends a minute before E's day is over.
    scenario = films(100, [("D", 100, 1), ("E", 2879, 2)])
    plan = twin.Plan([twin.Task("E", "Run", 1, "Film", 2879)])
    for factor, late in ((1.0001, 0), (1.001, 1)):
        for change in (twin.Scale("demand", factor), twin.Scale("speed", 1 / factor)):
            assert kept(scenario, plan, change).keep.change("late_orders")[0] == late


def test_on_a_faster_machine_a_kept_run_stays_long_enough():
    scenario = films(0, [("D", 60, 1)])
    scenario = replace(scenario, machines=(replace(scenario.machines[0], min_run=60),))
    case = kept(scenario, twin.Plan([twin.Task("E", "Run", 1, "Film", 60)]), twin.Scale("speed", 1.5))
    assert (case.breaks_limits, case.keep.after.plan.tasks[0].quantity) == (False, pytest.approx(90))


@pytest.mark.parametrize(("factor", "batches"), [(1.001, [1000]), (1.5, [1000, 500]), (3, [1000] * 3)])
def test_a_full_batch_gets_a_second_only_when_that_is_worth_running(factor, batches):
    scenario = shop({"A": [("M", 10, {"storage": "S"})]}, bulkers=[{"bulker": "T", "storage": "S", "capacity": 1000}])
    scenario = replace(scenario, orders=(replace(scenario.orders[0], quantity=1000),))
    case = kept(scenario, plan_of(M="A1"), twin.Scale("demand", factor))
    assert [row.quantity for row in case.keep.after.scenario.orders] == batches
    assert any("full batches cannot grow" in note for note in case.notes) == (factor == 1.001)


def test_changes_commute():
    scenario = shop({"A": [("M", 900)]}, machines={"M": {"calendar": "Days"}}, shifts=DAYS)
    changes = [
        twin.AddMachine("M"),
        twin.Down("M", 500, 600),
        twin.ExtraShift("M", (5,), 0, 60),
        twin.ExtraShift("Days", (6,), 0, 60),
        twin.Rush("A", 1, 900),
        twin.Scale("demand", 2),
        twin.Down("M", 700, 800),
    ]
    assert len({changed(scenario, order) for order in list(permutations(changes))[::251]}) == 1


def test_a_closure_wins_over_overtime_and_can_be_lifted():
    holiday = [{"start": "0 h", "end": "24 h", "reason": "Holiday"}]
    days = {"calendar": "Days"}
    scenario = shop(
        {"A": [("M", 540)], "B": [("N", 60)]}, machines={"M": days, "N": days}, shifts=DAYS, closures=holiday
    )
    plan, evening = plan_of(M="A1", N="B1"), twin.Overtime("M", 960, 1020)
    case = kept(scenario, plan, evening)
    assert case.keep.verdict == "same"
    assert "(Holiday, Mon 4 Jan 00:00 to Tue 5 Jan 00:00), and the closure wins" in case.notes[0]
    case = kept(scenario, plan, evening, twin.Reopen("M", 0, 1440))
    assert (case.keep.after.orders["mean"].to_dict(), case.notes) == ({"A": 1020, "B": 1440 + 540}, ())


def test_whatif_says_whether_to_plan_again():
    scenario = shop({"A": [("M N", 60)]}, dues={"A": 60})
    cases = {"own": [twin.Down("M", 0, 100)], "other": [twin.Down("N", 0, 100)]}
    answer = twin.whatif(scenario, plan_of(M="A1"), cases, **QUICK)
    assert [(case.switch, case.advice[:13]) for case in answer.cases] == [
        (True, "Plan again. S"),
        (False, "Keep the plan"),
    ]


def test_stock_is_promised_only_as_far_as_other_orders_leave_it():
    scenario = films(100, [("D", 80, 3)])
    spare, more = (twin.promise(scenario, twin.Plan(()), "Film", size, **QUICK) for size in (20, 90))
    assert (spare.date, spare.plan.tasks) == (1440, ())
    assert (more.date, more.harmed.empty, more.plan.tasks[0].quantity >= 70) == (1440, True, True)


def test_a_harmless_place_is_found_for_each_step():
    # M has room for 10 minutes after its 17th task only, and N after its 30th. Any other place makes an order late.
    steps = {f"{name}{n:02}": [(name, 10)] for name in "MN" for n in range(1, 61)}
    dues = {order: 10 * int(order[1:]) + 10 * (int(order[1:]) > {"M": 17, "N": 30}[order[0]]) for order in steps}
    scenario = shop(steps | {"P": [("M", 10), ("N", 10)]}, dues=dues)
    scenario = replace(scenario, orders=scenario.orders[:-1])
    answer = twin.promise(scenario, None, "P", **QUICK)
    assert (answer.date, answer.effect.change("late_orders")[0]) == (310, 0)


def test_a_wanted_date_is_answered_and_booked():
    scenario = shop({"A": [("M", 60)]})
    yes, no = (twin.promise(scenario, plan_of(M="A1"), "A", wanted=date, **QUICK) for date in (500, 30))
    assert (yes.meets_wanted, yes.scenario.orders[-1].due, yes.text[:4]) == (True, 500, "Yes,")
    assert (no.meets_wanted, no.scenario.orders[-1].due, no.text[:3]) == (False, 60, "No,")


@pytest.mark.parametrize("seed", range(8))
def test_on_any_plant_a_promise_is_what_simulating_its_plan_gives(seed):
    scenario = random_scenario(seed, without=("forbidden",))
    like = [row for row in scenario.orders if row.order not in {route.order for route in scenario.routes}][-1]
    answer = twin.promise(scenario, random_plan(scenario, seed), like.product, like.quantity, **QUICK)
    run = twin.simulate(answer.scenario, answer.plan, replications=20, workers=1)
    assert run.orders.loc[answer.order, "on_time_probability"] >= 0.9


def test_the_nights_spent_behind_an_order_are_blamed_on_it():
    # A takes Monday and Tuesday. B loses only the hours until Monday 08:00 to the calendar.
    scenario = shop({"A": [("M", 960)], "B": [("M", 60)]}, machines={"M": {"calendar": "Days"}}, shifts=DAYS)
    answer = twin.explain(scenario, plan_of(M="A1 B1"), "B", remedies=False, **QUICK)
    assert answer.delays.loc["B", ["queueing", "closed"]].tolist() == [2880, 480]
    assert "queueing behind A" in answer.text


def test_a_late_release_is_named():
    scenario = shop({"A": [("M", 60)]}, dues={"A": 500})
    scenario = replace(scenario, orders=(replace(scenario.orders[0], release=480),))
    answer = twin.explain(scenario, plan_of(M="A1"), "A", **QUICK)
    assert "released only on Mon 4 Jan 08:00, 40 min too late" in answer.text
    assert answer.remedies.loc[0, ["remedy", "on_time_after"]].tolist() == ["Releasing A at once", 1]


def test_stress_says_when_a_spread_is_capped():
    wide, narrow = (shop({"A": [("M", time)]}) for time in ("uniform(10, 190)", "uniform(90, 110)"))
    assert "capped" in " ".join(twin.stress(wide, None, levels=(3,), **QUICK).notes)
    assert "capped" not in " ".join(twin.stress(narrow, None, levels=(3,), **QUICK).notes)


def test_the_worst_outage_makes_a_task_miss_its_shift():
    # Six hours of work in a shift of eight: an hour's outage at 08:00 costs an hour, but one at 13:59 a day.
    scenario = shop({"A": [("M", 360)]}, machines={"M": {"calendar": "Days", "at_shift_end": "finish"}}, shifts=DAYS)
    assert twin.stress(scenario, None, levels=(), outage=60, **QUICK).outages.loc["M", "makespan"] == 1440


def test_a_lead_states_its_ties():
    # The two orders differ only in the futures in which A takes over 50 minutes.
    scenario = shop({"A": [("M", "uniform(0, 100)")], "B": [("M", 10)]}, dues={"B": 60})
    plans = [replace(plan_of(M=order), name=order) for order in ("A1 B1", "B1 A1")]
    text = twin.compare(scenario, [], plans, replications=200, workers=1).verdict.text
    assert "of 200 futures, level in" in text
    assert "behind in none" in text


def test_a_rolling_plan_without_lots_is_held_to_their_limits():
    names = ("A", "B", "C", "D")
    products = [{"product": name, "family": "XY"[n % 2], "unit_weight": 10} for n, name in enumerate(names)]
    scenario = shop({name: [("M", 10)] for name in names}, {"A": 10, "B": 20, "C": 30, "D": 40}, products=products)
    scenario = replace(scenario, settings=replace(scenario.settings, min_lot_weight=20))
    assert twin.check(scenario, plan_of(M="A1 C1 B1 D1")) == []
    assert [problem.severity for problem in twin.check(scenario, plan_of(M="A1 B1 C1 D1"))] == ["limit"]
    verdict = twin.compare(scenario, ["edd"], [plan_of(M="A1 B1 C1 D1")], replications=2, workers=1).verdict
    assert verdict.best == "edd"
    assert "Ruled out for breaking limits" in verdict.text
