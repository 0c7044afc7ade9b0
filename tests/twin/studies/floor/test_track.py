"""Plan against actual."""

import json

import pytest

import scenarios
import twin
from tests.support.paper_shops import plan_of, shop
from twin import Report, Snapshot

QUICK = {"replications": 200, "workers": 1}


def done(order, start, end, step=1, **cells):
    return Report("done", order=order, step=step, start=start, end=end, **cells)


def test_each_slip_has_its_cause():
    steps = {"A": [("M", 100), ("N", 50)], "B": [("M", 100)], "C": [("P Q", 60)], "D": [("R", 60)], "E": [("S", 60)]}
    scenario = shop(steps | {"F": [("T", 60)], "G": [("U", 60)]}, dues={"A": 150, "B": 400})
    reports = (
        done("A", 0, 180),
        done("A", 180, 230, step=2),
        done("B", 180, 280),
        done("C", 0, 60, machine="Q"),
        Report("down", "R", start=0, until=400),
        done("E", 5, 70),
        done("G", 0, 30, quantity_done=0.5),
    )
    answer = twin.track(
        scenario, plan_of(M="A1 B1", N="A2", P="C1", R="D1", S="E1", T="F1", U="G1"), Snapshot(300, reports), **QUICK
    )
    found = {(row.order, row.step): (row.outcome, row.slip, row.cause) for row in answer.tasks.itertuples()}
    assert found == {
        ("A", 1): ("late", 80, "ran longer"),
        ("A", 2): ("late", 80, "earlier step"),
        ("B", 1): ("late", 80, "other work"),
        ("C", 1): ("on another machine", 0, ""),
        ("D", 1): ("not begun", 300, "machine down"),
        ("E", 1): ("as planned", 10, ""),
        ("F", 1): ("not begun", 300, "unexplained"),
        ("G", 1): ("short", 240, "done short"),
    }
    assert answer.orders.query("changed")[["on_time_before", "on_time_after"]].T.to_dict("list") == {"A": [1, 0]}
    json.dumps(answer.to_dict(), allow_nan=False)


def lived(scenario, plan, real, now):
    return twin.track(scenario, plan, twin.snapshot(twin.simulate(real, plan, replications=1, seed=5), now, 0), **QUICK)


def test_intervals_hold_and_nothing_drifts_where_the_plant_is_as_described():
    scenario = shop({f"O{n}": [(f"M{n}", "uniform(50, 150)")] for n in range(200)})
    answer = lived(scenario, twin.plan(scenario, "edd").plan, scenario, 200)
    assert answer.intervals.loc["tasks", "count"] == 200
    assert answer.intervals.loc["tasks", "held"] == pytest.approx(0.82, abs=0.08)  # with a minute's grace either side
    assert (answer.intervals_held, answer.recalibrate) == (True, False)


def test_a_machine_that_has_slowed_down_is_found():
    scenario = shop({f"{name}{n}": [(name, "uniform(90, 110)")] for name in "MN" for n in range(20)})
    answer = lived(scenario, twin.plan(scenario, "edd").plan, twin.Scale("speed", 0.8, "N").apply(scenario), 1800)
    [drifted] = answer.drift.query("drifted").itertuples()
    assert (drifted.machine, drifted.ratio) == ("N", pytest.approx(1.25, abs=0.06))
    assert answer.intervals_held is False
    assert "Calibrate again" in answer.text


def test_a_plan_made_midweek_is_tracked_from_then_on(tmp_path):
    scenario = shop({name: [("M", 100)] for name in "ABC"}, dues={"C": 700})
    monday = (done("A", 0, 100), Report("down", "M", start=100, until=500))
    plan = twin.replan(scenario, plan_of(M="A1 B1 C1"), Snapshot(150, monday), policy="edd", **QUICK).plan
    scenarios.save_plan(plan, tmp_path / "plan.csv", scenario)
    tuesday = Snapshot(650, (*monday, done("B", 500, 600), Report("running", order="C", start=600)))
    for known in (plan, scenarios.load_plan(tmp_path / "plan.csv", scenario)):
        answer = twin.track(scenario, known, tuesday, **QUICK)
        assert answer.tasks[["order", "outcome"]].values.tolist() == [["B", "as planned"], ["C", "as planned"]]
        assert answer.orders["later_by"].tolist() == [0, 0, 0]


def test_work_that_was_set_aside_slips_from_then_on():
    reports = (Report("paused", order="A", share_done=0.1, start=0, end=100), Report("down", "M", start=100, until=900))
    [row] = twin.track(shop({"A": [("M", 1000)]}), plan_of(M="A1"), Snapshot(500, reports), **QUICK).tasks.itertuples()
    assert (row.outcome, row.slip, row.cause) == ("set aside", 400, "machine down")


def film(*names):
    products = [{"product": name, "made_to": "stock", "family": "PE", "width": 10} for name in names]
    return scenarios.from_tables(
        {
            "machines": [{"machine": "E", "width": 100}],
            "products": products,
            "routes": [{"product": name, "step": 1, "machine": "E", "time_per_unit": 1} for name in names],
            "orders": [{"order": name, "product": name, "quantity": 100, "due": "20 h"} for name in names],
        }
    )


def test_one_slow_run_of_three_products_is_one_observation():
    plan = twin.Plan([twin.Task("E", "R", 1, name, 100) for name in "PQS"])
    assert twin.track(film(*"PQS"), plan, Snapshot(200, (done("R", 0, 130),)), **QUICK).drift.empty


def test_the_pause_between_two_stretches_of_a_run_is_no_drift():
    plan = twin.Plan([twin.Task("E", f"R{number}", 1, name, 100) for number, name in enumerate("PQS")])
    stretches = [(number, 200 * number + offset) for number in range(3) for offset in (0, 150)]
    reports = tuple(done(f"R{number}", start, start + 50, quantity_done=50) for number, start in stretches)
    assert not twin.track(film(*"PQS"), plan, Snapshot(600, reports), **QUICK).recalibrate


def test_three_runs_of_one_product_are_one_observation():
    plan = twin.Plan([twin.Task("E", f"R{number}", 1, "P", 100) for number in range(3)])
    reports = tuple(done(f"R{number}", 130 * number, 130 * (number + 1)) for number in range(3))
    assert twin.track(film("P"), plan, Snapshot(400, reports), **QUICK).drift.empty


@pytest.mark.parametrize(("minutes", "has_drifted"), [(100, False), (85, True), (135, False), (140, True)])
def test_neither_the_usual_stops_nor_their_absence_is_drift(minutes, has_drifted):
    machines = {"M": {"time_between_failures": 400, "time_to_repair": 100}}  # a task of 100 takes 125 on average
    scenario = shop({name: [("M", 100)] for name in "ABC"}, machines=machines)
    reports = tuple(done(name, minutes * turn, minutes * (turn + 1)) for turn, name in enumerate("ABC"))
    assert twin.track(scenario, plan_of(M="A1 B1 C1"), Snapshot(500, reports), **QUICK).recalibrate == has_drifted
