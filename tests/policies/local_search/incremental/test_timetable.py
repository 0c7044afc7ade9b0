"""Incremental times and costs against the twin's own, after any moves."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import scenarios
import twin
from policies.local_search import incremental
from policies.local_search.incremental.annealing_search import genome_of, layout_of, plan_of
from policies.local_search.incremental.timetable_annealing import anneal, new_chain
from policies.local_search.search_decoder import SearchDecoder
from scenarios.generators.ordinary import ordinary
from tests.support import random_floor, random_scenario
from twin.engine.arrays import NOMINAL
from twin.engine.build.placing import build
from twin.engine.compilation import full_speed
from twin.engine.incremental.timetable_packing import PRICED, cost_of, solution_of
from twin.engine.sweep_driver import SweepDriver
from twin.model.graph import PlanGraph
from twin.studies.checking import forecast
from twin.studies.pinning import with_pins_of
from twin.studies.replicating import Replicator

LEFT_OUT = ("operators", "tools", "crews", "bulkers", "fifo", "lots", "stock", "loads")


def decoder_for(seed, without=()):
    """With a random mix of all KPIs that are priced; every other plant has work on the floor."""
    rng, scenario = Random(seed), random_scenario(seed, without=(*LEFT_OUT, *without))
    if seed % 2:
        scenario = random_floor(scenario, twin.plan(scenario, "edd").plan, seed)[0]
    kpis = rng.sample(sorted(PRICED), rng.randint(2, len(PRICED)))
    objective = " + ".join(f"{rng.choice((0.5, 1, 7))} {name}" for name in kpis)
    return SearchDecoder(replace(scenario, settings=replace(scenario.settings, objective=objective)))


def wander(layout, seed, fine_rate=0.0):
    """The timetable after each of several walks, from one that accepts nearly any move to one that accepts few."""
    timetable = layout.timetable(layout.built, fine_rate)
    yield timetable
    if not layout.size:
        return
    chain = new_chain(timetable, seed)
    for temperature in (1e12, 1e4, 30.0, 0.0):
        anneal(timetable, chain, 2000, temperature, 0.01, min(temperature, 500.0))
        yield timetable


def times_in_the_sweep(shop, plan):
    replay = SweepDriver(PlanGraph(shop, plan))
    run = replay.simulate(replay.new_run(NOMINAL))
    free = [index for index, work in enumerate(replay.works) if not work.commitment]
    return sorted((replay.works[index].operation.index, run.start[index, 0], run.end[index, 0]) for index in free)


@full_speed()
@pytest.mark.parametrize("seed", range(60))
def test_times_and_cost_are_the_sweeps_after_any_moves(seed):
    decoder = decoder_for(seed)
    layout, scenario, constants = layout_of(decoder, decoder.plain()), decoder.shop.scenario, []
    for timetable in wander(layout, seed):
        if decoder.shop.keeps_waits:  # a hold may outlast its cause until its node is retimed
            timetable = layout.timetable(solution_of(timetable))
            if timetable.nodes["missed"].any():  # and so may one that was given up
                continue
        plan, nodes = plan_of(decoder, layout, solution_of(timetable)), timetable.nodes[: layout.size]
        ours = sorted(zip(layout.operation, nodes["start"], nodes["end"], strict=True))
        assert np.array(ours) == pytest.approx(np.array(times_in_the_sweep(decoder.shop, plan)), abs=1e-6)
        constants.append(Replicator(scenario, plan).nominal_kpis["objective"] - timetable.totals[0]["cost"])
    assert constants == pytest.approx(constants[:1] * len(constants), abs=1e-4)


@full_speed()
@pytest.mark.parametrize("seed", range(30))
def test_breaches_are_the_builders_after_any_moves(seed):
    decoder = decoder_for(seed, without=("split", "waits"))
    layout, builder, constants = layout_of(decoder, decoder.plain()), decoder.new_builder(), []
    for timetable in wander(layout, seed):
        breaches = build(builder, genome_of(decoder, layout, solution_of(timetable)))
        constants.append(breaches + timetable.nodes["missed"].sum() - timetable.totals[0]["breaches"])
    assert constants == pytest.approx([constants[0]] * len(constants), abs=1e-6)


def coupled_shop(seed, features):
    """An ordinary shop with ovens, limited waits, too few operators, and pins from another rule's plan."""
    rng, tables = Random(seed), ordinary(60, seed, uncertain=False)
    for machine in tables["machines"]:
        if "loads" in features and machine["machine"].startswith(("Washer", "Saw", "Mill 1")):
            machine["load_size"] = 330
        if "operators" in features and machine["machine"].startswith(("Washer", "Lathe", "Drill")):
            machine["needs"] = "Operators"
    tables["crews"] = [{"crew": "Operators", "size": 2}]
    if "shifts" in features:
        tables["shifts"] += [tables["shifts"][turn] | {"calendar": name} for turn, name in enumerate(("early", "late"))]
        tables["crews"] = [
            {"crew": "Early", "size": 3, "calendar": "early", "skills": "Operators"},
            {"crew": "Late", "size": 1, "calendar": "late", "skills": "Operators"},
        ]
    if "skills" in features:
        for machine in tables["machines"]:
            machine["needs"] = {"Lathe": "0.5 turn", "Mill ": "turn", "Welde": "weld"}.get(machine["machine"][:5])
        tables["crews"] = [
            {"crew": "Turners", "size": 1, "skills": "turn"},
            {"crew": "Allrounders", "size": 1, "skills": "turn, weld"},
        ]
    if "tools" in features:
        tables["tools"] = [{"tool": "Jig", "count": 1}, {"tool": "Gauge", "count": 2}]
        for row in tables["routes"]:
            row["needs"] = {1: "Jig", 3: "Gauge"}.get(row["step"])
    limits = {(row["product"], row["step"]): rng.choice((None, None, 0, 45, 200)) for row in tables["routes"]}
    for row in tables["routes"] if "waits" in features else ():
        row["max_wait"] = limits[row["product"], row["step"]]
    scenario = scenarios.from_tables(tables)
    if "pins" not in features:
        return scenario
    plan = twin.plan(scenario, "spt").plan
    chosen = rng.sample([task for task in plan.tasks if not task.load], 5)
    tasks = [replace(task, pinned=True, not_before=task.start) if task in chosen else task for task in plan.tasks]
    return with_pins_of(scenario, replace(plan, tasks=tuple(tasks)))


