import functools
import itertools
import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

import scenarios
import twin
from policies.cycle_ga import CycleEncoding, slide


def polymer_small(fewest):
    scenario = scenarios.load("polymer-small")
    return replace(scenario, machines=tuple(replace(line, min_products=fewest) for line in scenario.machines))


def least_changeover_time(scenario, fewest):
    """Held and Karp's recursion for each line's cycle, over every way to deal the grades to three lines."""
    minutes = {(row.from_, row.to): row.time.mean for row in scenario.changeovers}

    @functools.cache
    def rest(grade, left):
        if not left:
            return minutes[grade, "idle"]
        return min(minutes[grade, after] + rest(after, left - {after}) for after in left)

    def deal(grades, lines):
        if lines == 1:
            return rest("idle", grades)
        sizes = range(fewest, len(grades) - fewest * (lines - 1) + 1)
        hands = (frozenset(hand) for size in sizes for hand in itertools.combinations(grades, size))
        return min((rest("idle", hand) + deal(grades - hand, lines - 1) for hand in hands), default=math.inf)

    return deal(frozenset("ABCDEFGHIJ"), 3)


@pytest.mark.parametrize(("fewest", "optimum"), [(3, 355), (1, 340)])
def test_the_known_optima_follow_from_the_example(fewest, optimum):
    assert least_changeover_time(polymer_small(fewest), fewest) == optimum


@pytest.mark.parametrize(("policy", "generations"), [("cycle-ga", 60), ("ga", 2)])
@pytest.mark.parametrize(("fewest", "optimum"), [(3, 355), (1, 340)])
def test_both_searches_reach_the_optimum(policy, generations, fewest, optimum):
    scenario = polymer_small(fewest)
    planned = twin.plan(scenario, policy, generations=generations)
    assert planned.kpis["changeover_time"] == optimum
    assert twin.check(scenario, planned.plan) == []


def test_slide_passes_each_last_grade_on():
    cycles = [[1, 2, 3], [4, 5]]
    slide(cycles, Random(0))
    assert cycles == [[5, 1, 2], [3, 4]]


def test_children_make_every_order_once_on_a_line_that_can():
    encoding, rng = CycleEncoding(scenarios.load("polymer")), np.random.default_rng(0)
    cycles = encoding.random(rng)
    for _ in range(500):
        cycles = encoding.breed(cycles, cycles, rng)
        assert sorted(itertools.chain(*cycles)) == list(range(48))
        for line, cycle in enumerate(cycles, start=1):
            assert all(f"Line {line}" in encoding.operations[gene].modes for gene in cycle)
