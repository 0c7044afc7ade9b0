"""The questions, asked of plans that are not followed strictly."""

from dataclasses import replace

import pytest

import twin
from tests.support.paper_shops import plan_of, shop
from twin.model.execution import Execution

QUICK = {"policy": "edd", "replications": 20, "workers": 1}
PRESS = shop(
    {name: [("M", 50)] for name in "ABC"}, dues={"A": 60, "B": 120, "C": 2000}, machines={"M": {"setup_time": 10}}
)


def test_a_live_rule_meets_new_due_dates_in_every_command():
    steps = {"A": [("M", 60)], "B": [("M", 60)]}
    plan = twin.plan(shop(steps, dues={"A": 60, "B": 120}), "edd@live").plan
    today = shop(steps, dues={"A": 120, "B": 60})
    assert twin.simulate(today, plan, replications=1).samples["tardiness"][0] == 0
    assert twin.next_up(today, plan).queues["order"][0] == "B"
    far_off = twin.whatif(today, plan, {"March": [twin.Down("M", 90_000, 90_010)]}, **QUICK)
    assert far_off["March"].keep.verdict == "same"


def test_a_rule_s_plan_that_the_planner_has_edited_keeps_the_edit():
    plan = twin.plan(PRESS, "edd@live").plan
    held = replace(plan, tasks=[replace(task, not_before=500) if task.order == "A" else task for task in plan.tasks])
    assert twin.simulate(PRESS, held, replications=1).completions["A"][0] == 550


@pytest.mark.parametrize("own", [True, False])
def test_a_promise_under_live_execution_is_placed_by_its_due_date(own):
    """The order can follow B at 180, ahead of C, and harms nobody there."""
    plan = twin.plan(PRESS, "edd@live").plan
    plan = plan if own else replace(plan, execution=Execution("live", "edd", patience=0.0))
    wanted = twin.promise(PRESS, plan, "C", wanted=180, **QUICK)
    assert (wanted.meets_wanted, wanted.booked, wanted.held) == (True, 180, 1)
    dates = {place: twin.promise(PRESS, plan, "C", place=place, **QUICK) for place in ("first", "fit")}
    assert (dates["fit"].date, dates["fit"].harmed.empty) == (180, True)
    assert dates["first"].date <= dates["fit"].date
    assert dates["first"].held == 1


def test_replan_keeps_the_plan_under_the_execution_asked_for():
    scenario = shop({"A": [("M", 30)], "B": [("M", 50)]}, dues={"A": 130, "B": 100})
    scenario = replace(scenario, orders=(replace(scenario.orders[0], release=100), scenario.orders[1]))
    answer = twin.replan(scenario, plan_of(M="A1 B1"), twin.Snapshot(0), execution="flexible", **QUICK)
    assert (answer.forecast.samples["tardiness"][0], answer.switch) == (0, False)
