"""Each case breaks one thing in a sound plant."""

import math
import subprocess
import sys
from dataclasses import fields, replace
from random import Random

import pytest

from tests.support import random_plan, random_scenario
from tests.support.sound_plant import PLAN, PLANT, added, assert_reported, changed, minutes, summary
from twin.model.checker import check_plan, check_scenario
from twin.model.errors import Origin
from twin.model.plan import Commitment, FloorState, MachineState
from twin.model.rows import Changeover, Component, Order, Period, Product, Route

TABLES = [table.name for table in fields(PLANT) if isinstance(getattr(PLANT, table.name), tuple)]
WRONG_CELLS = [  # table, index, column, value, words
    ("settings", None, "timezone", "Europe/Berln", 'Did you mean "Europe/Berlin"?'),
    ("settings", None, "timezone", "Europe", "not a time zone"),
    ("settings", None, "objective", "tardyness", 'Did you mean "tardiness"?'),
    ("settings", None, "fuzzy_maximum", "rank", "ranking"),
    ("settings", None, "format", 3, "Write 1 or 2"),
    ("settings", None, "satisfaction_mean_weight", 80, "from 0 to 1"),
    ("settings", None, "horizon", 1e7, "at most 3660 days"),
    ("shifts", 1, "days", (), "no days"),
    ("shifts", 0, "end", 1500, "time of day"),
    ("closures", 0, "machine", "L9", "not a machine"),
    ("closures", 0, "end", 1450, "does not end after"),
    ("crews", 0, "size", 0, "above zero"),
    ("crews", 0, "calendar", "days", 'Did you mean "day"?'),
    ("machines", 0, "calendar", "weekend", "rows in shifts"),
    ("machines", 0, "at_shift_end", "stop", "finish, pause"),
    ("machines", 0, "initial_family", "*", "not one family"),
    ("machines", 1, "repair_crew", "fiters", 'Did you mean "fitters"?'),
    ("machines", 1, "time_to_repair", None, "Give both"),
    ("machines", 1, "time_between_failures", None, "Give both"),
    ("machines", 1, "time_between_failures", minutes(0), "more than once a second"),
    ("bulkers", 0, "feeds", ("L2", "L7"), '"L7" is not a machine'),
    ("products", 2, "width", 120, "wider than"),
    ("products", 0, "family", "idle", "own meaning"),
    ("components", 0, "component", "sleve", 'Did you mean "sleeve"?'),
    ("components", 0, "component", "shirt", "shirt needs shirt"),
    ("components", 0, "component", "wide", "made to stock"),
    ("components", 0, "quantity", 0, "above zero"),
    ("routes", 0, "machine", "l1", 'Did you mean "L1"?'),
    ("routes", 0, "storage", "leaves", 'Did you mean "leaf"?'),
    ("routes", 0, "time", None, "has no time"),
    ("routes", 0, "time", 30, "Duration.fixed"),
    ("routes", 0, "min_wait", -1, "negative"),
    ("routes", 0, "min_wait", math.nan, "finite"),
    ("routes", 0, "max_wait", 20, "below the min_wait"),
    ("routes", 0, "overlap", True, "overlap or storage"),
    ("routes", 0, "rolling_speed", 5, "cross_section, density"),
    ("routes", 7, "time_per_unit", minutes(0), "needs a rate"),
    ("routes", 7, "storage", "leaf", "straight to stock"),
    ("changeovers", 0, "when", "up", "grade_up"),
    ("orders", 0, "product", "rde", '"rde" has no route. Did you mean "red"?'),
    ("orders", 0, "order", " ", "empty"),
    ("orders", 0, "quantity", 1e-12, "above zero"),
    ("orders", 0, "quantity", "many", "a number"),
    ("orders", 0, "quantity", 101, "larger than any bulker"),
    ("orders", 0, "release", 1e8, "over 30 years"),
    ("orders", 0, "due", 1e10, "over 100 years"),
    ("orders", 0, "due_latest", 800, "before the due date"),
    ("orders", 2, "quantity", 10.25, "whole pieces"),
    ("orders", 2, "quantity", 1e7, "over 30 years"),
    ("orders", 3, "due", None, "served from stock"),
    ("outlets", 0, "outlet", "K1", "also a machine"),
    ("outlet_stock", 0, "outlet", "shpo", 'Did you mean "shop"?'),
    ("outlet_stock", 0, "product", "red", "made to stock"),
]


