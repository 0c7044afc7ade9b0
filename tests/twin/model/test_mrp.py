import random
from dataclasses import replace

import pytest

from twin.model.durations import Duration
from twin.model.errors import InputError
from twin.model.mrp import orders_for
from twin.model.rows import Bulker, Component, Machine, Order, Product, Route
from twin.model.scenario import Scenario


def plant(stock=0.0, unit=500.0, capacity=3000.0):
    """Cases of two cigarettes, which take 7 and 5 kg of one blend."""
    return Scenario(
        machines=(Machine("Line"),),
        routes=(Route("Blend", 1, "Line", Duration.fixed(60), storage="Cut"),),
        orders=(),
        bulkers=(Bulker("Small", "Cut", 1000), Bulker("Large", "Cut", capacity)),
        products=(Product("Blend", stock=stock, batch_unit=unit), Product("King", stock=100)),
        components=(Component("King", "Blend", 7), Component("Slim", "Blend", 5)),
    )


def need(product, quantity, due=100.0):
    return Order("", product, quantity, due=due)


def batches(scenario, *demand):
    return [(order.order, order.quantity, order.due) for order in orders_for(scenario, demand)]


def test_the_cigarette_plan_becomes_batches():
    # By 100: (700 - 100 in stock) x 7 + 300 x 5 = 5700 kg, less 400 in stock = 5300: 11 units, in two bulkers of 6.
    # By 200: 30 x 5 = 150 comes out of the 200 made over. By 300: 100 x 7 - 50 = 650: 2 units.
    demand = need("King", 100, 300), need("Slim", 30, 200), need("King", 700), need("Slim", 300)
    assert batches(plant(stock=400), *demand) == [
        ("Blend-01", 3000, 100),
        ("Blend-02", 2500, 100),
        ("Blend-03", 1000, 300),
    ]


def test_stock_that_covers_demand_leaves_nothing_to_make():
    assert batches(plant(stock=50), need("King", 100), need("Slim", 10)) == []


def test_without_a_unit_batches_are_equal():
    assert [batch[1] for batch in batches(plant(unit=None), need("Blend", 7500))] == [2500, 2500, 2500]


def test_a_leaf_bulker_limits_the_blend():
    # 0.6 kg of leaf to the kg and a bulker of 900: 1500 kg of blend at most.
    scenario = plant()
    scenario = replace(
        scenario,
        routes=(*scenario.routes, Route("Leaf", 1, "Line", Duration.fixed(9), storage="Leaf")),
        bulkers=(*scenario.bulkers, Bulker("Leaf 1", "Leaf", 900)),
        components=(Component("Blend", "Leaf", 0.6),),
    )
    assert [batch[1] for batch in batches(scenario, need("Blend", 3000))] == [1500, 1500]


def test_demand_for_a_stocked_product_is_kept_row_by_row():
    scenario = replace(plant(), products=(Product("Blend", made_to="stock", stock=999),))
    assert batches(scenario, need("Blend", 7), need("Blend", 4)) == [("Blend-01", 7, 100), ("Blend-02", 4, 100)]


def test_names_avoid_the_order_book():
    scenario = replace(plant(), orders=(Order("Blend-01", "Blend"),))
    assert batches(scenario, need("Blend", 500)) == [("Blend-02", 500, 100)]


@pytest.mark.parametrize(
    ("scenario", "quantity", "message"),
    [
        (plant(unit=4000), 10, "No bulker holds a batch of 4000"),
        (plant(), 1e12, "Check its units"),
        (plant(), -1, "cannot be negative"),
        (replace(plant(), components=(Component("A", "B"), Component("B", "A"))), 1, "cannot go into itself"),
    ],
)
def test_impossible_input_is_named(scenario, quantity, message):
    with pytest.raises(InputError, match=message):
        batches(scenario, need("Blend", quantity))


@pytest.mark.parametrize("seed", range(20))
def test_batches_cover_each_need_in_time_with_less_than_a_unit_over(seed):
    rng = random.Random(seed)
    stock, unit = rng.randint(0, 900), rng.choice((0.1, 250, 700))
    demand = [need("Slim", rng.randint(1, 2000), rng.randint(1, 5)) for _ in range(8)]
    orders = orders_for(plant(stock, unit), demand)
    assert orders == orders_for(plant(stock, unit), demand[::-1])
    assert all(order.quantity <= 3000 for order in orders)
    assert [order.quantity / unit for order in orders] == pytest.approx([round(o.quantity / unit) for o in orders])
    for due in range(1, 6):
        short = max(sum(5 * row.quantity for row in demand if row.due <= due) - stock, 0)
        assert -1e-6 <= sum(order.quantity for order in orders if order.due <= due) - short < unit