@full_speed()
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "features",
    ["loads", "waits", "pins", "loads waits pins", "tools", "operators shifts", "skills", "loads operators waits pins"],
)
def test_loads_holds_and_pins_are_timed_as_in_the_twin_after_any_moves(features, seed):
    scenario = coupled_shop(seed, features)
    decoder = SearchDecoder(scenario)
    layout, had_loads = layout_of(decoder, decoder.plain()), False
    for timetable in wander(layout, seed):
        solution = solution_of(timetable)
        fresh, twins = layout.timetable(solution), Replicator(scenario, plan_of(decoder, layout, solution))
        if "operators" not in features or not fresh.nodes["missed"].any():  # a late pin is not held for its operator
            assert twins.nominal_kpis["objective"] == pytest.approx(fresh.totals[0]["cost"], abs=1e-3)
        if not layout.may_drift(timetable):
            assert cost_of(timetable) == pytest.approx(cost_of(fresh))
        timed = forecast(scenario, twins.plan)[0]
        is_missed = twins.nominal_kpis["overstays"] > 0 or any(task.pin_missed_by for task in timed.tasks)
        assert is_missed == fresh.nodes["missed"].any()
        had_loads |= any(task.load for task in timed.tasks)
    assert sum(task.pinned for task in timed.tasks) == len(scenario.state.pins)
    assert had_loads == ("loads" in features)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "features", ["pins", "waits", "loads operators pins", "operators tools", "operators shifts", "skills"]
)
def test_the_annealing_itself_keeps_pins_and_waits_and_foresees_its_cost(features, seed):
    scenario = coupled_shop(seed, features)
    decoder = SearchDecoder(scenario)
    found = incremental.search(decoder, decoder.plain(), twin.Search(generations=1))
    twins = Replicator(scenario, found.plan)
    assert not any(task.pin_missed_by for task in forecast(scenario, found.plan)[0].tasks)
    assert twins.nominal_kpis["overstays"] == 0
    assert twins.nominal_kpis["objective"] == pytest.approx(found.foreseen, rel=0.01)


