"""A log that the twin wrote gives back the plant that it came from."""

import math
import random
from dataclasses import replace
from types import SimpleNamespace

import pytest

import scenarios
import twin
from dashboards.event_log import write_events
from scenarios.logs import calibrate, read_log
from tests.support import random_plan, random_scenario
from twin.model.checker import check_plan
from twin.model.shop import shop_of

PLANT = {
    "settings": {"start": "2027-03-01", "timezone": "Europe/Berlin"},  # the clocks change within the log
    "shifts": [{"calendar": "days", "days": "Mon-Fri", "start": "06:00", "end": "22:00"}],
    "machines": [
        {
            "machine": "Saw",
            "calendar": "days",
            "time_between_failures": "exponential(400)",
            "time_to_repair": "gamma(30, 10)",
        },
        {"machine": "Mill 1", "setup_time": 7},
        {"machine": "Mill 2", "time_between_samples": 300, "sample_time": 4},
    ],
    "routes": [
        {"product": "A", "step": 10, "machine": "Saw", "time": "lognormal(60, 30)", "min_wait": 45},
        {"product": "A", "step": 20, "machine": "Mill 1", "time": 10, "time_per_unit": 2},
        {"product": "A", "step": 20, "machine": "Mill 2", "time_per_unit": "gamma(3, 0.6)"},
        {"product": "B", "step": 10, "machine": "Saw", "time": "triangular(20, 25, 60)"},
        {"product": "B", "step": 20, "machine": "Mill 2", "time": "uniform(10, 20)"},
    ],
    "changeovers": [
        {"machine": "Saw", "from": "A", "to": "B", "time": 12},
        {"machine": "Saw", "from": "B", "to": "A", "time": "uniform(20, 30)"},
    ],
}


def write_log(scenario, plan, path):
    events = twin.simulate(scenario, plan, replications=1, seed=1, engine="simpy").events(0)
    write_events(scenario, events, path)
    return path


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    draw = random.Random(0)
    orders = [{"order": f"{n:03}", "product": draw.choice("AB"), "quantity": draw.randint(2, 20)} for n in range(600)]
    scenario = scenarios.from_tables(PLANT | {"orders": orders})
    tasks = []
    for order in orders:
        mill = draw.choice(["Mill 1", "Mill 2"]) if order["product"] == "A" else "Mill 2"
        tasks += [twin.Task("Saw", order["order"], 10), twin.Task(mill, order["order"], 20)]
    plan = twin.Plan(tasks)
    log = read_log(write_log(scenario, plan, tmp_path_factory.mktemp("log") / "events.csv"), timezone="Europe/Berlin")
    return SimpleNamespace(scenario=scenario, plan=plan, log=log, fitted=calibrate(log))


def routes_of(scenario):
    return {(route.product, route.step, route.machine): route for route in scenario.routes}


def orders_of(scenario):
    return [(order.order, order.product, order.quantity) for order in scenario.orders]


def queue_of(plan, machine):
    return [(task.order, task.step) for task in plan.in_order() if task.machine == machine]


def test_routes_orders_and_the_plan_come_back(made):
    scenario, plan, fitted = made.scenario, made.plan, made.fitted
    assert routes_of(fitted.scenario).keys() == routes_of(scenario).keys()
    assert orders_of(fitted.scenario) == orders_of(scenario)
    for row in scenario.machines:
        assert queue_of(fitted.plan, row.machine) == queue_of(plan, row.machine)
    assert check_plan(fitted.scenario, fitted.plan) == []


def test_processing_times_come_back(made):
    routes = routes_of(made.fitted.scenario)
    sawing = routes["A", 10, "Saw"]
    # Three standard errors of about 300 samples: 3 x 30 / 17 = 5.
    assert (sawing.time.kind, sawing.time_per_unit, sawing.min_wait) == ("lognormal", None, 45)
    assert sawing.time.parameters == pytest.approx((60, 30), abs=5)
    milling = routes["A", 20, "Mill 1"]
    assert (milling.time.kind, milling.time.mean, milling.time_per_unit.mean) == ("fixed", 10, 2)
    assert routes["A", 20, "Mill 2"].time is None
    assert routes["A", 20, "Mill 2"].time_per_unit.mean == pytest.approx(3, abs=0.15)
    assert routes["B", 10, "Saw"].time.parameters == pytest.approx((20, 25, 60), abs=3)
    assert routes["B", 20, "Mill 2"].time.parameters == pytest.approx((10, 20), abs=0.3)
    assert routes["B", 10, "Saw"].min_wait == 0


