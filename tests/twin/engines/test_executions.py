"""Properties of strict, flexible and live execution, on random plants that mix every feature."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import scenarios
import twin
from dashboards.store.codecs import decode_plan, encode_plan
from tests.support import random_floor, random_plan, random_scenario
from tests.support.paper_shops import shop
from twin.engine import arrays
from twin.engine.events.event_driver import EventDriver
from twin.engine.events.network import DispatchOptions
from twin.model import random_numbers as random_numbers
from twin.model.checker import check_plan
from twin.model.execution import CLASSIC_RULES, Execution
from twin.model.random_numbers import replication_seeds
from twin.simulation.record import CHANGEOVER, REPAIR, RUNNING, SAMPLE, WAITING_FOR_CREW
from twin.studies.changes import scaling
from twin.studies.replicating import Replicator, nominal_run

SCALES = {"log_time": 1, "log_weight": 1, "slowness": 1, "open_slack": 0.01, "work_allowance": 1, "changeover": 0.05}
SCALES |= {"step_allowance": 30, "wait": 0.05, "margin": 20, "arrival": 0.005, "log_work_left": 0.5}


def executions(seed):
    rng = Random(seed)
    weights = {name: rng.uniform(0, 2) * scale for name, scale in SCALES.items()}
    return [
        Execution(),
        Execution("flexible"),
        Execution("flexible", patience=30.0),
        Execution("live", rng.choice(CLASSIC_RULES), patience=rng.choice((None, 0.0))),
        Execution("live", "edd", patience=0.0, tolerance=20.0),
        Execution("live", "evolved", patience=40.0).with_weights(weights),
    ]


def case(seed):
    """Every other one starts from a floor state."""
    scenario = random_scenario(seed, always=("bulkers",) if seed % 3 == 0 else ())
    plan = nominal_run(scenario, random_plan(scenario, seed))[0]
    if seed % 2:
        scenario, plan = random_floor(scenario, plan, seed)
    return scenario, nominal_run(scenario, plan)[0]


@pytest.mark.parametrize("seed", range(60))
def test_the_engines_agree_and_neither_deadlocks(seed):
    scenario, plan = case(seed)
    for execution in executions(seed):
        replicator = Replicator(scenario, replace(plan, execution=execution))
        simpy, kernel = (replicator.replicate(seed, 0, 2, engine) for engine in ("simpy", "kernel"))
        assert np.isfinite(kernel.completions).all()
        np.testing.assert_allclose(kernel.completions, simpy.completions, rtol=0, atol=1e-6, err_msg=str(execution))
        np.testing.assert_allclose(kernel.kpis, simpy.kpis, rtol=1e-9, atol=1e-5, err_msg=str(execution))


@pytest.mark.parametrize("seed", range(30))
def test_the_two_drivers_agree_on_a_fixed_sequence(seed):
    scenario = random_scenario(seed, without=("crews",))
    replicator = Replicator(scenario, nominal_run(scenario, random_plan(scenario, seed))[0])
    drivers = replicator.driver, EventDriver(DispatchOptions(replicator.graph))
    sweep, events = (one.simulate(one.new_run(arrays.SAMPLED, replication_seeds(seed, 0, 4))) for one in drivers)
    np.testing.assert_allclose(events.completion, sweep.completion, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_what_is_carried_out_passes_the_checker(seed):
    """It needs no forbidden changeover, breaks no further limit of a line, and keeps every wait."""
    scenario, plan = case(seed)
    known = {problem.message for problem in check_plan(scenario, plan)}
    for execution in executions(seed)[1:]:
        graph, record = Replicator(scenario, replace(plan, execution=execution)).simulate(seed, 0)
        works = sorted(graph.sequence(), key=lambda work: round(record.start[work.index], 6))
        tasks = [replace(row, start=None, end=None) for work in works for row in work.rows]
        problems = [one for one in check_plan(scenario, twin.Plan(tasks, plan.shipments)) if one.message not in known]
        assert [str(one) for one in problems if one.severity == "error" or one.column in ("lot", "machine")] == []
        for work in (work for work in graph.works if not work.has_begun):
            assert record.start[work.index] >= max(work.operation.earliest_release, work.task.not_before or 0) - 1e-6
            for source in graph.sources(work):
                handed_over = (record.start if source.mode.route.overlap else record.end)[source.index]
                assert record.start[work.index] >= handed_over + source.mode.route.min_wait - 1e-6
        if execution.mode == "flexible":
            assert {(row.order, row.machine) for row in tasks} == {(row.order, row.machine) for row in plan.tasks}


def revealed(record):
    """When each draw becomes known: a duration or a changeover at its end; a machine's stops with the first of them."""
    times, ends = {}, {}
    for event in record.log:
        if event.state in (RUNNING, CHANGEOVER) and event.work:
            ends[event.work.operation.key, event.state, event.work.index] = event.end
        elif (
            event.state in (REPAIR, SAMPLE, WAITING_FOR_CREW)
            and event.work
            and event.start >= record.start[event.work.index]
        ):
            times.setdefault((event.machine, "gap"), event.start)
            times.setdefault((event.machine, "length"), event.end)
    for (operation, state, _), end in ends.items():
        times[operation, state] = min(times.get((operation, state), np.inf), end)
    return times


