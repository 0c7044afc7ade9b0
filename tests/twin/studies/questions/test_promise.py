import pytest

import scenarios
import twin
from tests.support.paper_shops import plan_of, shop

# A must go first. B has room for one more task of 30 min ahead of it, and C, which follows, for many.
BOOK = shop({"A": [("M", 60)], "B": [("M", 30)], "C": [("M", 50)]}, dues={"A": 60, "B": 120, "C": 900})
PLAN = plan_of(M="A1 B1 C1")


def test_each_place_has_its_date_and_its_harm():
    answer = twin.promise(BOOK, PLAN, "B", replications=20)
    assert answer.options[["date", "late_orders"]].T.to_dict("list") == {
        "fit": [90, 0],
        "first": [30, 1],
        "last": [170, 0],
    }
    assert (answer.date, answer.held, answer.harmed.empty) == (90, 1, True)
    assert answer.effect.orders["later_by"].to_dict() == {"A": 0, "B": 30, "C": 30}


def test_a_wanted_date_is_met_at_a_cost_to_others_or_else_refused():
    answer = twin.promise(BOOK, PLAN, "B", wanted=45, replications=20)
    assert (answer.date, list(answer.harmed.index)) == (30, ["A"])
    assert "cannot be promised" in twin.promise(BOOK, PLAN, "B", wanted=20, replications=20).text


def test_the_date_is_the_quantile_of_the_completion():
    # Two times that are uniform(0, 100) exceed 200 - 100 sqrt(0.2) = 155.3 in a tenth of futures.
    scenario = shop({"A": [("M", "uniform(0, 100)")]})
    answer = twin.promise(scenario, plan_of(M="A1"), "A", place="last", replications=20_000, workers=1)
    assert answer.date == pytest.approx(155.3 + 0.5, abs=1.5)


@pytest.mark.parametrize("confidence", [0.7, 0.9])
def test_dates_hold_as_often_as_promised_in_fresh_futures(confidence):
    scenario = scenarios.load("polymer")
    order, plan = scenario.orders[0], twin.plan(scenario, "atcs").plan
    answer = twin.promise(scenario, plan, order.product, order.quantity, confidence=confidence, replications=2000)
    fresh = twin.simulate(answer.scenario, answer.plan, seed=99, replications=4000)
    assert fresh.orders.loc[answer.order, "on_time_probability"] == pytest.approx(confidence, abs=0.035)
    assert answer.held == pytest.approx(confidence, abs=0.04)


def test_an_order_served_from_stock_gets_a_run_and_the_end_of_a_day():
    # 2,000 units at a minute each end on the second day.
    scenario = scenarios.from_tables(
        {
            "machines": [{"machine": "E"}],
            "products": [{"product": "Film", "made_to": "stock", "stock": 5}],
            "routes": [{"product": "Film", "step": 1, "machine": "E", "time_per_unit": 1}],
            "orders": [{"order": "D", "product": "Film", "quantity": 5, "due": "20 h"}],
        }
    )
    answer = twin.promise(scenario, twin.Plan(()), "Film", 2000, replications=20)
    assert (answer.date, answer.held, [task.quantity for task in answer.plan.tasks]) == (2880, 1, [2000])


def exported(*steps):
    rows = [
        {"order": order, "product": product, "quantity": quantity, "step": step, "machine": "M", "time": time}
        for order, product, quantity, step, time in steps
    ]
    return scenarios.from_tables({"operations": rows})


@pytest.mark.parametrize(
    ("steps", "minutes"),
    [
        ([("A", "P", 10, 1, 40)], 80),
        ([("A", "P", 10, 1, 40), ("B", "P", 30, 1, 100)], 10 + 3 * 20),
        ([("A", "P", 10, 1, 40), ("B", "P", 40, 1, 40)], 40),
        ([("A", "P", 10, 1, 40), ("A", "P", 10, 2, 15), ("B", "P", 20, 2, 25)], 80 + 25),  # B is half made
    ],
)
def test_times_per_task_are_estimated_for_the_new_quantity(steps, minutes):
    scenario = exported(*steps)
    answer = twin.promise(scenario, None, "P", 20, place="first", policy="edd", replications=2)
    assert sum(task.end - task.start for task in answer.plan.tasks if task.order == answer.order) == minutes
    assert "has no route of its own" in " ".join(answer.notes)


def test_a_half_made_order_lends_no_route():
    with pytest.raises(twin.InputError, match="Only other orders have a route"):
        twin.promise(exported(("A", "P", 10, 2, 40), ("B", "Q", 10, 1, 5)), None, "P", policy="edd", replications=2)
