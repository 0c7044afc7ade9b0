"""Component stock, receipts and lead times."""

from dataclasses import replace

import pytest

import scenarios
import twin
from twin.model.plan import Commitment, FloorState
from twin.model.shop import shop_of


def tables(components, made=("p",), orders=({"order": "a", "quantity": 10},), steps=1, **others):
    routes = [(product, step) for product in made for step in range(1, steps + 1)]
    return {
        "machines": [{"machine": "M", "count": 3}],
        "routes": [{"product": product, "step": step, "machine": "M", "time": 60} for product, step in routes],
        "orders": [{"product": "p", **order} for order in orders],
        "components": [
            dict(zip(("product", "component", "quantity", "step"), row, strict=False)) for row in components
        ],
        **others,
    }


def plant(*arguments, **others):
    return scenarios.from_tables(tables(*arguments, **others))


def work(scenario):
    return {str(one): (one.quantity, one.release) for one in shop_of(scenario).operations}


def warnings(given):
    return [(one.origin.table, one.column, one.message) for one in scenarios.inspect(given).problems]


def receipt(quantity, minutes, product="r", **cells):
    return {"product": product, "quantity": quantity, "date": f"{minutes} min", **cells}


def test_stock_goes_to_orders_by_due_date_at_every_level():
    orders = [{"order": "a", "quantity": 10, "due": "9 d"}, {"order": "b", "quantity": 10, "due": "2 d"}]
    products = [{"product": "q", "stock": 25}, {"product": "r", "stock": 5}]
    scenario = plant([("p", "q", 2), ("q", "r", 3)], "pqr", orders, products=products)
    assert work(scenario) == {"a r step 1": (40, 0), "a q step 1": (15, 0), "a step 1": (10, 0), "b step 1": (10, 0)}


def test_format_1_makes_everything_and_says_so():
    given = tables([("p", "q")], "pq", products=[{"product": "q", "stock": 4}], settings={"format": 1})
    given["machines"] = [{"machine": "M"}]
    older = scenarios.from_tables(given)
    assert work(older)["a q step 1"] == (10, 0)
    assert [(table, "Write format 2" in message) for table, _, message in warnings(given)] == [("products", True)]
    newer = scenarios.from_tables(given | {"settings": {}})
    for scenario, made in (older, 10), (newer, 6):
        assert work(scenarios.from_tables(scenarios.to_tables(scenario)))["a q step 1"] == (made, 0)


def test_each_order_waits_for_the_receipts_that_it_draws_on_and_then_for_the_lead_time():
    orders = [{"order": name, "quantity": 10, "due": f"{day} d"} for day, name in enumerate("abcd", 1)]
    products = [{"product": "r", "stock": 12, "lead_time": 900}]
    scenario = plant(
        [("p", "r")], orders=orders, products=products, receipts=[receipt(10, 500), receipt(8, 100, delay=20)]
    )
    assert [release for _, release in work(scenario).values()] == [0, 120, 500, 900]
    simulation = twin.simulate(scenario, twin.plan(scenario, "edd").plan, replications=2)
    assert simulation.orders["planned"].tolist() == [60, 180, 560, 960]
    assert [order["material"] for order in simulation.to_dict()["orders"]] == [None, "r", "r", "r"]


def test_only_the_step_that_needs_a_component_waits_for_it():
    scenario = plant([("p", "r", 1, 2), ("p", "q", 1, 2)], "pq", steps=2, receipts=[receipt(10, 500)])
    first, second = shop_of(scenario).operations_by_order["a"][2:]
    assert (first.before, first.release) == ([], 0)
    assert ([str(one) for one in second.before], second.release) == (["a step 1", "a q step 2"], 500)
    explanation = twin.explain(scenario, twin.plan(scenario, "edd").plan, "a", remedies=False, replications=2)
    assert explanation.delays.loc["a", ["material", "work", "completion"]].tolist() == pytest.approx([380, 180, 560])
    assert "waiting for material (r," in explanation.text


@pytest.mark.parametrize(
    ("supply", "completion"),
    [({"receipts": [receipt(10, 500)]}, 500), ({"products": [{"product": "r", "stock": 10}]}, 0)],
)
def test_an_order_without_a_route_is_complete_when_its_components_are_there(supply, completion):
    scenario = plant([("p", "r")], "r", **supply)
    plan = scenarios.plan_from_rows(scenarios.plan_to_rows(twin.plan(scenario, "edd").plan, scenario), scenario)
    assert twin.simulate(scenario, plan, replications=2).orders.loc["a", "mean"] == completion


def test_stock_that_demand_takes_is_not_used_twice():
    demand = [{"product": "q", "quantity": 7}]
    scenario = plant([("p", "q")], "pq", products=[{"product": "q", "stock": 10}], demand=demand)
    assert work(scenario)["a q step 1"] == (7, 0)


def test_what_was_issued_before_the_start_takes_no_stock():
    orders = [{"order": "a", "quantity": 10}, {"order": "b", "quantity": 10}]
    scenario = plant([("p", "r")], orders=orders, products=[{"product": "r", "stock": 10, "lead_time": 900}])
    running = Commitment(twin.Task("M 1", "a", 1, start=-30), "running", 0.5)
    assert work(scenario)["b step 1"] == (10, 900)
    assert work(replace(scenario, state=FloorState(commitments=(running,))))["b step 1"] == (10, 0)


@pytest.mark.parametrize(
    ("given", "place", "words"),
    [
        (
            tables([("p", "r")], products=[{"product": "r", "stock": 4}]),
            ("products", "stock"),
            '6 of "r" is short for a',
        ),
        (tables([("p", "r")], receipts=[receipt(4, 10)]), ("receipts", "quantity"), "comes with the last receipt"),
        (tables([("p", "q")], "pq", receipts=[receipt(4, 10, "Q")]), ("receipts", "product"), 'Did you mean "q"'),
        (
            tables([("p", "q")], "pq", products=[{"product": "q", "lead_time": 5}]),
            ("products", "lead_time"),
            "not used",
        ),
        (tables([("p", "q", 1, 7)], "pq"), ("components", "step"), "no step 7"),
        (
            tables([("p", "q")], "pq", [{"order": "a"}, {"order": "b", "product": "q"}]),
            ("orders", "product"),
            "both are",
        ),
    ],
)
def test_doubtful_material_is_located_and_explained(given, place, words):
    [(*found, message)] = warnings(given)
    assert tuple(found) == place
    assert words in message
