import pytest

from tests.support.films import MONDAY, THURSDAY, TUESDAY, WEDNESDAY, film_plant, planned, runs

ALONE = {"width": 100}


@pytest.mark.parametrize(("rule", "first"), [("fifo", "A"), ("edd", "B"), ("spt", "C"), ("atcs", "D")])
def test_each_rule_leads_with_its_own_choice(rule, first):
    # A is first in the book, B is due first, C is shortest, and D weighs a thousand times more.
    orders = [("A", 100, WEDNESDAY), ("B", 100, MONDAY), ("C", 20, WEDNESDAY), ("D", 100, TUESDAY, {"weight": 1000})]
    plan = planned(film_plant(dict.fromkeys("ABCD", ALONE), orders), rule).plan
    assert list(runs(plan)[0]) == [first]


@pytest.mark.parametrize(("rule", "length"), [("fifo", 50), ("spt", 50), ("edd", 100), ("atcs", 150)])
def test_a_run_covers_one_order_or_the_next_days_too(rule, length):
    orders = [("A", 50, due) for due in (MONDAY, TUESDAY, WEDNESDAY, THURSDAY)] + [("B", 55, MONDAY)]
    products = {"A": ALONE | {"stock_limit": length - 50}, "B": ALONE}
    assert {"A": length} in runs(planned(film_plant(products, orders), rule).plan)


def test_the_next_most_urgent_product_of_the_compound_fills_the_width():
    products = {"A": {}, "B": {}, "C": {}, "D": {"family": "black"}}
    orders = [("A", 100, MONDAY), ("D", 80, TUESDAY), ("B", 80, THURSDAY), ("C", 80, WEDNESDAY)]
    assert runs(planned(film_plant(products, orders), "edd").plan) == [{"A": 100, "C": 100}, {"D": 80}, {"B": 80}]


def test_what_the_shortest_run_makes_beyond_demand_goes_to_an_outlet_on_its_day():
    scenario = film_plant(
        {"A": {"holding_cost": 1}},
        [("A", 20, MONDAY), ("A", 5, WEDNESDAY)],
        machine={"min_run": 60},
        outlets=[{"outlet": "shop", "limit": 100, "days": "Tue"}],
    )
    (shipment,) = planned(scenario, "edd").plan.shipments
    assert (str(shipment.day), shipment.quantity) == (TUESDAY, 60 - 20 - 5)


@pytest.mark.parametrize(("setup_cost", "made"), [(50, [{"A": 100}]), (101, [])])
def test_idle_time_makes_surplus_where_that_pays(setup_cost, made):
    product = {"stock": 10, "stock_limit": 100, "contribution": 1}
    scenario = film_plant({"A": product}, [("A", 10, MONDAY)], machine={"setup_cost": setup_cost})
    assert runs(planned(scenario, "edd").plan) == made


def test_a_later_demand_for_nothing_does_not_lengthen_a_run():
    # Monday's demand takes all its 480 minutes, so the run of A must leave Thursday's 70 for later.
    orders = [("A", 300, MONDAY), ("B", 180, MONDAY), ("A", 70, THURSDAY), ("A", 0, "2027-01-16")]  # a closed Saturday
    result = planned(film_plant({"A": ALONE, "B": ALONE}, orders), "edd")
    assert runs(result.plan)[:2] == [{"A": 300}, {"B": 180}]
    assert result.kpis["shortage"] == pytest.approx(0, abs=1e-3)
