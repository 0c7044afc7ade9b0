"""Loads in ovens and vats, and `max_wait` kept by holding earlier steps back."""

from dataclasses import replace

import pytest

import scenarios
import twin
from tests.support import random_scenario
from tests.twin.engines.test_theory import both_engines
from twin.model.checker import check_times
from twin.model.execution import Execution


def oven(*orders, machine=(), **others):
    """Each order as (minutes in the oven, quantity, more cells); all are of one family."""
    names = "abcd"[: len(orders)]
    routes = [
        {"product": name, "step": 1, "machine": "Oven", "time": own[0], "family": "f"}
        for name, own in zip(names, orders, strict=True)
    ]
    book = [
        {"order": name, "product": name, "quantity": own[1], **dict(own[2:])}
        for name, own in zip(names, orders, strict=True)
    ]
    machines = [{"machine": "Oven", "load_size": 10, **dict(machine)}]
    return scenarios.from_tables({"machines": machines, "routes": routes, "orders": book, **others})


def loaded(*labels):
    return twin.Plan([twin.Task("Oven", name, 1, load=label) for name, label in zip("abcd", labels, strict=False)])


@both_engines
@pytest.mark.parametrize("mode", ["strict", "flexible", "live"])
def test_a_load_starts_when_all_are_ready_and_takes_as_long_as_its_longest(engine, mode):
    scenario = oven((60, 4), (100, 5, ("release", "30 min")), (10, 9, ("release", "40 min")), machine={"setup_time": 5})
    plan = replace(loaded("x", "x", None), execution=Execution(mode, "fifo" if mode == "live" else ""))
    result = twin.simulate(scenario, plan, replications=1, engine=engine)
    start = 30 if mode == "strict" else 35  # a flexible machine sets up only once it has chosen
    assert result.completions.iloc[0].tolist() == [start + 100, start + 100, start + 115]
    assert result.samples.loc[0, ["changeovers", "changeover_time"]].tolist() == [2, 10]
    assert check_times(scenario, result.plan) == []


@both_engines
def test_the_longest_of_a_load_is_found_in_each_future(engine):
    scenario = oven(("uniform(0, 90)", 1), ("uniform(0, 90)", 1))
    result = twin.simulate(scenario, loaded("x", "x"), replications=400, engine=engine, workers=1)
    assert result.kpis.loc["makespan", "mean"] == pytest.approx(60, abs=3.5)


def test_a_rule_fills_the_load_before_it_goes_on_and_a_file_keeps_it():
    scenario = oven((60, 6, ("due", "1 h")), (60, 6, ("due", "2 h")), (60, 4, ("due", "3 h")))
    planned = twin.plan(scenario, "edd")
    assert planned.kpis["makespan"] == 120
    assert (
        scenarios.plan_from_rows(scenarios.plan_to_rows(planned.plan, scenario), scenario).tasks == planned.plan.tasks
    )


def test_a_load_that_is_too_full_is_refused_and_one_that_grows_is_parted():
    [problem] = twin.check(oven((60, 6), (60, 6)), loaded("x", "x"))
    assert (problem.column, problem.origin.row, "it holds 12, and Oven takes 10" in problem.message) == (
        "load",
        2,
        True,
    )
    answer = twin.whatif(
        oven((60, 5), (60, 5)), loaded("x", "x"), [twin.Scale("demand", 1.2)], again=False, replications=1
    )
    assert answer.cases[0].keep.kpis.loc["makespan", ["before", "after"]].tolist() == [60, 120]


def test_the_floor_may_report_a_whole_load_as_running_and_part_of_an_order_as_done():
    running = [{"status": "running", "order": name, "step": 1, "start": "0 min"} for name in "ab"]
    floor = [{"status": "now", "start": "40 min"}, *running]
    assert twin.plan(oven((60, 4), (100, 5), floor=floor), "edd").kpis["makespan"] == 100
    floor = [{"status": "now", "start": "120 min"}, {"status": "done", "order": "a", "step": 1, "quantity": 20}]
    assert twin.plan(oven((60, 25), floor=floor), "edd").kpis["makespan"] == 180


@pytest.mark.parametrize("seed", range(12))
def test_the_rules_plans_with_loads_pass_the_checker_and_the_engines_agree_on_them(seed):
    scenario = random_scenario(seed, always=("loads",), without=("stock", "bulkers", "waits"))
    plan = twin.plan(scenario, "edd", execution="strict").plan
    assert check_times(scenario, plan) == []
    for execution in Execution(), Execution("flexible", patience=20.0), Execution("live", "spt"):
        simpy, kernel = (
            twin.simulate(
                scenario, replace(plan, execution=execution), replications=2, engine=engine, workers=1
            ).samples
            for engine in ("simpy", "kernel")
        )
        assert kernel.to_numpy() == pytest.approx(simpy.to_numpy(), abs=1e-5)


def line(*steps, orders=3, **others):
    return scenarios.from_tables({
        "machines": [{"machine": f"M{number}", **step.get("on", {})} for number, step in enumerate(steps, 1)],
        "routes": [
            {"product": "p", "step": number, "machine": f"M{number}", "time": own["time"], "max_wait": own.get("wait")}
            for number, own in enumerate(steps, 1)
        ],
        "orders": [{"order": f"o{number}", "product": "p"} for number in range(orders)],
        **others,
    })  # fmt: skip


@pytest.mark.parametrize("policy", ["fifo", "priority-ga"])
def test_waits_are_kept_along_a_chain_at_no_cost_to_the_bottleneck(policy):
    scenario = line({"time": 10, "wait": 0}, {"time": 20, "wait": 5}, {"time": 60}, orders=8)
    kpis = twin.plan(scenario, policy, generations=1, workers=1).kpis
    assert (kpis["overstays"], kpis["makespan"]) == (0, 30 + 8 * 60)


def test_nothing_is_mixed_in_the_evening_that_can_only_be_filled_in_the_morning():
    shifts = [{"calendar": "day", "days": "Mon-Fri", "start": "00:00", "end": "02:00"}]
    day = {"calendar": "day"}
    scenario = line(
        {"time": 10, "wait": 15, "on": day}, {"time": 55, "on": day | {"at_shift_end": "finish"}}, shifts=shifts
    )
    assert twin.plan(scenario, "fifo").kpis["overstays"] == 0


def test_a_wait_that_cannot_be_kept_is_counted_and_said():
    scenario = line(
        {"time": 10, "wait": 5}, {"time": 10, "on": {"setup_time": 30, "needs": "T"}}, orders=1, tools=[{"tool": "T"}]
    )
    planned = twin.plan(scenario, "fifo")
    assert (planned.kpis["overstays"], planned.kpis["makespan"]) == (1, 50)
    assert any("max_wait" in note for note in planned.notes)


def test_results_give_the_chance_of_an_overstay_and_format_1_only_counts():
    scenario = line({"time": 10, "wait": 0}, {"time": "uniform(30, 90)"}, orders=2)
    result = twin.simulate(scenario, twin.plan(scenario, "fifo").plan, replications=400, workers=1)
    chance = (result.samples["overstays"] > 0).mean()
    assert chance == pytest.approx(0.5, abs=0.08)
    assert any(f"{chance:.0%}" in note for note in result.notes)
    older = line({"time": 10, "wait": 0}, {"time": 60}, orders=2, settings={"format": 1})
    assert twin.plan(scenarios.from_tables(scenarios.to_tables(older)), "fifo").kpis["overstays"] == 1
    assert scenarios.to_tables(scenario)["settings"]["format"] == 2
