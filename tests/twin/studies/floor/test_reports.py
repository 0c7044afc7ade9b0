"""What the floor reports is a fact, in every command. The worked cases are in tests/cases/floor.yaml."""

from dataclasses import replace

import pytest

import scenarios
import twin
from dashboards.event_log import write_events
from dashboards.store.codecs import decode_plan, encode_plan
from scenarios.states import load_state, state_from_rows
from tests.support.paper_shops import plan_of, shop

QUICK = {"replications": 2, "workers": 1}
PIECES = {"time_per_unit": 1}


def book(steps, quantity=100, **more):
    scenario = shop(steps, **more)
    return replace(scenario, orders=tuple(replace(row, quantity=quantity) for row in scenario.orders))


TWO_STEPS = book({"A": [("M", 0, PIECES), ("N", 0, PIECES)], "B": [("M", 0, PIECES)]})
PLAN = plan_of(M="A1 B1", N="A2")


def at(scenario, now, *rows):
    return replace(scenario, floor=state_from_rows(rows, scenario, now).rows)


def ends(scenario, plan=PLAN):
    runs = [twin.simulate(scenario, plan, engine=engine, **QUICK) for engine in ("kernel", "simpy")]
    assert runs[0].completions.to_numpy() == pytest.approx(runs[1].completions.to_numpy())
    return pytest.approx(runs[0].orders["mean"].to_dict())


def row(status, order="A", step=1, **cells):
    times = {name: f"{cells[name]} min" for name in ("start", "end", "until") if name in cells}
    return {"status": status, "order": order, "step": step} | cells | times


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([row("done", quantity_done=60)], {"A": 240, "B": 240}),
        ([row("closed", quantity_done=60)], {"A": 200, "B": 200}),
        ([row("done", quantity_done=60, closed="yes")], {"A": 200, "B": 200}),
        ([row("done", quantity=100, share_done=0.6)], {"A": 240, "B": 240}),
        ([row("paused", quantity_done=30), row("running", quantity_done=30)], {"A": 240, "B": 240}),
        ([row("running", quantity_done=130)], {"A": 200, "B": 200}),
        # N has no route for it, and goes on at the pace of M.
        ([row("running", machine="N", quantity_done=60)], {"A": 240, "B": 200}),
        # Both steps are 60 along. The rest of step 1 runs 100-140, and that of step 2 follows.
        ([row("done", quantity_done=60), row("done", step=2, quantity_done=60)], {"A": 180, "B": 240}),
        # Step 2 runs out of material at 150, after 60 pieces; the other 40 come at 140.
        ([row("done", quantity_done=60), row("running", step=2, quantity_done=10)], {"A": 190, "B": 240}),
        # Step 2 is done, but the order is not until the rest of step 1 is.
        ([row("paused", quantity_done=60), row("done", step=2)], {"A": 140, "B": 240}),
        # B started later, so A was set aside: B ends at 180, and A has 70 and 100 to go.
        (
            [row("running", quantity_done=30, start=0), row("running", "B", quantity_done=20, start=80)],
            {"A": 350, "B": 180},
        ),
        ([row("done", quantity=50, start=0, end=50)] * 2, {"A": 250, "B": 250}),
        ([{"status": "down", "machine": "M", "start": "150 min", "end": "180 min"}], {"A": 330, "B": 330}),
    ],
)
def test_the_rest_is_planned_from_the_facts(rows, expected):
    assert ends(at(TWO_STEPS, 100, *rows)) == expected


def test_time_before_a_pause_is_not_spent_again():
    oven = shop({"A": [("M", 100)]})
    assert ends(at(oven, 500, row("paused", share_done=0.75)), plan_of(M="A1")) == {"A": 525}


def test_a_changeover_for_an_order_that_was_not_next_makes_it_next():
    scenario = shop({"A": [("M", 10)], "B": [("M", 10)]}, machines={"M": {"setup_time": 40}})
    floor = at(scenario, 100, row("changeover", "B", machine="M", share_done=0.75))
    assert ends(floor, plan_of(M="A1 B1")) == {"A": 170, "B": 120}
    assert twin.plan(floor, "edd").kpis["makespan"] == 170


