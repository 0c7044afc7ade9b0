"""The places that the board offers for a task."""

from dataclasses import replace
from random import Random

import pytest

import twin
from dashboards.findings.bars import bars_of, slots_for
from tests.support.paper_shops import plan_of, shop
from tests.support.random_plans import random_plan
from tests.support.random_scenarios import random_scenario
from twin.model.checker import check_times
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.frames import task_frame
from twin.studies.moving import Move, moved


def offered(plant, plan, name, begun=()):
    """Each place as its machine, the order that would follow, and from when to when a drop means it."""
    plan = forecast(plant, plan)[0]
    status = ["running" if f"{task.order}{task.step}" in begun else "" for task in plan.tasks]
    tasks = task_frame(shop_of(plant), plan).assign(pinned=[task.pinned for task in plan.tasks], status=status)
    bars = bars_of(shop_of(plant), tasks)
    [bar] = [bar for bar in bars if f"{bar.task.order}{bar.task.step}" == name]
    slots = slots_for(shop_of(plant), bars, bar, 0.0)
    return [(slot.machine, slot.before and slot.before.task.order, slot.start, slot.end) for slot in slots]


def test_a_task_may_go_to_any_machine_with_a_route_behind_work_that_has_begun():
    plant = shop({"A": [("M", 10)], "B": [("M", 10)], "C": [("M N", 10)], "D": [("P", 10)]})
    plan = plan_of(M="A1 B1 C1", P="D1")
    endless = float("inf")
    assert offered(plant, plan, "C1", ["A1"]) == [("M", "B", 10, 15), ("M", None, 15, endless), ("N", None, 0, endless)]
    assert offered(plant, plan, "A1", ["A1"]) == []


def test_no_place_needs_a_forbidden_changeover():
    forbidden = [{"machine": "M", "from": "C", "to": "B", "time": "forbidden"}]
    plant = shop({order: [("M", 10)] for order in "ABC"}, changeovers=forbidden)
    assert [before for _, before, *_ in offered(plant, plan_of(M="A1 B1 C1"), "C1")] == ["A", None]


def test_a_task_stays_between_the_pins_of_its_order():
    plant = shop({"A": [("M", 10), ("N", 10), ("P", 10)]})
    first, second, third = plan_of(M="A1", N="A2", P="A3").tasks
    pins = [replace(first, pinned=True, not_before=20), second, replace(third, pinned=True, not_before=90)]
    assert offered(plant, twin.Plan(pins), "A2") == [("N", None, 30, 90)]


@pytest.mark.parametrize("seed", range(40))
def test_every_place_on_offer_gives_a_plan_that_the_checker_passes(seed):
    # Whether bulkers deadlock, and what mends a forbidden changeover that a task leaves behind, shows only on the drop.
    plant = random_scenario(seed, without=("bulkers", "fifo", "forbidden"))
    plan = forecast(plant, random_plan(plant, seed))[0]
    bars = bars_of(shop_of(plant), task_frame(shop_of(plant), plan))
    rng = Random(seed)
    for bar in rng.sample(bars, min(len(bars), 3)):
        slot = rng.choice(slots_for(shop_of(plant), bars, bar, 0.0))
        edited = moved(plant, plan, Move(bar.task, slot.machine, slot.before and slot.before.task, slot.start))
        assert check_times(plant, edited) == []
        assert not [problem for problem in twin.check(plant, edited) if problem.severity == "error"]
        after = bars_of(shop_of(plant), task_frame(shop_of(plant), edited))
        for machine in shop_of(plant).machines:
            expected = [one for one in bars if one.machine == machine and one is not bar]
            if machine == slot.machine:
                expected.insert(expected.index(slot.before) if slot.before else len(expected), bar)
            found = names(one for one in after if one.machine == machine)
            assert sorted(found) == sorted(names(expected))
            if not bar.sources and not bar.drains:  # or else its order's other steps may have moved too
                assert found == names(expected)


def names(bars):
    return [(bar.task.product, bar.task.step, bar.operations[0].key[0]) for bar in bars]
