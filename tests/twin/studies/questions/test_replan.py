from dataclasses import replace

import pytest

import scenarios
import twin
from scenarios.states import load_state, save_state, state_from_rows
from tests.support import random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop
from twin.model.durations import Duration
from twin.studies.changes import scaling

QUICK = {"policy": "edd", "replications": 2, "workers": 1}
BOOK = shop({name: [("M N", 60)] for name in "ABCD"}, dues=dict.fromkeys("ABCD", 200))
PLAN = plan_of(M="A1 B1 C1", N="D1")
# At 70, B is half done and M is down until 300: B ends at 330 and C at 390, unless C moves to N, where it ends at 130.
FLOOR = [
    {"status": "done", "order": "A"},
    {"status": "done", "order": "D"},
    {"status": "running", "order": "B", "quantity so far": 0.5},
    {"status": "down", "machine": "M", "until": "300 min"},
]


def replanned(rows=FLOOR, scenario=BOOK, plan=PLAN, **options):
    return twin.replan(scenario, plan, state_from_rows(rows, scenario, now=70), **QUICK | options)


def test_the_forecast_and_the_new_plan_are_as_on_paper():
    answer = replanned()
    assert answer.forecast.orders["mean"].to_dict() == {"A": 60, "B": 330, "C": 390, "D": 60}
    assert answer.effect.after.orders["mean"].to_dict() == {"A": 60, "B": 330, "C": 130, "D": 60}
    assert answer.moves[["order", "from_machine", "to_machine"]].values.tolist() == [["C", "M", "N"]]
    assert (answer.switch, answer.plan) == (True, answer.effect.after.plan)


@pytest.mark.parametrize(
    ("options", "switch"),
    [({"freeze": 261}, False), ({"freeze": 259}, True), ({"move_cost": 191}, False), ({"move_cost": 189}, True)],
)
def test_a_frozen_period_or_a_price_keeps_work_in_place(options, switch):
    # C is forecast to start 260 min from now, and moving it saves 190 min of lateness.
    assert replanned(**options).switch == switch


def test_earlier_steps_are_taken_as_done_and_a_new_order_joins():
    scenario = shop({"A": [("M", 30), ("N", 100)], "B": [("M", 10)]})
    answer = replanned(
        [{"status": "running", "order": "A", "step": 2, "start": "40 min"}], scenario, plan_of(M="A1", N="A2")
    )
    assert answer.forecast.orders["mean"].to_dict() == {"A": 140, "B": 80}
    assert len(answer.notes) == 2


def test_work_done_out_of_turn_needs_no_times():
    # C is done although the plan has it last, and A has run since 40. So A ends at 100 and B at 160.
    rows = [{"status": "running", "order": "A", "start": "40 min"}, {"status": "done", "order": "C"}]
    assert replanned(rows).forecast.orders["mean"].to_dict() == {"A": 100, "B": 160, "C": 40, "D": 130}


def without_chance(scenario):
    """Fixed times, and stops that come like clockwork."""

    def fixed(row):
        names = ("time_between_failures", "time_to_repair", "time_between_samples", "sample_time")
        return replace(row, **{name: Duration.fixed(time.mean) for name in names if (time := getattr(row, name))})

    return scaling.machines_with(scaling.variation(scenario, 0, None), None, fixed)


def assert_reproduced(scenario, plan, share, path):
    run = twin.simulate(scenario, plan, replications=1, workers=1)
    now = share * run.samples["makespan"][0]
    save_state(twin.snapshot(run, now, 0), path, scenario)
    answer = twin.replan(scenario, run.plan, load_state(path, scenario), freeze=30, **QUICK)
    assert list(answer.forecast.completions.iloc[0]) == pytest.approx(list(run.completions.iloc[0]), abs=1e-3)
    assert answer.forecast.samples["makespan"][0] == pytest.approx(run.samples["makespan"][0], abs=1e-3)
    begun = [one.task for one in answer.scenario.state.commitments if one.status != "frozen"]
    new = {(task.machine, task.order, task.step, round(task.start, 3)) for task in answer.plan.tasks}
    assert {(task.machine, task.order, task.step, round(task.start, 3)) for task in begun} <= new


@pytest.mark.parametrize("seed", range(30))
def test_a_state_cut_out_of_a_deterministic_run_gives_the_rest_of_that_run(seed, tmp_path):
    scenario = without_chance(random_scenario(seed, without=("crews",)))
    path = tmp_path / f"state.{('csv', 'xlsx', 'yaml')[seed % 3]}"
    assert_reproduced(scenario, random_plan(scenario, seed), (0.137 * seed) % 1, path)


@pytest.mark.parametrize("name", ["tobacco", "polymer", "knitting-small", "extrusion"])
def test_so_it_does_on_the_example_plants(name, tmp_path):
    scenario = without_chance(scenarios.load(name))
    assert_reproduced(scenario, twin.plan(scenario, "edd").plan, 0.31, tmp_path / "state.csv")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"status": "done", "order": "Z"}, "row 1, order.*Choose from: A, B, C, D"),
        ({"status": "down", "machine": "X", "until": "2 h"}, "Choose from: M, N"),
        ({"status": "down", "machine": "M"}, "expected back"),
        ({"status": "running", "order": "A"}, "quantity so far"),
        ({"status": "done", "order": "A", "step": 2}, "A step 1"),
        ({"status": "done", "order": "A", "end": "5 h"}, "after now"),
        ({"status": "finished?", "order": "A"}, "done"),
    ],
)
def test_a_state_that_cannot_be_is_refused_with_its_place(row, words):
    with pytest.raises(twin.InputError, match=words):
        replanned([row])


def test_no_move_starts_from_a_run_that_is_over():
    scenario = scenarios.load("extrusion")
    plan = twin.plan(scenario, "edd").plan
    now = 3 * 1440 + 300
    floor = twin.snapshot(twin.simulate(scenario, plan, replications=1, seed=7), now, 0)
    moves = twin.replan(scenario, plan, floor, policy="edd", replications=2, workers=1).moves
    assert len(moves) and (moves["from_start"].dropna() >= now).all()
