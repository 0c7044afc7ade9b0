"""Work centres, efficiency, rates, own routes, step families and yield."""

import pytest

import scenarios
import twin
from twin.model.resolving import resolved
from twin.model.shop import shop_of
from twin.studies.changes import AddMachine, Down, RemoveMachine, Scale

THREE = [{"order": name, "product": "p"} for name in "abc"]


def tables(machines, *routes, orders=THREE, **others):
    routes = [{"product": "p", "step": 1, "machine": machines[0]["machine"], **route} for route in routes]
    return {"machines": machines, "routes": routes, "orders": orders, **others}


def plant(*arguments, **others):
    return scenarios.from_tables(tables(*arguments, **others))


def times(scenario):
    operation = shop_of(scenario).operations[0]
    return {name: mode.nominal(operation.quantity) for name, mode in operation.modes.items()}


def makespan(scenario, *rows):
    plan = twin.Plan([twin.Task(machine, order, 1) for machine, order in rows])
    return twin.simulate(scenario, plan, replications=1, engine="simpy").kpis.loc["makespan", "mean"]


def test_the_row_for_the_fewest_machines_wins():
    machines = [{"machine": "L", "count": 2, "group": "G"}, {"machine": "Old", "group": "G", "efficiency": 0.5}]
    routes = [{"machine": "L 2", "time": 10}, {"machine": "G", "time": 30}, {"machine": "L", "time": 20}]
    for ordered in (routes, routes[::-1]):
        assert times(plant(machines, *ordered)) == {"L 1": 20, "L 2": 10, "Old": 60}


def test_a_group_stands_for_its_machines_in_every_table():
    scenario = plant(
        [{"machine": "L", "count": 2}, {"machine": "Other"}],
        {"time": 10, "storage": "S"},
        closures=[{"machine": "L", "start": "0 min", "end": "100 min"}],
        changeovers=[{"machine": "L", "from": "idle", "to": "p", "time": 5}],
        bulkers=[{"bulker": name, "storage": "S", "fed_by": "L"} for name in "XY"],
    )
    assert makespan(scenario, ("L", "a"), ("L", "b"), ("L", "c")) == 125
    assert resolved(resolved(scenario)) is resolved(scenario)


def test_outside_processing_takes_all_at_once_and_keeps_its_name_in_files():
    closed = [{"machine": "Plating", "start": "0 min", "end": "100 min"}]
    scenario = plant([{"machine": "Plating", "count": "unlimited"}], {"time": 1000}, closures=closed)
    assert makespan(scenario, *(("Plating", name) for name in "abc")) == 1100
    rows = [{"machine": "Plating", "order": name, "step": 1} for name in "abc"]
    assert scenarios.plan_to_rows(scenarios.plan_from_rows(rows, scenario), scenario) == rows
    assert makespan(Scale("speed", 2, "Plating").apply(scenario), *(("Plating", name) for name in "abc")) == 600


def test_yield_starts_more_of_the_steps_before_and_of_the_components():
    scenario = plant(
        [{"machine": "M"}],
        {"time": 1, "yield": 0.5},
        {"step": 2, "time": 1, "yield": 0.8},
        {"step": 3, "time": 1},
        {"product": "part", "time": 1, "yield": 0.9, "split": "yes"},
        orders=[{"order": "a", "product": "p", "quantity": 80}],
        components=[{"product": "p", "component": "part", "quantity": 2}],
    )
    assert [one.quantity for one in shop_of(scenario).operations] == [445, 200, 100, 80]


def test_batches_from_demand_fit_their_bulkers_with_their_losses():
    demand = {
        "demand": [{"product": "p", "quantity": 100}],
        "bulkers": [{"bulker": "B", "storage": "S", "capacity": 100}],
    }
    scenario = plant([{"machine": "M"}], {"time": 1, "storage": "S", "yield": 0.8}, orders=[], **demand)
    assert [one.quantity for one in shop_of(scenario).operations] == [62.5, 62.5]


def test_changes_take_a_work_centre_or_one_of_its_machines():
    scenario = plant([{"machine": "L", "count": 2, "efficiency": 0.5}], {"rate": 2})
    assert times(Scale("speed", 2, "L").apply(scenario)) == {"L 1": 30, "L 2": 30}
    assert times(Scale("speed", 2, "L 2").apply(scenario)) == {"L 1": 60, "L 2": 30}
    assert list(times(AddMachine("L").apply(scenario)).values()) == [60, 60, 60]
    assert times(RemoveMachine("L").apply(scenario)) == {"L 1": 60}
    assert makespan(Down("L 1", 0, 500).apply(scenario), *(("L 2", name) for name in "abc")) == 180


@pytest.mark.parametrize(
    ("machines", "route", "place", "words"),
    [
        ([{"machine": "M", "count": 0}], {}, ("machines", "count"), "above zero"),
        ([{"machine": "M", "count": 5000}], {}, ("machines", "count"), "unlimited"),
        ([{"machine": "M", "efficiency": 0}], {}, ("machines", "efficiency"), "above zero"),
        ([{"machine": "M", "efficiency": 85}], {}, ("machines", "efficiency"), "85%"),
        ([{"machine": "M", "count": 2}, {"machine": "M 2"}], {}, ("machines", "count"), '"M 2"'),
        ([{"machine": "M", "group": "N"}, {"machine": "N"}], {}, ("machines", "group"), "also a machine"),
        ([{"machine": "M", "count": "unlimited", "min_products": 1}], {}, ("machines", "min_products"), "unlimited"),
        ([{"machine": "M", "group": "Mills"}], {"machine": "Mils"}, ("routes", "machine"), '"Mills"'),
        ([{"machine": "M"}], {"yield": 0}, ("routes", "yield"), "95%"),
        ([{"machine": "M"}], {"yield": 95}, ("routes", "yield"), "95%"),
        ([{"machine": "M"}], {"rate": 0}, ("routes", "rate"), "above zero"),
        ([{"machine": "M"}], {"rate": 5, "time_per_unit": 1}, ("routes", "rate"), "Keep one"),
        ([{"machine": "M"}], {"per": 100}, ("routes", "per"), "changes nothing"),
        ([{"machine": "M"}], {"family": "idle"}, ("routes", "family"), "own meaning"),
        ([{"machine": "M"}], {"order": "b"}, ("orders", "product"), "Only other orders"),
    ],
)
def test_bad_input_is_located_and_explained(machines, route, place, words):
    problem = scenarios.inspect(tables(machines, {"time": 5, **route}, settings={"format": 2})).problems[0]
    assert (problem.origin.table, problem.column, problem.origin.row) == (*place, 1)
    assert words in problem.message