@full_speed()
@pytest.mark.parametrize("seed", range(3))
def test_soft_limits_cost_their_price_for_each_minute_too_long_after_any_moves(seed):
    decoder = SearchDecoder(coupled_shop(seed, "waits")).ungrouped()
    layout, operations, excesses = layout_of(decoder, decoder.plain()), decoder.operations, []
    for timetable in wander(layout, seed, fine_rate=3.0):
        plan = decoder.plan(genome_of(decoder, layout, solution_of(timetable)))
        times = times_in_the_sweep(decoder.shop, plan)
        limits = {one: next(iter(one.modes.values())).route.max_wait for one in operations if one.after}
        waits = {one: times[one.after[0].index][1] - times[one.index][2] for one in limits}
        excess = sum(max(waits[one] - limit, 0) for one, limit in limits.items() if limit is not None)
        objective = Replicator(decoder.shop.scenario, plan).nominal_kpis["objective"]
        assert cost_of(timetable) == pytest.approx(objective + 3 * excess)
        excesses.append(excess)
    assert any(excesses)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_mends_the_waits_of_steps_that_were_placed_apart(seed):
    scenario = coupled_shop(seed, "waits")
    decoder = SearchDecoder(scenario).ungrouped()
    step_by_step = np.argsort([operation.key[2] for operation in decoder.operations], kind="stable")
    start = decoder.plain()._replace(sequence=step_by_step.astype(np.int32))
    assert Replicator(scenario, decoder.plan(start)).nominal_kpis["overstays"] > 0
    found = incremental.search(decoder, start, twin.Search(generations=1))
    kpis = Replicator(scenario, found.plan).nominal_kpis
    assert (kpis["overstays"], kpis["objective"]) == (0, pytest.approx(found.foreseen, abs=0.1))


def with_operators(seed):
    """An ordinary shop in which every task needs all or half of one of a few operators."""
    rng, tables = Random(seed), ordinary(60, seed, uncertain=False)
    for machine in tables["machines"]:
        machine["needs"] = rng.choice(("Operators", "0.5 Operators"))
    return scenarios.from_tables(tables | {"crews": [{"crew": "Operators", "size": rng.randint(1, 4)}]})


@full_speed()
@pytest.mark.parametrize("seed", range(6))
def test_the_twin_finds_operators_free_at_the_planned_times_after_any_moves(seed):
    decoder = SearchDecoder(with_operators(seed))
    layout, scenario = layout_of(decoder, decoder.plain()), decoder.shop.scenario
    for timetable in wander(layout, seed):
        nodes = timetable.nodes[: layout.size]
        amounts = layout.pools.amounts[layout.pools.demands["first_staffing"][nodes["mode"]], 0]
        running = (nodes["start"] <= nodes["start"][:, None]) & (nodes["start"][:, None] < nodes["end"] - 1e-6)
        assert 0 < (running @ amounts).max() <= scenario.crews[0].size
        solution = solution_of(timetable)
        objective = Replicator(scenario, plan_of(decoder, layout, solution)).nominal_kpis["objective"]
        assert objective == pytest.approx(cost_of(layout.timetable(solution)))
        assert objective <= cost_of(timetable) + 1e-6