def started_before(replicator, seed, time):
    """By either engine: each task that starts before this time, and when. SimPy also says where."""
    graph, record = replicator.simulate(seed, 0)
    driver = replicator.driver
    starts = driver.simulate(driver.new_run(arrays.SAMPLED, replication_seeds(seed, 0, 1))).start[:, 0]
    simpy = {(work.index, work.machine): start for work, start in zip(graph.works, record.start, strict=True)}
    kernel = {work.index: start for work, start in zip(driver.works, starts, strict=True)}
    return {task: start for task, start in (simpy | kernel).items() if start < time - 1e-5}


@pytest.mark.parametrize("seed", range(20))
def test_no_decision_changes_when_draws_not_yet_revealed_are_scrambled(seed, monkeypatch):
    """That includes how long the tasks, changeovers and repairs that are under way will take."""
    scenario = random_scenario(seed, always=("random_times", "failures", "setups"))
    plan = nominal_run(scenario, random_plan(scenario, seed))[0]
    task_keys, stop_keys = random_numbers.task_keys, random_numbers.stop_keys
    for execution in executions(seed):
        world = Replicator(replace(scenario), replace(plan, execution=execution))
        record = world.simulate(seed, 0, with_log=True)[1]
        known, now = revealed(record), Random(seed).choice(record.end)
        everything = started_before(world, seed, np.inf)

        def is_hidden(draw, known=known, now=now):
            return known.get(draw, np.inf) > now

        def scrambled(keys, owner, kinds):
            return tuple(key ^ (12345 * is_hidden((owner, kind))) for key, kind in zip(keys, kinds, strict=True))

        with monkeypatch.context() as patch:
            patch.setattr(random_numbers, "task_keys", lambda it: scrambled(task_keys(it), it, (RUNNING, CHANGEOVER)))
            patch.setattr(random_numbers, "stop_keys", lambda *it: scrambled(stop_keys(*it), it[0], ("gap", "length")))
            other = Replicator(replace(scenario), world.plan)
            news = revealed(other.simulate(seed, 0, with_log=True)[1])
            parting = min(
                (time for times in (known, news) for draw, time in times.items() if is_hidden(draw)), default=now
            )
            decisions = started_before(other, seed, parting)
        assert decisions == pytest.approx({task: start for task, start in everything.items() if start < parting - 1e-5})


def without_uncertainty(scenario):
    def steady(row):
        stops = ("time_between_failures", "time_to_repair", "time_between_samples", "sample_time", "repair_crew")
        return replace(row, **dict.fromkeys(stops))

    return scaling.machines_with(scaling.variation(scenario, 0, None), None, steady)