def test_stops_and_changeovers_come_back(made):
    shop = shop_of(made.fitted.scenario)
    saw, first, second = (shop.machines[name] for name in ("Saw", "Mill 1", "Mill 2"))
    # 28,500 minutes of sawing give about 70 failures, so standard errors of 400 / 8.4 and 10 / 8.4.
    assert saw.time_between_failures.quantile(0.9) == pytest.approx(400 * math.log(10), rel=0.4)
    assert saw.time_between_failures.mean == pytest.approx(400, abs=140)
    assert saw.time_to_repair.mean == pytest.approx(30, abs=3.6)
    assert first.time_between_failures is None
    assert (first.setup_time.mean, saw.setup_time.mean) == (7, 0)
    assert (second.time_between_samples.mean, second.sample_time.mean) == pytest.approx((300, 4), abs=0.1)
    assert shop.changeovers.between("Saw", "A", "B").time.mean == 12
    assert shop.changeovers.between("Saw", "B", "A").time.parameters == pytest.approx((20, 30), abs=0.4)


def test_shifts_come_back(made):
    scenario = made.fitted.scenario
    assert [(shift.days, shift.start, shift.end) for shift in scenario.shifts] == [((0, 1, 2, 3, 4), 360, 1320)]
    assert [row.machine for row in scenario.machines if row.calendar] == ["Saw"]


def test_shifts_and_times_come_back_from_one_row_a_task(made):
    # As most plants log it: a task is one row, even when it rests overnight, and nothing says when machines close.
    tasks = {}
    for row in sorted(made.log.reports, key=lambda row: row.start):
        if row.kind == "run":
            tasks[row.order, row.step] = replace(tasks.get((row.order, row.step), row), end=row.end)
    repairs = [row for row in made.log.reports if row.kind == "repair"]
    scenario = calibrate(replace(made.log, reports=(*tasks.values(), *repairs))).scenario
    saw = shop_of(scenario).machines["Saw"]
    shifts = [(shift.days, shift.start, shift.end) for shift in scenario.shifts if shift.calendar == saw.calendar]
    assert shifts == [((0, 1, 2, 3, 4), 360, 1320)]
    assert routes_of(scenario)["A", 10, "Saw"].time.mean == pytest.approx(60, abs=5)
    assert saw.time_between_failures.mean == pytest.approx(400, abs=140)


def test_an_update_corrects_times_and_keeps_the_rest(made):
    scenario, plan, log = made.scenario, made.plan, made.log
    guessed = replace(
        scenario,
        routes=tuple(replace(route, time=route.time and route.time.scaled(2)) for route in scenario.routes),
        changeovers=(replace(scenario.changeovers[0], time=scenario.changeovers[0].time.scaled(3), cost=80),),
    )
    fitted = calibrate(log, update=guessed)
    updated = fitted.scenario
    assert (updated.orders, updated.shifts, updated.settings) == (scenario.orders, scenario.shifts, scenario.settings)
    assert routes_of(updated)["A", 20, "Mill 1"] == routes_of(scenario)["A", 20, "Mill 1"]
    changeover = shop_of(updated).changeovers.between("Saw", "A", "B")
    assert (changeover.time.mean, changeover.cost) == (12, 80)
    assert len(fitted.plan.tasks) == len(plan.tasks)


def test_an_update_has_a_plan_only_if_the_log_is_of_its_orders(tmp_path):
    own, other = (scenarios.from_tables(PLANT | {"orders": [{"order": name, "product": "B"}]}) for name in ("1", "2"))
    plan = twin.Plan([twin.Task("Saw", "1", 10), twin.Task("Mill 2", "1", 20)])
    path = write_log(own, plan, tmp_path / "events.csv")
    assert queue_of(calibrate(path, update=own).plan, "Saw") == [("1", 10)]
    assert calibrate(path, update=other).plan is None


@pytest.mark.parametrize("seed", range(12, 20))
def test_any_plant_s_log_becomes_a_runnable_scenario_and_updates_its_own(seed, tmp_path):
    scenario = random_scenario(seed)
    path = write_log(scenario, random_plan(scenario, seed), tmp_path / "events.csv")
    fitted = calibrate(path)
    assert check_plan(fitted.scenario, fitted.plan) == []
    assert scenarios.from_tables(scenarios.to_tables(fitted.scenario)) == fitted.scenario
    assert calibrate(path, update=scenario).scenario.orders == scenario.orders
