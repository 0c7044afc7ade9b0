import itertools
import threading
from dataclasses import replace

import pytest

import scenarios
import twin
from policies.lot_sizing.flows import FlowModel
from policies.lot_sizing.layout_solver import LayoutSolver
from policies.lot_sizing.lot_data import LotSizingData
from policies.lot_sizing.mip_formulation import MipFormulation, product_sets, quick_bound
from policies.milp import applies, milp
from scenarios.generators.extrusion import extrusion
from tests.support.films import MONDAY, TUESDAY, film_plant, known_answers, planned
from twin.model.plan import Plan


@known_answers
def test_the_papers_plant_has_its_known_profit_on_both_engines(scenario, profit, capfd):
    result = planned(scenario, "milp", generations=1000)
    assert result.kpis["profit"] == pytest.approx(profit, abs=1e-3)
    assert result.gap == 0
    for engine in ("simpy", "kernel"):
        replay = twin.simulate(scenario, result.plan, replications=2, engine=engine)
        assert list(replay.samples["profit"]) == pytest.approx([profit] * 2, abs=1e-3)
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("seed", range(2))
def test_the_twin_replays_a_generated_plant_to_the_models_profit(seed):
    easy = extrusion(6, seed, days=2)
    easy["demand"] = [row | {"quantity": row["quantity"] / 2} for row in easy["demand"]]
    result = planned(scenarios.from_tables(easy), "milp", generations=1)
    # The model adds 0.00001 a minute as a tie-break. No backlog here outlasts a day, so it equals the shortage.
    assert result.convergence[-1][2] == pytest.approx(12 * result.kpis["shortage"] - result.kpis["profit"], abs=0.05)
    assert 0 <= result.gap < 0.3


@pytest.mark.parametrize("repeat", [0, 15, "forbidden"])
def test_the_programme_and_its_bound_agree_with_trying_every_layout(repeat):
    product = {"contribution": 2, "holding_cost": 0.2, "stock_limit": 150, "width": 60}
    scenario = film_plant(
        {"A": product, "B": product, "C": product | {"family": "black"}},
        [("A", 150, MONDAY), ("C", 100, MONDAY), ("B", 200, TUESDAY), ("C", 90, TUESDAY)],
        machine={"setup_time": 10, "setup_cost": 20, "min_run": 30},
        settings={"objective": "profit + 9 shortage"},
        changeovers=[
            {"from": "idle", "to": "clear", "time": 5, "cost": 5},
            {"from": "clear", "to": "black", "time": 20, "cost": 10},
            {"from": "black", "to": "clear", "time": 60, "cost": 70},
            {"from": "black", "to": "idle", "time": 30, "cost": 25},
            {"from": "clear", "to": "clear", "time": repeat, "cost": 3},
        ],
    )
    mill = LotSizingData(scenario, Plan(()))
    days = [order for size in range(4) for order in itertools.permutations([(0,), (1,), (2,)], size)]
    flows = FlowModel(mill)
    least = min(LayoutSolver(flows, layout).cost for layout in itertools.product(days, days))
    highs = MipFormulation(mill).model.solver(mip_rel_gap=0.0)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(least, abs=1e-3)
    assert quick_bound(mill) < least


def test_every_set_within_the_width_and_of_one_compound_gets_a_variable():
    widths = {"A": {"width": 30}, "B": {"width": 30}, "C": {"width": 50}, "D": {"width": 10, "family": "black"}}
    mill = LotSizingData(film_plant(widths, [("A", 1, MONDAY)]), Plan(()))
    assert sorted(product_sets(mill.machines["E"])) == [(0,), (0, 1), (0, 2), (1,), (1, 2), (2,), (3,)]


def test_a_cancelled_search_returns_a_plan_and_its_gap():
    cancel = threading.Event()
    cancel.set()
    result = planned(scenarios.from_tables(extrusion(10, days=3)), "milp", generations=10**6, cancel=cancel)
    assert result.plan.tasks
    assert result.gap > 0
    assert f"{result.gap:.2%}" in result.notes[0]


def test_it_refuses_what_it_cannot_honour():
    small = scenarios.load("extrusion-small")
    varied = replace(small, machines=tuple(replace(row, min_products=1) for row in small.machines))
    assert applies(small)
    for scenario, reason in ((scenarios.load("polymer-small"), "made to stock"), (varied, "min_products")):
        assert not applies(scenario)
        with pytest.raises(twin.Unsupported, match=reason):
            milp(scenario, twin.Search(generations=1))


def test_it_refuses_more_product_sets_than_it_can_hold():
    narrow = film_plant({f"P{number}": {"width": 5} for number in range(20)}, [("P0", 1, MONDAY)])  # 2^20 - 1 sets
    with pytest.raises(twin.Unsupported, match="Use ga"):
        milp(narrow, twin.Search(generations=1))
