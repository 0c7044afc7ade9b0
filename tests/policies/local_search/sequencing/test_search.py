import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import scenarios
import twin
from policies.local_search import sequencing
from policies.local_search.queueing import plan_of
from policies.local_search.sequencing.exchange import QueueSegment, exchange, is_a_change, price
from policies.local_search.sequencing.line_encoding import Sequencing
from policies.local_search.sequencing.line_packing import pack
from policies.local_search.sequencing.line_queues import build_queues
from scenarios.importers import import_tables
from tests.support.small_shops import cost_of, job_shop, optimum, parallel_lines
from twin.model import rows
from twin.model.policy import Search
from twin.model.shop import shop_of

ORDER_BOOK = Path(__file__).parents[5] / "shared" / "data" / "order_book"


@pytest.mark.parametrize("seed", range(12))
def test_finds_the_optimum_that_enumeration_finds(seed):
    scenario = parallel_lines(seed, orders=4, machines=1 + seed % 5 // 2)
    assert sequencing.applies(scenario)
    assert cost_of(scenario, sequencing.search(scenario, Search(generations=2), ()).plan) == pytest.approx(
        optimum(scenario)
    )


@pytest.mark.parametrize("seed", range(24))
def test_operators_give_plans_that_cost_what_the_twin_says(seed):
    scenario = parallel_lines(seed, orders=14, machines=1 + seed % 5, limits=False)
    shop, rng = shop_of(scenario), np.random.default_rng(seed)
    encoding, offset = Sequencing(pack(shop), (), 3000), shop.objective.signed.get("on_time_share", 0)
    child = encoding.breed(encoding.random(rng), encoding.random(rng), rng)
    improved = encoding.improve(child, rng, np.zeros(1, np.int8))
    for genome in (child, improved):
        assert encoding.cost(genome) + offset == pytest.approx(cost_of(scenario, plan_of(shop, *genome[:2])))
    assert encoding.cost(improved) <= encoding.cost(child)


@pytest.mark.parametrize("seed", range(18))
def test_the_price_of_every_exchange_is_the_change_in_cost(seed):
    lines = pack(shop_of(parallel_lines(seed, orders=7, machines=1 + seed % 4)))
    genome = Sequencing(lines, (), 1).random(np.random.default_rng(seed))

    def cost(queues):
        ends = [queues.slots["end"][line, count] for line, count in enumerate(queues.length) if count]
        return queues.cost.sum() + lines.terms["makespan"][0] * max(ends)

    def may_go(stretch, line):
        orders = before.slots["order"][stretch.line, stretch.start : stretch.stop]
        return np.isfinite(lines.duration[line, orders]).all()

    before = build_queues(lines, genome)
    stretches = [
        QueueSegment(line, *span)
        for line, count in enumerate(before.length)
        for span in itertools.combinations_with_replacement(range(1, count + 2), 2)
    ]
    pairs = [pair for pair in itertools.combinations(stretches, 2) if is_a_change(*pair)]
    assert pairs
    for first, second in pairs:
        added = price(lines, before, first, second, np.inf)
        if may_go(first, second.line) and may_go(second, first.line):
            after = build_queues(lines, genome)
            exchange(lines, after, first, second, genome.sequence.copy())
            assert added == pytest.approx(cost(after) - cost(before), abs=1e-6)
            assert price(lines, before, first, second, added + 1e-6) == pytest.approx(added)  # no bound cuts it off
        else:
            assert added == np.inf


@pytest.mark.parametrize(("min_products", "best"), [(3, 355), (1, 340)])
def test_reaches_the_known_optima_of_the_polymer_case(min_products, best):
    scenario = scenarios.load("polymer-small")
    scenario = replace(scenario, machines=tuple(replace(row, min_products=min_products) for row in scenario.machines))
    assert sequencing.applies(scenario)
    assert cost_of(scenario, sequencing.search(scenario, Search(generations=3), ()).plan) == best


def test_the_same_seed_gives_the_same_plan_on_any_number_of_workers_and_a_start_is_kept():
    scenario = parallel_lines(4, orders=20, machines=3, limits=False)
    plan = sequencing.search(scenario, Search(5, generations=2), ()).plan
    assert sequencing.search(scenario, Search(5, generations=2, workers=3), ()).plan == plan
    assert sequencing.search(scenario, Search(seconds=0), [plan]).plan == plan


def test_does_not_apply_to_what_it_does_not_model():
    scenario = parallel_lines(0, orders=4, machines=2)
    assert not sequencing.applies(job_shop(0, 2, 2, 2))
    assert not sequencing.applies(replace(scenario, closures=(rows.Period(5, 10),)))
    assert not sequencing.applies(replace(scenario, settings=rows.Settings(objective="load_imbalance")))


@pytest.mark.skipif(not ORDER_BOOK.is_dir(), reason="the public data is absent")
def test_the_order_book_gets_no_forbidden_transition_and_fewer_late_orders_than_edd(monkeypatch):
    monkeypatch.setattr("policies.local_search.sequencing.line_search.MOVES_PER_ORDER", 50)
    scenario = scenarios.from_tables(import_tables("order_book", ORDER_BOOK).tables)
    plan = sequencing.search(scenario, Search(generations=0), ()).plan
    assert cost_of(scenario, plan) < twin.plan(scenario, "edd").kpis["late_orders"]
