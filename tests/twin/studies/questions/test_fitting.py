"""Work that joins a plan goes where the engine says that it ends first, whatever feature decides that."""

import pytest

import scenarios
import twin
from tests.support.paper_shops import plan_of, shop

QUICK = {"policy": "edd", "replications": 20, "workers": 1}
DAYS = [{"calendar": "Days", "days": "Mon-Fri", "start": "00:00", "end": "02:00"}]
EITHER = [("A", 60), ("B", 70)]


def plant(steps, machines=None, busy=(), **tables):
    """Product p has these steps, each a list of (machine, time, further columns?). Order q keeps one machine busy."""
    routes = [
        {"product": "p", "step": step, "machine": machine, "time": time, **dict(*more)}
        for step, modes in enumerate(steps, 1)
        for machine, time, *more in modes
    ]
    machine, time = busy or ("Z", 10)
    routes.append({"product": "q", "step": 1, "machine": machine, "time": time})
    rows = [{"machine": name, **(machines or {}).get(name, {})} for name in sorted({row["machine"] for row in routes})]
    orders = [{"order": "q", "product": "q", "due": f"{time} min"}]
    return scenarios.from_tables({"machines": rows, "routes": routes, "orders": orders, **tables})


STORED = {"storage": "S"}
CASES = {
    "setup time": (plant([EITHER], {"A": {"setup_time": 480}}), 70),
    "changeover": (plant([EITHER], busy=("A", 1), changeovers=[{"from": "q", "to": "p", "time": 30}]), 70),
    # After q, A would run 100-160 and closes at 120, so it waits for the next day.
    "finish": (
        plant(
            [[("A", 60), ("B", 1490)]], {"A": {"calendar": "Days", "at_shift_end": "finish"}}, ("A", 100), shifts=DAYS
        ),
        1490,
    ),
    # The second step may start at once, so on B, which is free, it ends with the first. C is busy until 100.
    "overlap": (plant([[("A", 100, {"overlap": "yes"})], [("B", 90), ("C", 50)]], busy=("C", 100)), 100),
    # The second step is ready at 110, by when C is free.
    "min_wait": (plant([[("A", 10, {"min_wait": 100})], [("B", 90), ("C", 50)]], busy=("C", 100)), 160),
    "bulker fed by the slower machine only": (
        plant(
            [[("A", 60, STORED), ("B", 70, STORED)], [("C", 10)]],
            bulkers=[{"bulker": "T", "storage": "S", "fed_by": "B"}],
        ),
        80,
    ),
    "bulker that feeds the slower machine only": (
        plant([[("C", 10, STORED)], EITHER], bulkers=[{"bulker": "T", "storage": "S", "feeds": "B"}]),
        80,
    ),
    "forbidden changeover": (
        plant([EITHER], busy=("A", 1), changeovers=[{"from": "q", "to": "p", "time": "forbidden"}]),
        70,
    ),
    "machine that comes later": (plant([EITHER], {"A": {"available_from": "20 min"}}), 70),
}


@pytest.mark.parametrize("name", CASES)
def test_a_promise_and_a_rush_order_end_as_on_paper(name):
    scenario, date = CASES[name]
    assert twin.promise(scenario, None, "p", place="last", **QUICK).date == date
    rush = twin.Rush("p", 1, date, "R")
    kept = twin.whatif(scenario, None, [rush], again=False, **QUICK).cases[0].keep
    assert kept.after.orders.loc[["R", "q"], "on_time_probability"].tolist() == [1, 1]


def test_a_promise_splits_a_lot():
    # 1,010 minutes of work on two machines.
    pieces = {"time_per_unit": 1, "split": "yes"}
    scenario = shop({"p": [("A B", 0, pieces)]}, dues={"p": 10})
    scenario = twin.Scale("demand", 10).apply(scenario)
    assert twin.promise(scenario, None, "p", 1000, wanted=600, **QUICK).date == 505


def test_tasks_of_a_removed_machine_go_where_the_setup_is_short():
    scenario = shop({"P": [("A B C", 60)]}, machines={"B": {"setup_time": 480}, "C": {"setup_time": 5}})
    case = twin.whatif(scenario, plan_of(A="P1"), [twin.RemoveMachine("A")], again=False, **QUICK).cases[0]
    assert case.keep.kpis.loc["makespan", "after"] == 65


def test_runs_to_stock_are_cut_to_fit_the_shifts():
    # 300 minutes in shifts of 120 make three runs, on Monday, Tuesday and Wednesday.
    scenario = scenarios.from_tables(
        {
            "machines": [{"machine": "E", "calendar": "Days", "at_shift_end": "finish"}],
            "shifts": DAYS,
            "products": [{"product": "Film", "made_to": "stock", "stock": 5}],
            "routes": [{"product": "Film", "step": 1, "machine": "E", "time_per_unit": 1}],
            "orders": [{"order": "D", "product": "Film", "quantity": 5, "due": "20 h"}],
        }
    )
    answer = twin.promise(scenario, twin.Plan(()), "Film", 300, **QUICK)
    assert (answer.date, [task.quantity for task in answer.plan.tasks]) == (3 * 1440, [100, 100, 100])
