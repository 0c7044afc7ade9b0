"""Each case breaks one thing in a sound plan, or tightens one limit around it."""

import math
from dataclasses import replace
from datetime import date

import pytest

from tests.support.sound_plant import PLAN, PLANT, added, assert_reported, changed, minutes, summary
from twin.model.checker import check_plan
from twin.model.plan import Commitment, FloorState, Plan, Task
from twin.model.rows import Changeover, Order, Route

UNTIMED = Plan(tuple(replace(task, start=None, end=None, bulker=None) for task in PLAN.tasks))
FILL_A, FILL_B, DRAIN_A, DRAIN_B, *OTHERS = UNTIMED.tasks
WRONG_CELLS = [  # index, column, value, words
    (0, "machine", "L11", 'Did you mean "L1"?'),
    (0, "machine", "L2", "no route for A step 1. Choose from: L1."),
    (0, "order", "a", 'Did you mean "A"?'),
    (0, "step", 3, "Choose from: 1, 2."),
    (0, "quantity", 79, "needs 80"),
    (0, "not_before", math.nan, "finite"),
    (0, "end", 5, "ends before it starts"),
    (0, "bulker", "B7", "not a bulker"),
    (0, "bulker", "B3", 'not in the storage "leaf". Choose from: B1, B2.'),
    (2, "bulker", "B1", "fills no bulker"),
    (4, "product", "sleve", 'Did you mean "sleeve"?'),
    (5, "quantity", 3.5, "whole number"),
    (5, "quantity", 0, "whole number"),
    (5, "quantity", 5, "add up to 21"),
    (5, "quantity", None, "add up to 36"),
    (8, "product", "wide", "a product twice"),
    (8, "quantity", 98, "from 98 to 100 min"),
    (8, "quantity", -1, "negative"),
    (8, "step", 2, "no step 2"),
]


def forbidding(before, after):
    return replace(PLANT, changeovers=(Changeover(before, after, None, "L1"),))


def labelled(plan, **lots):
    return replace(plan, tasks=tuple(replace(task, lot=lots.get(task.order)) for task in plan.tasks))


def committed(scenario, *commitments):
    return replace(scenario, state=FloorState(150, commitments))


SLOW_ON_L1 = added(PLANT, "routes", Route("shirt", 1, "L1", minutes(481)))
THIRD_ORDER = added(PLANT, "orders", Order("C", "red", 10))
A_B_C = Plan([replace(row, order=name) for name in "ABC" for row in (FILL_A, DRAIN_A)] + OTHERS)
A_DONE = committed(PLANT, Commitment(PLAN.tasks[0], "done"))
WRONG_PLANS = [  # scenario, plan, place, words
    (PLANT, Plan(PLAN.tasks[1:]), "error plan, order", "A step 1 is missing"),
    (PLANT, added(PLAN, "tasks", DRAIN_A), "error plan row 10, order", "planned 2 times"),
    (PLANT, added(PLAN, "tasks", Task("X", "D", 1)), "error plan row 10, product", "served from stock"),
    (PLANT, added(PLAN, "tasks", Task("X", "more", 1, "slim")), "error plan row 10, quantity", "no quantity"),
    (
        PLANT,
        added(changed(PLAN, "tasks", 2, quantity=40), "tasks", replace(DRAIN_A, quantity=40)),
        "error plan row 10, order",
        "set split in routes",
    ),
    (changed(PLANT, "bulkers", 0, capacity=70), PLAN, "error plan row 1, bulker", "holds 70, not 80"),
    (changed(PLANT, "bulkers", 0, fed_by=("K1",)), PLAN, "error plan row 1, bulker", "not fed by L1"),
    (changed(PLANT, "bulkers", 0, feeds=("K1",)), PLAN, "error plan row 1, bulker", "does not feed L2"),
    (
        added(
            replace(PLANT, bulkers=tuple(replace(row, feeds=("L2",)) for row in PLANT.bulkers)),
            "routes",
            Route("red", 2, "K1", minutes(5)),
        ),
        changed(UNTIMED, "tasks", 2, machine="K1"),
        "error plan row 1, machine",
        "No bulker",
    ),
    (forbidding("red", "blue"), PLAN, "error plan row 2, order", "from red to blue"),
    (forbidding("idle", "*"), PLAN, "error plan row 1, order", "from idle to red"),
    (forbidding("blue", "idle"), PLAN, "error plan row 2, order", "from blue to idle"),
    (SLOW_ON_L1, changed(UNTIMED, "tasks", 6, machine="L1"), "error plan row 7, machine", "never fits"),
    (changed(PLANT, "products", 3, family="black"), PLAN, "error plan row 9, product", "black, clear"),
    (changed(PLANT, "products", 3, width=41), PLAN, "error plan row 9, product", "101 cm wide"),
    (changed(PLANT, "machines", 4, width=None), PLAN, "error plan row 9, product", "side by side"),
    (PLANT, changed(PLAN, "shipments", 0, outlet="shops"), "error shipments row 1, outlet", '"shop"?'),
    (PLANT, changed(PLAN, "shipments", 0, product="red"), "error shipments row 1, product", "made to stock"),
    (A_DONE, Plan((FILL_B, FILL_A, DRAIN_A, DRAIN_B, *OTHERS)), "error plan row 1, order", "done as task 1 of L1"),
    (A_DONE, changed(PLAN, "tasks", 0, bulker="B2"), "error plan row 1, order", "quantity and bulker"),
    (changed(PLANT, "machines", 2, min_products=2), PLAN, "limit plan row 5, machine", "makes 1 products"),
    (changed(PLANT, "machines", 0, max_cycle=219), PLAN, "limit plan row 2, machine", "cycle of 220"),
    (changed(PLANT, "machines", 4, min_run=101), PLAN, "limit plan row 9, quantity", "takes 100 min"),
    (PLANT, labelled(PLAN, A="1", B="1"), "limit plan row 1, lot", "blue, red"),
    (PLANT, changed(labelled(PLAN, A="1"), "tasks", 2, lot="2"), "limit plan row 3, lot", "also in lot 1"),
    (THIRD_ORDER, labelled(A_B_C, A="1", C="1"), "limit plan row 5, lot", "back to back"),
    (changed(PLANT, "settings", min_lot_weight=81), labelled(PLAN, A="1"), "limit plan row 1, lot", "weighs 80"),
    (changed(PLANT, "settings", max_lot_weight=79), labelled(PLAN, A="1"), "limit plan row 1, lot", "weighs 80"),
    (PLANT, changed(PLAN, "shipments", 0, day=date(2027, 1, 5)), "limit shipments row 1, start", "Tuesday"),
    (PLANT, changed(PLAN, "shipments", 0, day=date(2027, 1, 11)), "limit shipments row 1, start", "counted"),
    (PLANT, changed(PLAN, "shipments", 0, quantity=51), "limit shipments row 1, quantity", "61 of wide"),
    (changed(PLANT, "outlets", 0, limit=59), PLAN, "limit shipments row 1, quantity", "60 of all products"),
    # On Monday, 200 wide are made and 50 shipped; 100 slim stay too.
    (changed(PLANT, "products", 2, stock_limit=149), PLAN, "limit plan row 8, quantity", "150 on 2027-01-04"),
    (changed(PLANT, "settings", stock_limit=249), PLAN, "limit plan row 8, quantity", "all products reaches 250"),
]


