import pytest

from tests.support import random_plan, random_scenario
from tests.support.sound_plant import PLAN, PLANT, changed, minutes
from twin.model.graph import PlanGraph
from twin.model.plan import Plan, Task
from twin.model.rows import Component, Machine, Order, Product, Route
from twin.model.scenario import Scenario
from twin.model.shop import shop_of


def test_a_component_used_twice_is_made_once():
    # 3 shirts: 6 sleeves, and 3 + 6 x 2 ribs.
    parts = (Component("shirt", "sleeve", 2), Component("shirt", "rib"), Component("sleeve", "rib", 2))
    routes = tuple(Route(product, 1, "M", minutes(1)) for product in ("shirt", "sleeve", "rib"))
    rib, sleeve, shirt = shop_of(
        Scenario((Machine("M"),), routes, (Order("A", "shirt", 3),), components=parts)
    ).operations
    assert [(step.product, step.quantity) for step in (rib, sleeve, shirt)] == [
        ("rib", 15),
        ("sleeve", 6),
        ("shirt", 3),
    ]
    assert (sleeve.before, shirt.before) == ([rib], [rib, sleeve])


def test_rolling_time_comes_from_product_data():
    # 1000 mm² at 8000 kg/m³ is 8 kg/m; at 5 m/s, 2400 kg/min. 24 t x 1.1 take 11 min, + 4; at 48 t/h, 30; + 6.
    route = Route("bar", 1, "M", rolling_speed=5, slip=1.1, allowance=4, average_rate=48_000, expected_breakdown=6)
    bar = Product("bar", unit_weight=1000, cross_section=1000, density=8000)
    (operation,) = shop_of(Scenario((Machine("M"),), (route,), (Order("A", "bar", 24),), products=(bar,))).operations
    assert operation.modes["M"].time_per_unit.scaled(24).corners == pytest.approx((15, 30, 36))


def test_rows_go_by_start_and_one_without_follows_its_machine_s_row_above():
    late, added, early = Task("M", "A", 1, start=50), Task("M", "B", 1), Task("M", "C", 1, start=0)
    assert Plan((late, added, early)).in_order() == [early, late, added]


def test_a_run_is_one_piece_of_work_whose_missing_quantities_follow_its_time():
    (run,) = PlanGraph(shop_of(PLANT), changed(PLAN, "tasks", 8, quantity=None)).by_machine["X"]
    assert {row.product: row.quantity for row in run.rows} == {"wide": 200, "slim": 100}
    assert run.nominal == 100


@pytest.mark.parametrize("seed", range(10))
def test_the_sequence_puts_all_work_after_its_material_and_its_machine_s_turn(seed):
    scenario = random_scenario(seed)
    plan = random_plan(scenario, seed)
    graph = PlanGraph(shop_of(scenario), plan)
    place = {work: place for place, work in enumerate(graph.sequence(graph.works[::-1]))}
    assert len(place) == len(graph.works)
    assert all(place[source] < place[work] for work in place for source in graph.sources(work))
    assert all(works == sorted(works, key=place.get) for works in graph.by_machine.values())
