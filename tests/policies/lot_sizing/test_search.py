import threading
from dataclasses import replace
from random import Random

import pytest

import scenarios
import twin
from policies.drivers.picking import nominal_cost
from policies.lot_sizing import robust_encoding, rolling_horizon, searching
from scenarios.generators.extrusion import extrusion
from tests.support.films import MONDAY, TUESDAY, WEDNESDAY, film_plant, known_answers, planned, runs
from twin.model.random_numbers import SEARCH_FUTURES


@pytest.fixture(scope="module")
def plant():
    return scenarios.from_tables(extrusion(8, seed=3, days=5))


@pytest.fixture(scope="module")
def searched(plant):
    """By method, its result after one generation on one worker."""
    return {method: planned(plant, method, generations=1, workers=1) for method in ("ga", "robust-ga")}


@known_answers
def test_ga_reaches_the_papers_known_profit(scenario, profit):
    assert planned(scenario, "ga").kpis["profit"] == pytest.approx(profit, abs=1e-3)


@pytest.mark.parametrize("method", ["ga", "milp"])
@pytest.mark.parametrize(("holding", "made"), [(0.1, [{"A": 200}]), (0.3, [{"A": 100}, {"A": 100}])])
def test_lot_sizes_weigh_a_setup_against_holding(method, holding, made):
    # A second setup costs 50; holding 100 for two days costs 20, or 60.
    orders = [("A", 100, MONDAY), ("A", 100, WEDNESDAY)]
    scenario = film_plant({"A": {"holding_cost": holding}}, orders, machine={"setup_cost": 50})
    assert runs(planned(scenario, method).plan) == made


@pytest.mark.parametrize("method", ["ga", "milp"])
@pytest.mark.parametrize(
    ("term", "machine", "changeover", "made"),
    [
        ("changeover_cost", {"setup_cost": 50}, {"time": 0}, [{"A": 200}]),  # 50 + 50
        ("100 changeovers", {"setup_time": 1}, {"time": 0}, [{"A": 200}]),  # 100
        ("100 changeovers", {}, {"time": 0, "cost": 1}, [{"A": 200}]),  # 100 + 1
        ("40 changeovers", {"setup_time": 1}, {"time": 1}, [{"A": 100}, {"A": 100}]),  # 40: the two count as one
    ],
)
def test_a_second_run_costs_what_the_kpis_count(method, term, machine, changeover, made):
    # Against the price of a second run, which stands beside each case, holding 100 for two days costs 60.
    scenario = film_plant(
        {"A": {"holding_cost": 0.3}},
        [("A", 100, MONDAY), ("A", 100, WEDNESDAY)],
        machine=machine,
        settings={"objective": f"profit + {term}"},
        changeovers=[{"from": "clear", "to": "clear", **changeover}],
    )
    assert runs(planned(scenario, method).plan) == made


@pytest.mark.parametrize("method", ["ga", "milp"])
@pytest.mark.parametrize(
    ("objective", "shortage"),
    [
        ("profit", 0),  # without a price on it, demand comes first
        ("profit + 2 shortage", 0),
        ("profit + 0.5 shortage", 100),
        ("profit + 200 fill_rate", 0),
        ("profit + 50 fill_rate", 100),
        ("profit + tardiness", 0),
        ("shortage + 150 changeovers", 100),
    ],
)
def test_the_objective_decides_whether_an_order_at_a_loss_is_made(method, objective, shortage):
    # Making the 100 units costs 100 and one changeover, and contributes nothing.
    scenario = film_plant(
        {"A": {}},
        [("A", 100, MONDAY)],
        machine={"running_cost": 1, "initial_family": "black"},
        settings={"objective": objective},
        changeovers=[{"from": "black", "to": "clear", "time": 5}],
    )
    assert planned(scenario, method).kpis["shortage"] == pytest.approx(shortage)


@pytest.mark.parametrize("method", ["ga", "milp"])
def test_an_outlet_is_never_counted_on_while_demand_waits(method):
    # Nothing can be made on Monday, when the shop receives. Cheap backlog must not pass for stock to send it.
    scenario = film_plant(
        {"A": {"contribution": 5, "stock_limit": 0}},
        [("A", 10, TUESDAY)],
        machine={"available_from": TUESDAY},
        settings={"objective": "profit + 0.1 shortage"},
        outlets=[{"outlet": "shop", "limit": 100, "days": "Mon"}],
    )
    result = planned(scenario, method)
    assert (runs(result.plan), result.plan.shipments, result.kpis["profit"]) == ([{"A": 10}], (), 50)


def test_ga_gives_a_machine_its_fewest_products():
    scenario = film_plant(
        {"A": {}, "B": {"family": "black"}}, [("A", 50, MONDAY)], machine={"min_products": 2, "min_run": 5}
    )
    assert sorted(runs(planned(scenario, "ga").plan), key=list) == [{"A": 50}, {"B": 5}]


@pytest.mark.parametrize("method", ["ga", "robust-ga"])
def test_a_seed_fixes_the_plan_on_any_number_of_workers(plant, searched, method):
    assert planned(plant, method, generations=1, workers=3).plan == searched[method].plan


@pytest.mark.parametrize("method", ["ga", "robust-ga"])
def test_a_cancelled_search_returns_a_plan(plant, method):
    cancel = threading.Event()
    cancel.set()
    assert planned(plant, method, generations=10**6, cancel=cancel).plan.tasks


