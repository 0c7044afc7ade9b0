from random import Random

import pytest

import twin
from policies.local_search.sequencing.line_packing import FOLLOWERS, pack
from twin.model.durations import Duration
from twin.model.rows import Changeover, Machine, Order, Route, Settings
from twin.model.shop import shop_of


@pytest.mark.parametrize(("seed", "orders", "products"), [(0, 2, 2), (1, 12, 3), (2, 80, 3), (3, 80, 40)])
def test_followers_are_the_cheapest_to_change_to_and_then_the_nearest_in_due_date(seed, orders, products):
    rng, names = Random(seed), [f"P{number}" for number in range(products)]
    minutes = {(before, after): rng.randint(1, 4) for before in names for after in names if before != after}
    made, turns = rng.choices(names, k=orders), rng.sample(range(orders), orders)
    scenario = twin.Scenario(
        (Machine("L"),),
        tuple(Route(name, 1, "L", Duration.fixed(5)) for name in names),
        tuple(Order(f"O{number:02}", made[number], due=10.0 * turns[number]) for number in range(orders)),
        Settings(objective="changeover_time"),
        changeovers=tuple(Changeover(*pair, Duration.fixed(time)) for pair, time in minutes.items()),
    )
    for order, followers in enumerate(pack(shop_of(scenario)).followers.tolist()):
        remoteness = {
            other: (minutes.get((made[order], made[other]), 0), abs(turns[other] - turns[order]))
            for other in range(orders)
            if other != order
        }
        assert len(set(followers)) == len(followers)
        assert [remoteness[other] for other in followers] == sorted(remoteness.values())[:FOLLOWERS]
