"""The checker finds deadlocks in a graph, and SimPy by running into them. The two must agree."""

from dataclasses import replace

import twin
from tests.support import random_scenario, tangled_plan
from twin.model.checker import check_plan, check_times
from twin.model.graph import PlanGraph
from twin.model.shop import shop_of
from twin.simulation.run import run
from twin.simulation.sampled_times import NominalTimes


def finishes(scenario, plan):
    try:
        run(PlanGraph(shop_of(scenario), plan), NominalTimes())
    except twin.InputError:
        return False
    return True


def tangled(seed):
    scenario = random_scenario(seed, always=("bulkers",), without=("crews", "forbidden", "stock"))
    return scenario, tangled_plan(scenario, seed)


def test_the_checker_refuses_just_the_plans_that_get_stuck():
    verdicts = [(not check_plan(*case), finishes(*case)) for case in map(tangled, range(80))]
    assert set(verdicts) == {(True, True), (False, False)}


def test_a_plan_that_can_run_still_can_with_its_bulkers_left_to_the_twin():
    # 15 needs the large bulker kept for a later batch; 102 needs the batch that is wanted later to go first.
    cases = [case for case in map(tangled, (*range(40), 102)) if finishes(*case)]
    assert len(cases) > 10
    for scenario, plan in cases:
        unnamed = replace(plan, tasks=[replace(task, bulker=None) for task in plan.tasks])
        forecast = twin.simulate(scenario, unnamed, replications=1, workers=1).plan
        assert check_plan(scenario, forecast) + check_times(scenario, forecast) == []