def test_ga_beats_every_rule(plant, searched):
    rules = [planned(plant, rule).kpis["objective"] for rule in ("fifo", "edd", "spt", "atcs")]
    assert searched["ga"].kpis["objective"] < min(rules)


def test_robust_ga_makes_early_what_a_breakdown_could_make_late(monkeypatch):
    # Holding 400 overnight costs 40. Made on the day, they meet a breakdown of 5 hours with a chance of 1 - 1/e.
    machine = {"time_between_failures": "exponential(400)", "time_to_repair": 300}
    objective = {"objective": "profit + 5 shortage"}
    scenario = film_plant({"A": {"holding_cost": 0.1}}, [("A", 400, TUESDAY)], machine=machine, settings=objective)
    seen, replicate = [], robust_encoding.replicate
    monkeypatch.setattr(
        robust_encoding, "replicate", lambda *arguments: seen.append(arguments[3]) or replicate(*arguments)
    )
    plain, hedged = (planned(scenario, method, generations=1).plan for method in ("ga", "robust-ga"))
    assert (plain.tasks[0].start, hedged.tasks[0].start) == (1440, 0)
    assert min(seen) >= SEARCH_FUTURES


def test_robust_ga_does_better_than_ga_on_fresh_futures(plant, searched):
    plain, hedged = (twin.simulate(plant, searched[method].plan).samples.mean() for method in ("ga", "robust-ga"))
    for kpi in ("objective", "shortage", "tardiness"):
        assert hedged[kpi] < plain[kpi]


@pytest.mark.parametrize("policy", ["ga", "robust-ga"])
def test_a_plant_too_large_to_solve_whole_is_searched_in_windows(policy, monkeypatch):
    # 8 products over 9 days are 72 cells: 8 x (72 / 20) ^ 2.4 = 173 s. Windows are 4 days long.
    monkeypatch.setattr(searching, "CELLS_IN_A_SECOND", 20)
    monkeypatch.setattr(rolling_horizon, "CELLS", 32)
    scenario = scenarios.from_tables(extrusion(8, seed=3, days=9))
    rules = [twin.plan(scenario, rule).plan for rule in ("fifo", "edd", "spt", "atcs")]
    planned = twin.plan(scenario, policy, generations=3)
    assert planned.notes[0].endswith("were searched a few days at a time.")
    assert planned.plan not in rules
    if policy == "ga":
        assert planned.kpis["objective"] < min(nominal_cost(scenario, plan) for plan in rules)


def busy_plant(seed):
    """Demand takes about half of two machines' time, and surplus pays, so the rules fill the rest."""
    rng = Random(seed)
    names = [f"K{number}" for number in range(30)]
    stocked = {"made_to": "stock", "stock": 100, "stock_limit": 900, "holding_cost": 0.05}
    return scenarios.from_tables(
        {
            "settings": {"start": "2027-03-01 00:00"},
            "machines": [{"machine": name, "setup_time": 15, "setup_cost": 20} for name in "XY"],
            "products": [
                {"product": name, "family": rng.choice("abcd"), "contribution": rng.randint(1, 4), **stocked}
                for name in names
            ],
            "changeovers": [{"from": "*", "to": "*", "time": 30, "cost": 50}],
            "routes": [
                {"product": name, "step": 1, "machine": on, "time_per_unit": 1} for name in names for on in "XY"
            ],
            "demand": [
                {"product": name, "quantity": rng.randint(50, 200), "due": f"{day * 1440 + 1400} min"}
                for name in names
                for day in range(1, 9)
                if rng.random() < 0.4
            ],
        }
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("policy", ["ga", "robust-ga"])
def test_windows_serve_demand_first_and_keep_the_surplus_that_pays(policy, seed, monkeypatch):
    monkeypatch.setattr(searching, "CELLS_IN_A_SECOND", 20)
    monkeypatch.setattr(rolling_horizon, "CELLS", 120)
    scenario = busy_plant(seed)
    rules = [twin.plan(scenario, rule).kpis for rule in ("fifo", "edd", "spt", "atcs")]
    kpis = twin.plan(scenario, policy, generations=1).kpis
    assert kpis["shortage"] == pytest.approx(0, abs=1e-4)
    if policy == "ga":
        assert kpis["profit"] > max(rule["profit"] for rule in rules if rule["shortage"] < 1e-4)


@pytest.mark.parametrize("policy", ["ga", "robust-ga"])
def test_the_last_pick_does_not_trade_demand_for_profit(policy, monkeypatch):
    # A rule that makes nothing loses nothing, while serving the order costs 100.
    scenario = film_plant({"A": {}}, [("A", 100, MONDAY)], machine={"running_cost": 1})
    dispatch = searching.dispatch

    def idle_under_fifo(data, rule):
        schedule = dispatch(data, rule)
        if rule is searching.RULES["fifo"]:
            return replace(schedule, layout=tuple(() for _ in schedule.layout), lengths={})
        return schedule

    monkeypatch.setattr(searching, "dispatch", idle_under_fifo)
    kpis = planned(scenario, policy, generations=1).kpis
    assert (kpis["shortage"], kpis["profit"]) == pytest.approx((0, -100), abs=1e-4)
