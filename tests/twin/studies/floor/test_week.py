"""A week on a floor that never does as planned: nothing is refused, lost or made twice, and the engines agree."""

from collections import defaultdict
from dataclasses import replace
from random import Random

import pytest

import scenarios
import twin
from scenarios.states import load_state, save_state
from tests.support import random_plan, random_scenario
from tests.support.unruly_floor import deviate, next_book
from twin.model.checker import check_times
from twin.model.plan import FloorState
from twin.model.shop import shop_of

QUICK = {"policy": "edd", "replications": 2, "workers": 1}
DAYS = 5


def live_through(scenario, plan, seed, folder):
    rng = Random(seed)
    run = twin.simulate(scenario, plan, replications=2, workers=1)
    day_length = min(run.nominal["makespan"] / (DAYS + 1), 1440) or 1
    for day in range(1, DAYS + 1):
        since, now = (day - 1) * day_length, day * day_length
        finished = set(run.orders.index[run.completions.iloc[0] < now])
        seen = twin.snapshot(run, now, 0)
        scenario = next_book(scenario, day, finished, now, rng)
        save_state(deviate(scenario, seen, since, run.plan, rng), folder / "state.csv", scenario)
        scenarios.save_plan(run.plan, folder / "plan.csv", scenario)
        floor, plan = load_state(folder / "state.csv", scenario), scenarios.load_plan(folder / "plan.csv", scenario)
        answer = twin.replan(scenario, plan, floor, freeze=rng.choice((0, day_length / 4)), **QUICK)
        runs = [answer.forecast, *([answer.effect.after] if answer.effect else [])]
        for run in runs:
            stock = FloorState(stock_taken=run.scenario.state.stock_taken)  # which decides who makes a component
            assert_nothing_is_lost_or_made_twice(replace(scenario, state=stock), floor, run.plan)
            assert check_times(run.scenario, run.plan) == []
        run = runs[day % len(runs)]
        slow = twin.simulate(run.scenario, run.plan, replications=2, workers=1, engine="simpy")
        assert slow.completions.to_numpy() == pytest.approx(run.completions.to_numpy(), abs=1e-4)


def assert_nothing_is_lost_or_made_twice(scenario, floor, plan):
    shop = shop_of(scenario)
    booked, closed, begun, ahead = defaultdict(float), set(), defaultdict(float), defaultdict(float)
    for report in floor.reports:
        step = shop.operation_of(twin.Task("", report.order, report.step, report.product))
        if report.status in ("done", "closed", "paused"):
            booked[step] += report.quantity if report.quantity_done is None else report.quantity_done
        if report.status == "closed" or report.closed:
            closed.add(step)
    down = {one.machine: one.until for one in floor.reports if one.status == "down" and one.start is None}
    for task in plan.tasks:
        (begun if task.booking else ahead)[shop.operation_of(replace(task, booking=0))] += task.quantity
        assert task.booking or task.start >= max(floor.now, down.get(task.machine, 0)) - 1e-6
    for step in shop.ordered_operations:
        assert begun[step] >= booked[step] - 1e-6, str(step)
        missing = 0 if step in closed else max(step.quantity - begun[step], 0)
        assert missing - 1e-5 * step.quantity <= ahead[step] < missing + (1 if step.split else 1e-6), str(step)
    for step in shop.operations[len(shop.ordered_operations) :]:
        assert begun[step] >= booked[step] - 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_on_random_plants(seed, tmp_path):
    scenario = random_scenario(seed)
    live_through(scenario, random_plan(scenario, seed), seed, tmp_path)


@pytest.mark.parametrize("seed", [26, 34])  # in these, finishing a begun rolling lot first needs a forbidden changeover
def test_on_plants_with_forbidden_changeovers(seed, tmp_path):
    scenario = random_scenario(seed, always=("forbidden",))
    live_through(scenario, random_plan(scenario, seed), seed, tmp_path)


@pytest.mark.parametrize("name", scenarios.examples())
def test_on_the_examples(name, tmp_path):
    scenario = scenarios.load(name)
    live_through(scenario, twin.plan(scenario, "edd").plan, 0, tmp_path)