def test_a_work_centre_may_stand_for_its_machine():
    scenario = book({name: [("L", 0, PIECES)] for name in "AB"}, machines={"L": {"count": 2}})
    floor = at(scenario, 50, *(row("running", name, machine="L", quantity_done=40) for name in "AB"))
    assert twin.plan(floor, "edd").kpis["makespan"] == 110


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (row("done", until=5), "until means nothing for done"),
        (row("running", quantity_done=1, share_done=0.5), "share_done is not used"),
        (row("running", quantity_done=1, end=50), "expected end cannot hold"),
        (row("done", quantity_done=60), "A step 1 (60 of 100)"),
        (row("done", quantity=103), "More is booked"),
        (row("done", step=2), "Taken as done"),
        ({"status": "down", "machine": "M", "order": "A", "until": "200 min"}, "order means nothing for down"),
        ({"status": "down", "machine": "M", "until": "20 min"}, "taken as up"),
    ],
)
def test_no_cell_is_ignored_and_nothing_is_assumed_without_a_word(cells, words):
    assert words in " ".join(twin.simulate(at(TWO_STEPS, 100, cells), PLAN, **QUICK).notes)


def test_every_study_starts_from_the_floor():
    floor = at(TWO_STEPS, 100, row("done"), {"status": "down", "machine": "N", "until": "1000 min"})
    asked = {"policy": "edd"} | QUICK
    runs = [
        twin.compare(floor, ["edd"], **QUICK).best.simulation,
        twin.compare(floor, [], [PLAN], **QUICK).best.simulation,
        twin.explain(floor, PLAN, remedies=False, **asked).simulation,
        twin.whatif(floor, None, [twin.Cancel("B")], **asked).cases[0].again.after,
        twin.stress(floor, PLAN, levels=(), **asked).simulation,
        twin.promise(floor, PLAN, "B", **asked).effect.after,
        twin.replan(floor, PLAN, **asked).forecast,
        twin.track(floor, PLAN, **QUICK).effect.after,
        twin.pareto(floor, ["makespan", "changeovers"], policy="edd", generations=0, **QUICK).simulations[0],
    ]
    assert [run.orders.loc["A", "mean"] for run in runs] == [1100] * len(runs)


def test_a_plan_that_was_made_from_a_floor_is_not_run_without_it(tmp_path):
    floor = at(TWO_STEPS, 100, row("done"), {"status": "down", "machine": "N", "until": "1000 min"})
    plan = twin.plan(floor, "edd").plan
    assert ends(TWO_STEPS, plan) == {"A": 1100, "B": 200}
    scenarios.save_plan(plan, tmp_path / "plan.csv", TWO_STEPS)
    saved = scenarios.load_plan(tmp_path / "plan.csv", TWO_STEPS)
    with pytest.raises(twin.InputError, match=r"Mon 4 Jan 01:40.*--state"):
        twin.promise(TWO_STEPS, saved, "B")
    assert ends(floor, saved) == {"A": 1100, "B": 200}
    # A later report need hold only the news.
    assert ends(at(TWO_STEPS, 150, row("running", "B", quantity_done=50)), saved) == {"A": 250, "B": 200}


def test_a_run_that_fell_short_is_made_up_for():
    scenario = scenarios.from_tables(
        {
            "machines": [{"machine": "E"}],
            "products": [{"product": "Film", "made_to": "stock"}],
            "routes": [{"product": "Film", "step": 1, "machine": "E", "time_per_unit": 1}],
            "orders": [{"order": "D", "product": "Film", "quantity": 500, "due": "20 h"}],
        }
    )
    plan = twin.Plan([twin.Task("E", "R", 1, "Film", 500)])
    run = twin.simulate(at(scenario, 600, row("done", "R", quantity_done=300)), plan, **QUICK)
    assert [(task.order, task.quantity, task.end) for task in run.plan.tasks] == [("R", 300, 500), ("R (2)", 200, 800)]
    assert run.kpis.loc["fill_rate", "mean"] == 1


