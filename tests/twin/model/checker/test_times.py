"""Each case breaks one rule in a plan that was timed on paper."""

from dataclasses import replace
from datetime import datetime

import pytest

from tests.support import random_plan, random_scenario
from tests.support.sound_plant import PLAN, PLANT, added, assert_reported, changed, minutes, summary
from twin.model.checker import check_times
from twin.model.graph import PlanGraph
from twin.model.plan import Commitment, FloorState, MachineState, Plan, Task
from twin.model.rows import EVERY_DAY, Machine, Order, Period, Route, Settings, Shift
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.simulation.forecasting import timed


def moved(index, start, end, plan=PLAN):
    return changed(plan, "tasks", index, start=start, end=end)


def at(now, *commitments, machines=()):
    return replace(PLANT, state=FloorState(now, commitments, machines))


ON_K1 = added(PLANT, "routes", Route("blue", 1, "K1", minutes(5), storage="leaf"))
TUESDAY = moved(3, 1540, 1790, moved(1, 1440, 1540))
WRONG_TIMES = [  # scenario, plan, row and column, words
    (PLANT, moved(0, None, None), "1, start", "every row"),
    (PLANT, moved(0, 9, 109), "1, start", "1 min before its release"),
    (PLANT, changed(PLAN, "tasks", 0, not_before=15), "1, start", "5 min before its not_before"),
    (PLANT, moved(1, 100, 200), "2, start", "10 min before A step 1 on L1 ends"),
    (PLANT, moved(1, 129, 229), "2, start", "19 min of open time for a changeover of 20"),
    (changed(PLANT, "machines", 0, setup_time=minutes(3)), PLAN, "2, start", "changeover of 23"),
    (added(PLANT, "closures", Period(115, 120, "day")), PLAN, "2, start", "15 min of open time"),
    (PLANT, moved(1, 381, 1441, TUESDAY), "2, start", "does not fit before closing"),
    (PLANT, moved(2, 139, 289), "3, start", "waited its min_wait"),
    (PLANT, moved(2, 140, 289.95), "3, end", "but takes 150"),
    (PLANT, moved(3, 290, 1500), "4, end", "230 min of open time"),  # the closure was forgotten
    (PLANT, moved(3, 290, 1521), "4, end", "251 min of open time"),
    (PLANT, moved(3, 1000, 1710), "4, start", "closed"),
    (changed(PLANT, "routes", 3, time=minutes(190)), moved(3, 290, 1000), "4, end", "closed"),
    (changed(PLANT, "machines", 2, available_from=5), PLAN, "5, start", "closed"),
    (PLANT, moved(4, 19, 99, moved(6, 20, 101)), "7, start", "has started"),
    (PLANT, moved(6, 20, 30), "7, end", "52 min before S sleeve step 1 on K1 has ended"),
    (PLANT, moved(6, 20, 90), "7, end", "but takes 10"),
    (PLANT, moved(7, 5, 105), "8, start", "same times"),
    (PLANT, changed(PLAN, "tasks", 1, bulker="B1"), "2, start", "160 min before bulker B1 is empty"),
    (
        changed(ON_K1, "orders", 0, release=90),
        changed(moved(0, 90, 190, moved(2, 220, 370, TUESDAY)), "tasks", 1, machine="K1", start=80, end=85),
        "2, start",
        "first in, first out",
    ),
    (at(5), PLAN, "5, start", "5 min before the machine is available"),
    (at(0, machines=(MachineState("L1", down_until=12),)), PLAN, "1, start", "2 min before the machine is available"),
    (at(0, Commitment(replace(PLAN.tasks[4], start=-5), "running")), PLAN, "5, start", "actual start"),
]


@pytest.mark.parametrize(
    ("scenario", "plan"),
    [
        (PLANT, PLAN),
        (PLANT, TUESDAY),  # later than need be
        (PLANT, moved(2, 140 - 0.4 / 60, 290 + 0.4 / 60)),  # rounded to seconds
        (added(PLANT, "overtime", Period(480, 540, machine="L2")), moved(3, 290, 540)),
        (at(0, Commitment(replace(PLAN.tasks[0], start=-90, end=-80), "done")), moved(0, -90, -80)),  # a fact
        (  # with half of its changeover behind it
            at(
                0,
                Commitment(replace(PLAN.tasks[0], start=-90, end=0), "done"),
                Commitment(PLAN.tasks[1], "frozen", 0.5),
            ),
            moved(0, -90, 0, moved(1, 10, 110)),
        ),
    ],
)
def test_sound_times_pass(scenario, plan):
    assert summary(check_times(scenario, plan)) == []


@pytest.mark.parametrize(("scenario", "plan", "place", "words"), WRONG_TIMES)
def test_a_broken_rule_is_located(scenario, plan, place, words):
    assert_reported(check_times(scenario, plan), f"error plan row {place}", words)


@pytest.mark.parametrize(("start", "end"), [(datetime(2027, 3, 27, 22), 1440), (datetime(2027, 10, 30, 22), 480)])
def test_shifts_follow_the_local_clock(start, end):
    # Eight hours of work: the spring night has seven, and the next begins 23 hours on; the autumn night has nine.
    scenario = Scenario(
        (Machine("M", calendar="night"),),
        (Route("P", 1, "M", minutes(480)),),
        (Order("A", "P"),),
        Settings(start=start, timezone="Europe/Berlin"),
        (Shift("night", EVERY_DAY, 1320, 360),),
    )
    passing = [
        at for at in range(420, 1560, 60) if not check_times(scenario, Plan([Task("M", "A", 1, start=0, end=at)]))
    ]
    assert passing == [end]


@pytest.mark.parametrize("seed", range(25))
def test_no_task_of_the_twin_s_forecast_can_start_earlier(seed):
    # Without crews nothing waits longer than it must, so the checker has to object to each such move.
    scenario = random_scenario(seed, without=("crews", "operators", "tools", "stock"))
    plan = timed(PlanGraph(shop_of(scenario), random_plan(scenario, seed)))
    assert summary(check_times(scenario, plan)) == []
    for index, task in enumerate(plan.tasks):
        if task.end > task.start:
            assert check_times(scenario, moved(index, task.start - 0.05, task.end - 0.05, plan)), task
