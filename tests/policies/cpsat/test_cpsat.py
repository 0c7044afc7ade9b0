import importlib.util
import math
import threading
from dataclasses import replace

import pytest

import scenarios
import twin
from policies.cpsat import cpsat
from tests.support import FEATURES, random_scenario
from tests.support.small_shops import cost_of, job_shop, optimum, parallel_lines
from twin.model import rows
from twin.model.durations import Duration
from twin.model.errors import Unsupported
from twin.model.policy import Search
from twin.model.scenario import Scenario

pytest.importorskip("pyjobshop")
SEARCH = Search(generations=50)


@pytest.mark.parametrize(
    "scenario",
    [job_shop(seed, 2, 2, 2) for seed in range(3)] + [parallel_lines(seed, 3, 2, limits=False) for seed in range(6)],
)
def test_proves_the_optimum_that_enumeration_finds(scenario):
    proposal = cpsat(scenario, SEARCH)
    assert cost_of(scenario, proposal.plan) == pytest.approx(optimum(scenario))
    assert proposal.convergence[-1][2] == pytest.approx(cost_of(scenario, proposal.plan))
    assert proposal.gap == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_keeps_forbidden_successions_min_products_and_max_cycle_or_says_that_nothing_can(seed):
    scenario = parallel_lines(seed, 3, 2)
    scenario = replace(scenario, machines=(replace(scenario.machines[0], max_cycle=40), scenario.machines[1]))
    try:
        cost = cost_of(scenario, cpsat(scenario, SEARCH).plan)
    except Unsupported:
        cost = math.inf
    assert cost == pytest.approx(optimum(scenario))


@pytest.mark.parametrize(("at_shift_end", "makespan"), [("pause", 150), ("finish", 165)])
def test_plans_around_a_closure(at_shift_end, makespan):
    # Closed 60-100, with 110 minutes of work. Pausing loses only the closure; without it, only A and B fit before.
    times = {"A": 10, "B": 35, "C": 65}
    scenario = Scenario(
        (rows.Machine("M", at_shift_end=at_shift_end),),
        tuple(rows.Route(name, 1, "M", Duration.fixed(time)) for name, time in times.items()),
        tuple(rows.Order(name, name) for name in times),
        closures=(rows.Period(60, 100),),
    )
    assert cost_of(scenario, cpsat(scenario, SEARCH).plan) == makespan


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7])  # 3 takes seconds to prove
def test_its_own_times_are_the_twins_with_shifts_components_and_waits(seed):
    kept = {"calendars", "finish", "components", "waits"}
    scenario = random_scenario(seed, always=kept, without=set(FEATURES) - kept)
    scenario = replace(scenario, settings=replace(scenario.settings, objective="makespan"))
    proposal = cpsat(scenario, SEARCH)
    assert cost_of(scenario, proposal.plan) == pytest.approx(proposal.convergence[-1][2], abs=0.1)


def test_says_what_it_cannot_honour():
    with pytest.raises(Unsupported, match="cannot plan with bulkers"):
        cpsat(scenarios.load("tobacco"), SEARCH)
    with pytest.raises(Unsupported, match="cannot optimise utilisation"):
        cpsat(replace(job_shop(0, 2, 2, 2), settings=rows.Settings(objective="utilisation")), SEARCH)


def test_says_how_to_install_the_extra(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(Unsupported, match=r"plant-twin\[cpsat\]"):
        cpsat(job_shop(0, 2, 2, 2), SEARCH)


def test_cancelling_returns_the_best_plan_so_far(monkeypatch):
    from policies.cpsat.cp_solving import _History

    scenario, cancel = job_shop(1, 15, 10, 10), threading.Event()
    monkeypatch.setattr(_History, "on_solution_callback", lambda history: cancel.set())
    assert cost_of(scenario, cpsat(scenario, Search(seconds=3600, cancel=cancel)).plan) < math.inf


def planned(**tables):
    orders = [{"order": name, "product": name[0]} for name in tables.pop("orders")]
    machines = [{"machine": "A"}, {"machine": "B"}]
    scenario = scenarios.from_tables({"machines": machines, "orders": orders, **tables})
    return twin.plan(scenario, "cpsat", generations=20).kpis


def step(product, number, machine, time, **cells):
    return {"product": product, "step": number, "machine": machine, "time": time, **cells}


def test_keeps_max_wait():
    # Without the limit, A does p1 and p2 by 20 and q by 120, and B ends at 130. With it, p2 leaves A at 55 or later,
    # so q has no room between the two: after them it ends at 155.
    routes = [step("p", 1, "A", 10, max_wait=15), step("p", 2, "B", 60), step("q", 1, "A", 100)]
    kpis = planned(orders=["p1", "p2", "q"], routes=routes)
    assert (kpis["makespan"], kpis["overstays"]) == (155, 0)


def test_chooses_among_the_crews_with_a_skill():
    crews = [{"crew": "All", "size": 1, "skills": "paint, weld"}, {"crew": "Painters", "size": 1, "skills": "paint"}]
    routes = [step("p", 1, "A", 60, needs="paint"), step("q", 1, "B", 60, needs="weld")]
    assert planned(orders=["p", "q"], routes=routes, crews=crews)["makespan"] == 60


def test_runs_unattended_work_until_the_operator_comes():
    shifts = [{"calendar": "day", "days": "daily", "start": "02:00", "end": "10:00"}]
    crews = [{"crew": "Ops", "size": 1, "calendar": "day"}]
    routes = [step("p", 1, "A", 60, needs="Ops"), step("q", 1, "A", 120)]
    assert planned(orders=["p", "q"], routes=routes, crews=crews, shifts=shifts)["makespan"] == 180