LOG = """Order,Activity,Resource,Start,End,Qty completed,Type
A,Sawing,M,2027-01-04 00:00,2027-01-04 01:00,60,run
A,Sawing,M,2027-01-04 01:10,2027-01-04 01:50,40,run
Z,Sawing,M,2027-01-04 01:00,2027-01-04 01:10,5,run
A,Drilling,N,2027-01-04 01:50,2027-01-04 02:20,30,run
B,Sawing,M,2027-01-04 01:50,2027-01-04 02:00,10,run
A,Packing,Q,2027-01-04 01:50,2027-01-04 02:00,10,run
"""


def test_a_log_of_bookings_is_a_state(tmp_path):
    (tmp_path / "log.csv").write_text(LOG)
    floor = load_state(tmp_path / "log.csv", TWO_STEPS)
    assert floor.now == 140
    assert ends(replace(TWO_STEPS, floor=floor.rows)) == {"A": 210, "B": 230}
    assert '"Q" is not a machine' in " ".join(floor.notes)


@pytest.mark.parametrize("name", ["tobacco", "polymer", "knitting-small", "extrusion-small"])
def test_the_twins_own_log_cut_at_any_time_gives_the_rest_of_the_plan(name, tmp_path):
    scenario = scenarios.load(name)
    run = twin.simulate(scenario, twin.plan(scenario, "edd").plan, **QUICK)
    write_events(scenario, run.events(), tmp_path / "log.csv")
    floor = load_state(tmp_path / "log.csv", scenario, round(0.4 * run.nominal["makespan"]))
    rest = twin.simulate(replace(scenario, floor=floor.rows), run.plan, **QUICK)
    assert list(rest.orders["planned"]) == pytest.approx(list(run.orders["planned"]), abs=15)


def test_a_stored_plan_that_is_edited_still_goes_on_from_its_floor():
    floor = at(TWO_STEPS, 300, row("done", quantity_done=60), row("done", "Shipped"))
    plan = decode_plan(encode_plan(twin.plan(floor, "fifo").plan))
    untimed = replace(plan, tasks=[replace(task, start=None, end=None) for task in plan.tasks])
    assert twin.simulate(floor, untimed, **QUICK).kpis.loc["makespan", "mean"] == 440


def test_a_plan_outlives_all_of_its_orders_but_is_not_taken_for_another_plants():
    later = replace(TWO_STEPS, orders=TWO_STEPS.orders[1:])
    assert ends(at(later, 200, {"status": "done", "order": "A"}), plan_of(M="A1", N="A2")) == {"B": 300}
    with pytest.raises(twin.InputError, match='"X" is not an order'):
        ends(at(later, 200), plan_of(M="X1"))


@pytest.mark.parametrize(
    ("status", "outages", "lost"),
    [
        ("running", [(30, 50)], 20),
        ("running", [(0, 20), (15, 25)], 15),  # of which ten minutes came before the task
        ("running", [(50, 90)], 40),
        ("paused", [(30, 50)], 20),
    ],
)
def test_an_outage_is_no_progress(status, outages, lost):
    down = [row("down", None, None, machine="M", start=start, until=until) for start, until in outages]
    assert ends(at(TWO_STEPS, 70, row(status, start=10), *down)) == {"A": 210 + lost, "B": 210 + lost}


def test_a_lot_that_is_topped_up_holds_one_bulker_also_in_a_saved_plan(tmp_path):
    route = [("M", 0, PIECES | {"split": "yes", "storage": "bins"}), ("N", 0, PIECES)]
    scenario = book({"A": route, "B": route}, bulkers=[{"bulker": name, "storage": "bins"} for name in "XY"])
    scenario = at(scenario, 100, row("done", quantity_done=60, start=0, end=60))
    plan = plan_of(M="A1 B1", N="A2 B2")
    scenarios.save_plan(twin.simulate(scenario, plan, **QUICK).plan, tmp_path / "plan.csv", scenario)
    # The other 40 of A take until 140. B then fills the second bulker, while N empties the first.
    assert ends(scenario, plan) == {"A": 240, "B": 340}
    assert ends(scenario, scenarios.load_plan(tmp_path / "plan.csv", scenario)) == {"A": 240, "B": 340}
