"""A result depends on the scenario, the plan and the seed, and on nothing else."""

import os
import subprocess
import sys
from dataclasses import fields, replace
from pathlib import Path
from random import Random

import pytest
from pandas.testing import assert_frame_equal

import twin
from tests.support import random_floor, random_plan, random_scenario
from twin.studies.replicating import nominal_run

ROOT = Path(__file__).parents[3]


def assert_same(one, other, tolerance=0.0):
    assert_frame_equal(one.completions, other.completions, rtol=0, atol=tolerance)
    assert_frame_equal(one.samples, other.samples, rtol=tolerance / 1000, atol=tolerance)


def shuffled(scenario, seed):
    tables = {table.name: getattr(scenario, table.name) for table in fields(scenario)}
    rng = Random(seed)
    return replace(
        scenario,
        **{name: tuple(rng.sample(rows, len(rows))) for name, rows in tables.items() if isinstance(rows, tuple)},
    )


@pytest.mark.parametrize("seed", [*range(40), 219, 323])  # the last two have a yield behind a split component
def test_the_kernel_equals_simpy_per_order_and_replication(seed):
    scenario = random_scenario(seed)
    plan = random_plan(scenario, seed)
    for case in (scenario, plan), random_floor(scenario, nominal_run(scenario, plan)[0], seed):
        simpy, kernel = (
            twin.simulate(*case, replications=5, seed=seed, engine=engine, workers=1) for engine in ("simpy", "kernel")
        )
        assert (simpy.engine, kernel.engine) == ("simpy", "kernel")
        assert_same(simpy, kernel, 1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_the_order_of_rows_changes_nothing(seed):
    scenario = random_scenario(seed)
    first = twin.simulate(scenario, random_plan(scenario, seed), replications=3, workers=1)
    by_machine = sorted(first.plan.tasks, key=lambda task: task.machine, reverse=True)
    second = twin.simulate(shuffled(scenario, seed), replace(first.plan, tasks=by_machine), replications=3, workers=1)
    assert_same(first, second)


@pytest.mark.parametrize("engine", ["simpy", "kernel"])
def test_workers_and_the_number_of_replications_change_no_future(engine):
    scenario = random_scenario(3, always=("random_times", "failures", "crews"))
    plan = random_plan(scenario, 3)
    few, many = (
        twin.simulate(scenario, plan, replications=count, engine=engine, workers=workers).completions
        for count, workers in ((70, 1), (135, 2))
    )
    assert_frame_equal(few, many[:70], check_exact=True)
    assert not many.duplicated().any()


def test_pythonhashseed_changes_nothing():
    code = """
import twin
from tests.support import random_plan, random_scenario
for seed in range(6):
    scenario = random_scenario(seed, always=("bulkers", "components"))
    print(twin.check(scenario))
    print(twin.simulate(scenario, random_plan(scenario, seed), replications=3, workers=1).to_dict())
    print(twin.plan(scenario, "atcs").plan)
print(twin.plan(random_scenario(33, without=("stock",)), "ga", generations=1, workers=1).plan)
"""
    first, second = (
        subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert b"makespan" in first
    assert first == second
