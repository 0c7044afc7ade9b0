"""Each plant with its own method, and those methods on plants that they were not made for."""

import importlib
import subprocess
import sys

import pytest

import scenarios
import twin
from tests.support import random_floor, random_scenario
from twin.model.checker import check_plan, check_times
from twin.model.errors import Unsupported
from twin.model.features import supported_by, uses_only
from twin.studies.registry import resolve

OWN = {"tobacco": "priority-ga", "polymer": "cycle-ga", "knitting": "network-flow", "rolling": "fuzzy-ga"}
MODULES = {policy: f"policies.{policy.replace('-', '_')}" for policy in OWN.values()}


@pytest.mark.parametrize("plant", OWN)
def test_compare_runs_and_every_plan_passes_the_checker(plant):
    scenario, policies = scenarios.load(plant), ["fifo", "edd", "spt", "atcs", "ga", OWN[plant]]
    comparison = twin.compare(scenario, policies, generations=1, replications=10)
    assert sorted(entry.name for entry in comparison.entries) == sorted(policies)
    for entry in comparison.entries:
        assert check_plan(scenario, entry.planned.plan) + check_times(scenario, entry.planned.plan) == []


@pytest.mark.parametrize("plant", [*OWN, "polymer-small", "knitting-small", "extrusion-small"])
def test_each_plant_has_its_own_method_alone(plant):
    scenario = scenarios.load(plant)
    own = [policy for policy, module in MODULES.items() if importlib.import_module(module).applies(scenario)]
    assert own == [policy for name, policy in OWN.items() if plant.startswith(name)]


@pytest.mark.parametrize(
    ("policy", "plant", "reason"),
    [(policy, "extrusion-small", "made to stock") for policy in MODULES]
    + [("cycle-ga", "rolling", "single step"), ("network-flow", "tobacco", "bulkers")]
    + [("network-flow", "rolling", "lot weights"), ("network-flow", "polymer", "min_products")],
)
def test_what_cannot_be_honoured_is_refused(policy, plant, reason):
    with pytest.raises(Unsupported, match=reason):
        twin.plan(scenarios.load(plant), policy, generations=1)


@pytest.mark.parametrize("policy", MODULES)
def test_plans_and_replans_of_mixed_plants_run(policy):
    supported, planned = supported_by(resolve(policy)[1]), 0
    refused = (
        ("bulkers", "fifo", "finish", "forbidden", "lots", "limits", "loads", "operators", "tools")
        if policy == "network-flow"
        else ()
    )
    for seed in range(40 if policy == "cycle-ga" else 8):
        scenario = random_scenario(seed, without=("stock", *refused))
        if not uses_only(scenario, supported):
            continue
        plan = twin.plan(scenario, policy, generations=1).plan
        later, _ = random_floor(scenario, plan, seed)
        for shop, made in (scenario, plan), (later, twin.plan(later, policy, generations=1).plan):
            assert [problem for problem in check_plan(shop, made) if problem.severity == "error"] == []
        planned += 1
    assert planned >= 2


def test_listing_the_policies_loads_no_compiler_or_solver():
    code = """
import sys
from importlib.metadata import entry_points
policies = [point.load() for point in entry_points(group="twin.policies") if point.module.startswith("policies.")]
print(len(policies), *{"numba", "scipy", "ortools"} & set(sys.modules))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "13\n"