@pytest.mark.parametrize(
    ("scenario", "plan"),
    [
        (PLANT, PLAN),
        (PLANT, UNTIMED),
        (PLANT, changed(PLAN, "tasks", 8, quantity=None)),
        (PLANT, changed(PLAN, "tasks", 8, quantity=100.3)),
        (changed(changed(PLANT, "settings", stock_limit=250), "machines", 0, max_cycle=220), PLAN),
        (changed(PLANT, "settings", min_lot_weight=85), labelled(PLAN, B="1")),
        (changed(A_DONE, "settings", min_lot_weight=85), labelled(PLAN, A="1")),
        (committed(forbidding("idle", "red"), Commitment(PLAN.tasks[0], "done")), PLAN),  # it has happened
    ],
)
def test_a_sound_plan_has_no_problems(scenario, plan):
    assert summary(check_plan(scenario, plan)) == []


@pytest.mark.parametrize(("index", "column", "value", "words"), WRONG_CELLS)
def test_a_wrong_cell_is_located(index, column, value, words):
    problems = check_plan(PLANT, changed(PLAN, "tasks", index, **{column: value}))
    assert_reported(problems, f"error plan row {index + 1}, {column}", words)


@pytest.mark.parametrize(("scenario", "plan", "place", "words"), WRONG_PLANS)
def test_a_broken_rule_is_located(scenario, plan, place, words):
    problems = check_plan(scenario, plan)
    assert_reported(problems, place, words)
    assert {problem.severity for problem in problems} == {place.split()[0]}


def test_output_counts_on_the_day_on_which_it_is_made():
    # Monday ends at minute 1080: 60 of the run's 100 minutes, so 120 wide, less 50 shipped. Tuesday: 70 + 80 - 50.
    late = changed(changed(PLAN, "tasks", 7, start=1020, end=1120), "tasks", 8, start=1020, end=1120)
    assert check_plan(changed(PLANT, "products", 2, stock_limit=100), late) == []
    for limit, words in ((69, "70 on 2027-01-04"), (99, "100 on 2027-01-05")):
        problems = check_plan(changed(PLANT, "products", 2, stock_limit=limit), late)
        assert_reported(problems, "limit plan row 8, quantity", words)


@pytest.mark.parametrize(
    ("fifo", "bulker", "words"), [(True, None, "first in, first out"), (False, "B1", "bulker B1 to be emptied")]
)
def test_a_deadlock_names_who_waits_for_whom(fifo, bulker, words):
    scenario = changed(PLANT, "bulkers", 0, fifo=fifo)
    fills = [replace(fill, bulker=bulker) for fill in (FILL_A, FILL_B)]
    (problem,) = check_plan(scenario, Plan((*fills, DRAIN_B, DRAIN_A, *OTHERS)))
    assert problem.severity == "error"
    assert all(part in problem.message for part in ("cannot finish", "A step", "B step", words))