def with_state(*commitments, now=150, machines=()):
    return replace(PLANT, state=FloorState(now, commitments, machines))


def both_bulkers(**cells):
    return changed(changed(PLANT, "bulkers", 0, **cells), "bulkers", 1, **cells)


def blend_of(*parts):
    blend = added(added(PLANT, "orders", Order("M", "mix")), "routes", Route("mix", 1, "L2", minutes(5)))
    blend = added(blend, "routes", *(Route(part, 1, "K1", minutes(5), storage="leaf") for part in parts))
    return added(blend, "components", *(Component("mix", part) for part in parts))


FILL_A, FILL_B, DRAIN_A = PLAN.tasks[:3]
WRONG_PLANTS = [  # scenario, place, words
    (replace(PLANT, orders=()), "error orders", "no orders"),
    (changed(PLANT, "orders", 1, due_latest=5), "error orders row 2, due", "no due"),
    (changed(PLANT, "orders", 0, due=5), "warning orders row 1, due", "before its release"),
    (changed(PLANT, "products", 1, family="red"), "error products row 2, grade", "one grade"),
    (changed(PLANT, "machines", 2, sample_time=minutes(5)), "error machines row 3, time_between_samples", "both"),
    (changed(PLANT, "machines", 0, initial_family="rad"), "warning machines row 1, initial_family", '"red"?'),
    (changed(PLANT, "machines", 1, time_to_repair=minutes(1.5e7)), "error orders row 2, quantity", "30 years"),
    (changed(PLANT, "routes", 0, time=minutes(481)), "error orders row 1, quantity", "at most 480 min"),
    (changed(PLANT, "changeovers", 1, to="rot"), "warning changeovers row 2, to", '"rot"'),
    (changed(PLANT, "changeovers", 1, machine="K1"), "warning changeovers, from", "On L1, a missing changeover"),
    (changed(PLANT, "settings", max_lot_weight=85), "warning orders row 2, quantity", "joins no lot"),
    (changed(PLANT, "settings", max_lot_weight=85), "warning orders row 3, product", "unit_weight"),
    (changed(PLANT, "settings", min_lot_weight=85), "warning orders row 1, quantity", "too little"),
    (changed(PLANT, "settings", min_lot_weight=9, max_lot_weight=8), "error settings, min_lot_weight", "above"),
    (added(PLANT, "routes", Route("wide", 2, "X")), "error routes row 10, step", "one step"),
    (added(PLANT, "products", Product("redd")), "warning products row 5, product", "not used"),
    (added(PLANT, "components", Component("sleeve", "shirt")), "error components row 1, component", "of itself"),
    (added(PLANT, "closures", Period(0, 2e7, machine="K1")), "error machines row 3, calendar", "not open"),
    (both_bulkers(fed_by=("K1",)), "error routes row 1, storage", "fed by L1 and feeds L2"),
    (both_bulkers(feeds=("K1",)), "error routes row 1, storage", "fed by L1 and feeds L2"),
    (changed(both_bulkers(capacity=50), "bulkers", 0, capacity=99, feeds=("X",)), "error orders row 1, quantity", "50"),
    (blend_of("a", "b", "c"), "error orders row 5, product", "3 bulkers"),
    (
        changed(changed(PLANT, "crews", 0, calendar="night"), "machines", 1, repair_crew="fitters"),
        "error machines row 2, repair_crew",
        "never in",
    ),
    (  # 25,000 minutes of sleeves on each machine, and a sample every 6 seconds
        changed(
            changed(PLANT, "orders", 2, quantity=5000),
            "machines",
            2,
            time_between_samples=minutes(0.1),
            sample_time=minutes(1),
        ),
        "error machines row 3, time_between_samples",
        "about 250,000 times",
    ),
    (with_state(Commitment(FILL_B, "done")), "error state, end", "after now"),
    (with_state(Commitment(replace(FILL_B, start=None), "running")), "error state, start", "no start"),
    (with_state(Commitment(replace(FILL_A, bulker=None), "done")), "error state, bulker", "no bulker"),
    (with_state(Commitment(replace(FILL_A, order="Z"), "done")), "error state, order", "not an order"),
    (with_state(Commitment(FILL_B, "running", 1.5)), "error state, share_done", "from 0 to 1"),
    (with_state(Commitment(FILL_B, "begun")), "error state, status", "done, frozen, running"),
    (with_state(Commitment(DRAIN_A, "running")), "error state, step", "A step 1, which it needs"),
    (with_state(Commitment(FILL_A, "frozen"), Commitment(FILL_B, "running")), "error state, status", "after A"),
    (with_state(Commitment(FILL_A, "done"), Commitment(replace(FILL_A), "done")), "error state, order", "2 times"),
    (with_state(machines=(MachineState("Q"),)), "error state, machine", "not a machine"),
    (with_state(machines=(MachineState("X"), MachineState("X", 5))), "error state, machine", "2 times"),
]