@pytest.mark.parametrize("seed", range(40))
def test_with_nothing_uncertain_a_live_rule_gives_its_plan(seed):
    scenario, rule = without_uncertainty(case(seed)[0]), CLASSIC_RULES[seed % 4]
    comparison = twin.compare(scenario, [rule, f"{rule}@live"], replications=1, workers=1)
    fixed, live = (entry.simulation for entry in comparison.entries)
    np.testing.assert_allclose(live.samples, fixed.samples, atol=1e-5)
    assert {(row.machine, row.order, row.step, round(row.start, 5)) for row in live.tasks.itertuples()} == {
        (row.machine, row.order, row.step, round(row.start, 5)) for row in fixed.tasks.itertuples()
    }


@pytest.mark.parametrize("rule", CLASSIC_RULES)
@pytest.mark.parametrize("seed", range(4))
def test_dispatching_on_the_floor_chooses_as_the_planning_rule_does(rule, seed):
    """Without the forecast to go by, and from a random plan. Without changeovers to make ahead, both agree."""
    rng = Random(seed)
    steps = {
        f"O{number}": [(" ".join(rng.sample("ABCD", 2)), rng.uniform(5, 90)) for _ in range(3)] for number in range(25)
    }
    scenario = shop(steps, dues={name: rng.uniform(100, 1200) for name in steps})
    routes = tuple(replace(row, time=row.time.scaled(rng.uniform(0.5, 2))) for row in scenario.routes)
    scenario = replace(scenario, routes=routes)
    planned = twin.plan(scenario, rule)
    execution = replace(planned.plan.execution.in_mode("live"), tolerance=None)
    tasks = [replace(task, not_before=None) for task in random_plan(scenario, seed).tasks]
    live = twin.simulate(scenario, twin.Plan(tasks, execution=execution), replications=1)
    assert {(row.machine, row.order, row.step): row.start for row in live.tasks.itertuples()} == pytest.approx(
        {(row.machine, row.order, row.step): row.start for row in planned.tasks.itertuples()}
    )


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.yaml"])
def test_a_saved_plan_remembers_its_execution(name, tmp_path):
    scenario, plan = case(2)
    for execution in executions(2):
        saved = replace(plan, execution=execution)
        scenarios.save_plan(saved, tmp_path / name, scenario)
        assert scenarios.load_plan(tmp_path / name, scenario).execution == execution
        assert decode_plan(encode_plan(saved)) == saved


def test_a_name_and_the_option_say_the_same(tmp_path):
    scenario = random_scenario(4, always=("random_times", "failures", "changeovers"))
    scenarios.save_plan(twin.plan(scenario, "atcs").plan, tmp_path / "plan.csv", scenario)
    saved = scenarios.load_plan(tmp_path / "plan.csv", scenario)
    for mode in ("flexible", "live"):
        named = twin.compare(scenario, [f"atcs@{mode}"], replications=20).best.simulation
        asked = twin.compare(scenario, ["atcs"], [saved], replications=20, execution=mode)
        answers = [entry.simulation for entry in asked.entries]
        answers.append(twin.simulate(scenario, saved, replications=20, execution=mode))
        answers.append(twin.explain(scenario, saved, remedies=False, replications=20, execution=mode).simulation)
        for answer in answers:
            assert answer.plan.execution.mode == mode
            np.testing.assert_allclose(answer.completions, named.completions, atol=1e-6)


def test_simpy_stands_in_while_the_event_driver_is_not_compiled(monkeypatch):
    scenario = shop({"a": [("M", "uniform(10, 30)")], "b": [("M", "uniform(10, 30)")]})
    plan, options = twin.plan(scenario, "edd@live").plan, {"replications": 40, "workers": 1}
    compiled = twin.simulate(scenario, plan, **options)
    monkeypatch.setattr(Replicator, "_awaits_machine_code", True)
    monkeypatch.setattr("twin.studies.replicating.EVENT_SECONDS", 1.0)
    first_use = twin.simulate(scenario, plan, **options)
    assert (compiled.engine, first_use.engine) == ("kernel", "simpy")
    assert "not compiled yet" in first_use.notes[0]
    np.testing.assert_allclose(first_use.completions, compiled.completions)
