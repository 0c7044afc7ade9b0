"""`ga` where it anneals, or gives annealing and a rival a trial."""

import pytest

import scenarios
import twin
from policies.local_search import incremental
from policies.local_search.search_decoder import SearchDecoder
from scenarios.generators.ordinary import ordinary
from tests.support import small_shops
from twin.studies.checking import forecast
from twin.studies.pinning import with_pins_of


@pytest.mark.parametrize("seed", range(6))
def test_annealing_finds_the_best_of_all_plans_of_parallel_lines(seed):
    scenario = small_shops.parallel_lines(seed, 5, 2, limits=False)
    decoder = SearchDecoder(scenario)
    found = incremental.search(decoder, decoder.plain(), twin.Search(generations=3))
    assert small_shops.cost_of(scenario, found.plan) == pytest.approx(small_shops.optimum(scenario))


def flow_shop(**tables):
    """By Johnson's rule the best order is B, C, A, D: M2 ends them at 85, 130, 150 and 160."""
    times = {"A": (50, 20), "B": (15, 70), "C": (40, 45), "D": (30, 10)}
    routes = [
        {"product": name, "step": step, "machine": f"M{step}", "time": time}
        for name, pair in times.items()
        for step, time in enumerate(pair, 1)
    ]
    orders = [{"order": name, "product": name} for name in times]
    return scenarios.from_tables({"settings": {"objective": "makespan"}, "routes": routes, "orders": orders} | tables)


def test_a_shared_calendar_only_stretches_the_best_plan():
    shifts = [{"calendar": "short", "days": "Mon-Sun", "start": "00:00", "end": "02:00"}]
    scenario = flow_shop(shifts=shifts, machines=[{"machine": name, "calendar": "short"} for name in ("M1", "M2")])
    assert twin.plan(scenario, "ga", generations=1).kpis["makespan"] == 1440 + 160 - 120


@pytest.mark.parametrize(("operators", "expected"), [(1, 280), (2, 160)])
def test_one_operator_does_all_work_in_turn_and_two_hold_nothing_up(operators, expected):
    machines = [{"machine": name, "needs": "Operators"} for name in ("M1", "M2")]
    scenario = flow_shop(machines=machines, crews=[{"crew": "Operators", "size": operators}])
    assert twin.plan(scenario, "ga", generations=1).kpis["makespan"] == expected


def test_an_operator_is_kept_free_for_an_urgent_task():
    # Started at once, Slow would keep the operator until 100, and Urgent would be 90 late.
    tables = {
        "machines": [{"machine": name, "needs": "Operators"} for name in ("M1", "M2")],
        "crews": [{"crew": "Operators", "size": 1}],
        "routes": [
            {"product": "Slow", "step": 1, "machine": "M1", "time": 100},
            {"product": "Urgent", "step": 1, "machine": "M2", "time": 10},
        ],
        "orders": [
            {"order": "Slow", "product": "Slow", "due": "500 min"},
            {"order": "Urgent", "product": "Urgent", "release": "10 min", "due": "20 min"},
        ],
    }
    assert twin.plan(scenarios.from_tables(tables), "ga", generations=1).kpis["tardiness"] == 0


def test_a_seed_and_generations_fix_the_annealed_plan_on_any_number_of_cores():
    scenario = scenarios.from_tables(ordinary(60, uncertain=False))
    first, second = (twin.plan(scenario, "ga", seed=3, generations=1, workers=count) for count in (1, 2))
    assert first.plan == second.plan
    assert first.convergence[-1][2] == pytest.approx(first.kpis["objective"])


def test_of_plans_that_cost_the_same_the_one_that_ends_sooner_is_kept():
    # Nothing is ever late, and on one machine the shortest task first gives the least sum of ends.
    times = {"A": 40, "B": 30, "C": 20, "D": 10}
    tables = {
        "machines": [{"machine": "M"}],
        "routes": [{"product": name, "step": 1, "machine": "M", "time": time} for name, time in times.items()],
        "orders": [{"order": name, "product": name, "due": "500 min"} for name in times],
    }
    decoder = SearchDecoder(scenarios.from_tables(tables))
    found = incremental.search(decoder, decoder.plain(), twin.Search(generations=1))
    assert [task.order for task in found.plan.tasks] == ["D", "C", "B", "A"]


def one_step_orders(machine, rows):
    """Each row is an order's name, its minutes, and its other cells."""
    return scenarios.from_tables(
        {
            "machines": [{"machine": "M"} | machine],
            "products": [{"product": name, "family": "F"} for name, _, _ in rows],
            "routes": [{"product": name, "step": 1, "machine": "M", "time": time} for name, time, _ in rows],
            "orders": [{"order": name, "product": name} | cells for name, _, cells in rows],
        }
    )


def test_the_gap_before_a_pin_is_filled_with_what_fits_it_best():
    # Without the pin, A goes first. But only B and C fill the hour before it, which leaves A alone late: by 170 - 55.
    rows = [("A", 50, {"due": "55 min"}), ("B", 30, {"due": "110 min"}), ("C", 30, {"due": "110 min"}), ("P", 60, {})]
    rows[1][2]["weight"] = rows[2][2]["weight"] = 2
    scenario = one_step_orders({}, rows)
    tasks = [twin.Task("M", "P", 1, not_before=60.0, pinned=True), *(twin.Task("M", name, 1) for name in "ABC")]
    pinned = with_pins_of(scenario, forecast(scenario, twin.Plan(tasks))[0])
    assert twin.plan(pinned, "ga", generations=1).kpis["tardiness"] == 115
    assert twin.plan(pinned, "edd").kpis["tardiness"] == 2 * (150 - 110) + 2 * (180 - 110)


def test_a_load_waits_for_a_task_when_that_saves_a_second_load():
    rows = [("A", 100, {"due": "110 min"}), ("B", 60, {"release": "10 min", "due": "110 min"})]
    planned = twin.plan(one_step_orders({"load_size": 2}, rows), "ga", generations=1)
    assert [(task.start, task.end) for task in planned.plan.tasks] == [(10, 110), (10, 110)]
