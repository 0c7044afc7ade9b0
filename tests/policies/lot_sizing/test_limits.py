"""What every method must honour."""

from dataclasses import replace
from datetime import date

import pytest

import twin
from tests.support.films import MONDAY, TUESDAY, WEDNESDAY, film_plant, planned, runs
from tests.support.random_plans import random_floor, random_plan
from tests.support.random_scenarios import random_scenario
from twin.model.plan import Commitment, FloorState, MachineState, Plan, Shipment, Task
from twin.model.shop import shop_of
from twin.studies.checking import forecast

RULES = ("fifo", "edd", "spt", "atcs")
methods = pytest.mark.parametrize("method", ["edd", "ga", "milp"])


@methods
def test_demand_beyond_capacity_becomes_backlog(method):
    scenario = film_plant({"A": {}}, [("A", 500, MONDAY), ("A", 100, TUESDAY)], machine={"setup_time": 30})
    result = planned(scenario, method)
    assert result.kpis["shortage"] == pytest.approx(500 - (480 - 30), abs=1e-3)
    assert sum(run["A"] for run in runs(result.plan)) == pytest.approx(600)
    assert "backlog: A" in result.notes[-1]


@methods
def test_a_forbidden_changeover_is_never_made(method):
    scenario = film_plant(
        {"A": {}, "B": {"family": "black"}},
        [("A", 100, MONDAY), ("B", 100, MONDAY)],
        machine={"initial_family": "black"},
        changeovers=[{"from": "black", "to": "clear", "time": "forbidden"}],
    )
    assert runs(planned(scenario, method).plan) == [{"B": 100}]


@methods
def test_a_machine_that_finishes_its_runs_gets_none_across_a_break(method):
    halves = [
        {"calendar": "day", "days": "Mon", "start": a, "end": b} for a, b in (("8:00", "12:00"), ("13:00", "16:00"))
    ]
    scenario = film_plant({"A": {}}, [("A", 420, MONDAY)], machine={"at_shift_end": "finish"}, shifts=halves)
    assert runs(planned(scenario, method).plan) == [{"A": 240}, {"A": 180}]


@methods
def test_the_longest_cycle_caps_what_is_made(method):
    scenario = film_plant({"A": {}}, [("A", 400, TUESDAY)], machine={"max_cycle": 300, "setup_time": 20})
    assert runs(planned(scenario, method).plan) == [{"A": 280}]


@methods
def test_stock_that_starts_over_its_limit_is_no_obstacle(method):
    products = {"A": {"stock": 500, "stock_limit": 100}, "B": {}}
    scenario = film_plant(products, [("A", 50, MONDAY), ("B", 70, MONDAY)], settings={"stock_limit": 200})
    assert runs(planned(scenario, method).plan) == [{"B": 70}]


@methods
def test_a_replan_counts_what_is_made_sent_and_under_way(method):
    orders = [("A", 100, MONDAY), ("A", 300, TUESDAY), ("A", 50, WEDNESDAY)]
    scenario = film_plant({"A": {"holding_cost": 0.1}}, orders, outlets=[{"outlet": "shop", "limit": 30}])
    done, running = Task("E", "one", 1, "A", 150, 0, 150), Task("E", "two", 1, "A", 120, 1440)
    sent = Shipment("shop", "A", date(2027, 1, 11), 30)
    state = FloorState(
        now=1500,
        commitments=(Commitment(done, "done"), Commitment(running, "running", 0.5)),
        machines=(MachineState("E", down_until=1560),),
        previous=Plan((done, running), (sent,)),
    )
    result = planned(replace(scenario, state=state), method)
    assert [task.order for task in result.plan.tasks[:2]] == ["one", "two"]
    assert result.plan.tasks[2].start == pytest.approx(1560 + 60)
    assert result.plan.shipments == (sent,)
    assert sum(run["A"] for run in runs(result.plan)[2:]) == pytest.approx(450 + 30 - 150 - 120)
    assert result.kpis["shortage"] == 0


@methods
def test_a_run_that_overfilled_the_store_does_not_block_a_replan(method):
    scenario = film_plant({"A": {"stock_limit": 50}}, [("A", 200, TUESDAY)])
    state = FloorState(now=1440, commitments=(Commitment(Task("E", "one", 1, "A", 150, 0, 150), "done"),))
    assert runs(planned(replace(scenario, state=state), method).plan) == [{"A": 150}, {"A": 50}]


@pytest.mark.parametrize("method", ["edd", "ga"])
def test_runs_fill_the_gaps_in_work_to_order_without_delaying_it(method):
    scenario = film_plant(
        {"A": {}, "liner": {"made_to": "order", "family": "black"}},
        [("A", 900, MONDAY), ("liner", 100, MONDAY, {"release": "200 min"})],
        machine={"setup_time": 10},
        changeovers=[{"from": "*", "to": "*", "time": 20}],
    )
    result = planned(scenario, method, Plan((Task("E", "D1", 1),)))
    # Before the order: 200 less two setups and a changeover. After it: 180 less one of each.
    assert runs(result.plan) == [{"A": 160}, {None: 100}, {"A": 150}]
    assert result.plan.tasks[1].start == 200


def test_a_run_that_a_late_crew_would_push_past_its_shipment_is_dropped():
    scenario = film_plant(
        {"A": {"contribution": 1, "stock_limit": 0}},
        [("A", 10, TUESDAY)],
        machine={"setup_time": 10, "changeover_crew": "fitters"},
        crews=[{"crew": "fitters", "size": 1, "calendar": "late"}],
        shifts=[
            {"calendar": "day", "days": "Mon-Fri", "start": "08:00", "end": "16:00"},
            {"calendar": "late", "days": "Mon-Fri", "start": "15:00", "end": "16:00"},
        ],
        outlets=[{"outlet": "shop", "limit": 400, "days": "Mon"}],
    )
    assert planned(scenario, "ga").kpis["overstock"] == 0


def mixed_plant(seed):
    """A random plant, in every other case midway through a plan, and its work to order."""
    scenario = random_scenario(seed, always=["stock"], without=["forbidden"] if seed % 2 else [])
    stocked = shop_of(scenario).stocked
    plan = random_plan(scenario, seed)
    if seed % 2:
        scenario, plan = random_floor(scenario, forecast(scenario, replace(plan, shipments=()))[0], seed)
    return scenario, Plan(tuple(task for task in plan.tasks if task.product not in stocked))


@pytest.mark.parametrize("seed", range(24))
def test_plans_for_random_mixed_plants_pass_the_checker_and_ga_is_no_worse_than_any_rule(seed):
    scenario, base = mixed_plant(seed)
    costs = {rule: planned(scenario, rule, base).kpis["objective"] for rule in RULES}
    result = planned(scenario, "ga", base, generations=0)
    assert twin.check(scenario, result.plan) == twin.check(scenario)
    assert result.kpis["objective"] <= min(costs.values()) + 1e-5