@pytest.mark.parametrize(
    "scenario",
    [
        PLANT,
        blend_of("a", "b"),
        changed(PLANT, "orders", 0, release=-500, due=-100),  # overdue from the start
        changed(PLANT, "routes", 0, time=minutes(480)),
        added(changed(PLANT, "routes", 0, time=minutes(600)), "overtime", Period(480, 600)),
        changed(changed(PLANT, "orders", 0, quantity=150), "routes", 0, split=True),  # into two bulkers
        replace(PLANT, changeovers=(Changeover("*", "*", minutes(5), when="grade_up"),)),
        added(added(PLANT, "components", Component("shirt", "button")), "products", Product("button")),
        with_state(Commitment(FILL_A, "done"), Commitment(FILL_B, "running", 0.2), Commitment(DRAIN_A, "frozen")),
    ],
)
def test_a_sound_plant_has_no_problems(scenario):
    assert summary(check_scenario(scenario)) == []


@pytest.mark.parametrize(("table", "index", "column", "value", "words"), WRONG_CELLS)
def test_a_wrong_cell_is_located(table, index, column, value, words):
    place = table if index is None else f"{table} row {index + 1}"
    problems = check_scenario(changed(PLANT, table, index, **{column: value}))
    assert_reported(problems, f"error {place}, {column}", words)


@pytest.mark.parametrize(("scenario", "place", "words"), WRONG_PLANTS)
def test_a_contradiction_is_located(scenario, place, words):
    assert_reported(check_scenario(scenario), place, words)


@pytest.mark.parametrize("table", [table for table in TABLES if getattr(PLANT, table)])
def test_a_duplicate_is_found_in_every_table(table):
    rows = getattr(PLANT, table)
    (problem,) = check_scenario(added(PLANT, table, replace(rows[0])))
    assert (problem.origin.table, problem.origin.row) == (table, len(rows) + 1)
    assert "duplicate" in problem.message


def test_all_problems_are_listed_with_the_file_they_came_from():
    scenario = changed(PLANT, "orders", 0, product="green", origin=Origin("orders.csv", "orders", 14))
    scenario = changed(changed(scenario, "orders", 1, weight=-1), "routes", 1, machine="L3")
    places = sorted(str(problem).partition(":")[0] for problem in check_scenario(scenario))
    assert places == ["orders row 2, weight", "orders.csv row 14, product", "routes row 2, machine"]


def test_no_cell_can_make_the_check_raise():
    junk = (
        None,
        "",
        "M0",
        "P0",
        "*",
        "idle",
        "finish",
        0,
        -1,
        1e-300,
        0.5,
        1e12,
        math.nan,
        math.inf,
        (),
        (9,),
        [],
        True,
    )
    junk += (minutes(0), minutes(1e-9), minutes(1e7))
    rng, refused = Random(1), 0
    for scenario in (PLANT, *map(random_scenario, range(9))):
        for _ in range(60):
            table = rng.choice(["settings", *(table for table in TABLES if getattr(scenario, table))])
            rows = getattr(scenario, table)
            index = None if table == "settings" else rng.randrange(len(rows))
            column = rng.choice(fields(rows if index is None else rows[index])[1:]).name
            problems = check_scenario(changed(scenario, table, index, **{column: rng.choice(junk)}))
            assert all(problem.origin.table for problem in problems)
            refused += any(problem.severity == "error" for problem in problems)
    assert refused > 300


@pytest.mark.parametrize("seed", range(20))
def test_random_plants_and_their_plans_have_no_errors(seed):
    scenario = random_scenario(seed)
    problems = check_scenario(scenario) + check_plan(scenario, random_plan(scenario, seed))
    assert summary(problem for problem in problems if problem.severity == "error") == []


def test_checking_imports_neither_numba_nor_scipy():
    code = "import sys, twin.model.checker; sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
