import math
import random
from dataclasses import replace

import pytest

from twin.engine.build.lots import lot_labels, lot_notes, pack_lots
from twin.model.durations import Duration
from twin.model.plan import Commitment, FloorState, Task
from twin.model.rows import Machine, Order, Product, Route, Settings
from twin.model.scenario import Scenario


def mill(weights, lightest=None, heaviest=10, weeks=None, families=None):
    """Orders named 0, 1, ..., of 2 kg a piece."""
    weeks, families = weeks or [0] * len(weights), families or "A" * len(weights)
    rows = enumerate(zip(weights, weeks, families, strict=True))
    return Scenario(
        machines=(Machine("Mill"),),
        routes=tuple(Route(family, 1, "Mill", Duration.fixed(5)) for family in "AB"),
        orders=tuple(Order(str(n), family, kg / 2, due=600 + 10080 * week) for n, (kg, week, family) in rows),
        products=tuple(Product(family, unit_weight=2) for family in "AB"),
        settings=Settings(min_lot_weight=lightest, max_lot_weight=heaviest),
    )


def test_fewer_lots_than_first_fit_decreasing():
    # 5 + 3 + 2 and 4 + 3 + 3; taking the heaviest first gives 5 + 4, 3 + 3 + 3 and 2.
    assert len(pack_lots(mill([5, 4, 3, 3, 3, 2]))) == 2


def test_delivery_weeks_stay_together_unless_that_costs_a_lot():
    assert pack_lots(mill([5, 5, 5, 5], weeks=[1, 0, 1, 0])) == [["1", "3"], ["0", "2"]]
    assert pack_lots(mill([6, 6, 4, 4], weeks=[0, 0, 1, 2])) in ([["0", "2"], ["1", "3"]], [["0", "3"], ["1", "2"]])


def test_families_never_mix():
    assert pack_lots(mill([3, 3, 3], families="ABA")) == [["0", "2"], ["1"]]


def test_orders_that_fit_no_lot_are_left_over_and_reported():
    scenario = mill([12, 4, 4, 3], lightest=6, families="AAAB")
    assert pack_lots(scenario) == [["1", "2"]]
    assert "for 0, 3:" in lot_notes(scenario)[0]


def test_no_limits_no_lots():
    assert pack_lots(mill([3, 3], heaviest=None)) == []
    assert lot_notes(mill([3, 3], heaviest=None)) == ()


def test_work_on_the_floor_keeps_out_and_keeps_its_label():
    running = Commitment(Task("Mill", "0", 1, start=0, lot="Lot 1"), "running")
    assert lot_labels(replace(mill([3, 3, 3]), state=FloorState(1, (running,)))) == {"1": "Lot 2", "2": "Lot 2"}


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index, group in enumerate(rest):
            yield [*rest[:index], [items[0], *group], *rest[index + 1 :]]


@pytest.mark.parametrize("seed", range(12))
def test_equal_to_the_best_of_all_partitions(seed):
    rng = random.Random(seed)
    weights, weeks = [rng.randint(15, 70) for _ in range(8)], [rng.randint(0, 3) for _ in range(8)]
    lightest = rng.choice((0, 60, 85))

    def score(groups):
        lots = [lot for lot in groups if lightest <= sum(weights[n] for n in lot) <= 100]
        spans = sum(max(weeks[n] for n in lot) - min(weeks[n] for n in lot) for lot in lots)
        return 8 - sum(map(len, lots)), len(lots), spans

    packed = [list(map(int, lot)) for lot in pack_lots(mill(weights, lightest, 100, weeks))]
    assert score(packed) == min(map(score, partitions(list(range(8)))))


@pytest.mark.parametrize(("count", "least", "most"), [(40, 15, 45), (120, 1, 6), (500, 10, 45)])
def test_books_too_large_for_one_programme_come_close_to_the_bound(count, least, most):
    rng = random.Random(count)
    weights = [rng.randint(least, most) for _ in range(count)]
    lots = pack_lots(mill(weights, 50, 100, [rng.randint(0, 5) for _ in weights]))
    assert sorted(int(order) for lot in lots for order in lot) == list(range(count))
    assert all(50 <= sum(weights[int(order)] for order in lot) <= 100 for lot in lots)
    assert len(lots) <= math.ceil(1.04 * sum(weights) / 100) + 1
