from itertools import permutations

import twin
from twin.engine.sweep_driver import packed
from twin.model.durations import Duration
from twin.model.rows import Changeover, Machine, Order, Route
from twin.model.shop import shop_of


def test_changeover_tables_grow_with_the_rows_and_not_with_all_pairs_of_families():
    # 40 lines make three products each. On line n, a changeover from product i to j takes n + 10 i + j minutes.
    lines, products = range(40), [(line, index) for line in range(40) for index in range(3)]
    scenario = twin.Scenario(
        tuple(Machine(f"L{line}") for line in lines),
        tuple(Route(f"{line}/{index}", 1, f"L{line}", Duration.fixed(5)) for line, index in products),
        tuple(Order(f"{line}/{index}", f"{line}/{index}") for line, index in products),
        changeovers=tuple(
            Changeover(f"{line}/{before}", f"{line}/{after}", Duration.fixed(line + 10 * before + after), f"L{line}")
            for line in lines
            for before, after in permutations(range(3), 2)
        ),
    )
    plan = twin.Plan(tuple(twin.Task(f"L{line}", f"{line}/{index}", 1) for line, index in products))
    # Each line goes from 0 to 1 and from 1 to 2: 2 n + 1 + 12 minutes.
    assert twin.simulate(scenario, plan, replications=1).nominal["changeover_time"] == 2 * sum(lines) + 40 * 13
    assert packed(shop_of(scenario)).plant().changeover_between.size == 40 * (3 + 1) ** 2  # three families and idle
