"""Operators, skills and tools: cases on paper, queueing theory, and properties of random plants."""

import math
from dataclasses import replace

import numpy as np
import pytest

import scenarios
import twin
from tests.support import random_plan, random_scenario
from tests.twin.engines.test_theory import assert_agrees, both_engines
from twin.model.checker import check_times
from twin.model.checker.open_hours import OpenHours
from twin.model.needs import Resources
from twin.model.rows import Crew, Machine, Tool
from twin.model.shop import shop_of
from twin.studies.replicating import Replicator, nominal_run

SHIFTS = [
    {"calendar": "early", "days": "Mon-Fri", "start": "00:00", "end": "08:00"},
    {"calendar": "late", "days": "Mon-Fri", "start": "08:00", "end": "16:00"},
]


def tables(tasks, crews=(), machines=None, **others):
    """Each task, as (minutes, needs) or with more cells of its order, is an order on a machine of its own."""
    names = "abcdef"[: len(tasks)]
    return {
        "settings": {"start": "2027-01-04"},
        "machines": [{"machine": name.upper(), **(machines or {}).get(name, {})} for name in names],
        "routes": [
            {"product": name, "step": 1, "machine": name.upper(), "time": task[0], "needs": task[1]}
            for name, task in zip(names, tasks, strict=True)
        ],
        "orders": [{"order": name, "product": name, **dict(task[2:])} for name, task in zip(names, tasks, strict=True)],
        "crews": [dict(zip(("crew", "size", "skills", "calendar"), crew, strict=False)) for crew in crews],
        "shifts": SHIFTS,
        **others,
    }


def simulated(engine, *arguments, **others):
    scenario = scenarios.from_tables(tables(*arguments, **others))
    plan = twin.Plan([twin.Task(order.order.upper(), order.order, 1) for order in scenario.orders])
    return twin.simulate(scenario, plan, replications=1, engine=engine)


def ends(*arguments, **others):
    return simulated(*arguments, **others).completions.iloc[0].tolist()


@both_engines
def test_the_next_shift_takes_over(engine):
    assert ends(engine, [(1000, "run")], [("E", 1, "run", "early"), ("L", 1, "run", "late")]) == [1440 + 40]


@both_engines
def test_several_people_make_up_a_need_and_the_first_choice_gives_way(engine):
    crews = [("Ann", 1, "paint, weld"), ("Bo", 1, "paint, grind"), ("Cy", 1, "weld, grind")]
    assert ends(engine, [(60, "2 weld, paint"), (60, "grind")], crews) == [60, 120]


@both_engines
def test_nobody_is_kept_idle_for_a_task_that_is_not_ready(engine):
    tasks = [(60, "O, T", ("release", "30 min")), (60, "O, T")]
    assert ends(engine, tasks, [("O", 1)], tools=[{"tool": "T"}]) == [120, 60]


@both_engines
def test_an_operator_works_elsewhere_during_a_repair_and_does_it_first(engine):
    fails = {"time_between_failures": 40, "time_to_repair": 30}
    assert ends(engine, [(60, "O"), (10, "O")], [("O", 1)], {"a": fails}) == [90, 50]
    assert ends(engine, [(60, "O"), (10, "O")], [("O", 1)], {"a": fails | {"repair_crew": "O"}}) == [90, 100]


@both_engines
def test_a_tool_stays_on_its_machine_overnight(engine):
    assert ends(engine, [(500, "T"), (10, "T")], machines={"a": {"calendar": "early"}}, tools=[{"tool": "T"}]) == [
        1460,
        1470,
    ]


@both_engines
def test_a_task_that_must_be_finished_starts_only_if_it_still_fits(engine):
    machines = {"b": {"calendar": "early", "at_shift_end": "finish"}}
    result = simulated(engine, [(400, "O"), (100, "O")], [("O", 1)], machines)
    assert result.completions.iloc[0].tolist() == [400, 1540]


@both_engines
@pytest.mark.parametrize(("minutes", "end"), [(30, 450 + 30), (31, 1440 + 450 + 1200 - 990)])
def test_live_execution_moves_no_task_to_where_it_never_fits_once_its_crew_is_in(engine, minutes, end):
    # The crew is in for 990 minutes from 07:30, and A closes at 08:00. B is always open, but slow.
    given = tables([(minutes, "O"), (1200, "O")], [("O", 1, None, "long")])
    given["machines"][0] |= {"calendar": "early", "at_shift_end": "finish"}
    given["shifts"] = [*SHIFTS, {"calendar": "long", "days": "Mon-Fri", "start": "07:30", "end": "24:00"}]
    given["routes"][1]["product"] = "a"
    del given["orders"][1]
    plan = twin.Plan([twin.Task("B", "a", 1)])
    result = twin.simulate(scenarios.from_tables(given), plan, replications=1, engine=engine, execution="live")
    assert result.completions.iloc[0].tolist() == [end]


@both_engines
def test_a_pause_for_want_of_an_operator_is_no_overtime(engine):
    machines = {
        "a": {"calendar": "early", "at_shift_end": "finish", "time_between_failures": 400, "time_to_repair": 70}
    }
    result = simulated(engine, [(450, "O")], [("O", 1, None, "early")], machines)
    assert result.samples.loc[0, ["makespan", "overtime"]].tolist() == [1440 + 40, 0]


@both_engines
def test_one_operator_with_several_machines_is_the_finite_source_queue(engine):
    # Each machine runs alone for 30 minutes on average, and then needs the operator for 10.
    machines, cycles, ratio = 4, 150, 10 / 30
    steps = [{"time": "exponential(30)"}, {"time": "exponential(10)", "needs": "O"}] * cycles
    given = tables([(0, None)] * machines, [("O", 1)])
    given["routes"] = [
        {"product": name, "step": number, "machine": name.upper(), **step}
        for name in "abcd"
        for number, step in enumerate(steps, 1)
    ]
    plan = twin.Plan([twin.Task(name.upper(), name, step) for step in range(1, 2 * cycles + 1) for name in "abcd"])
    result = twin.simulate(scenarios.from_tables(given), plan, replications=20, engine=engine, workers=1)
    idle = 1 / sum(math.perm(machines, down) * ratio**down for down in range(machines + 1))
    shares = []
    for future in range(20):
        holds, until = result.holds(future), 0.75 * result.completions.iloc[future].min()
        shares.append((holds["end"].clip(upper=until) - holds["start"]).clip(lower=0).sum() / until)
    assert_agrees(shares, 1 - idle, within=0.04)
    assert result.kpis.loc["makespan", "mean"] == pytest.approx(machines * cycles * 10 / (1 - idle), rel=0.08)


@pytest.mark.parametrize("seed", range(30))
def test_no_more_is_held_than_there_is_and_a_timed_plan_runs_as_its_times_say(seed):
    scenario = random_scenario(seed, always=("operators", "tools"))
    plan = nominal_run(scenario, random_plan(scenario, seed))[0]
    assert check_times(scenario, plan) == []
    shop, replicator = shop_of(scenario), Replicator(scenario, plan)
    graph, record = replicator.simulate(seed, None)
    np.testing.assert_allclose(record.end, [work.task.end for work in graph.works], atol=1e-6)
    holds = replicator.simulate(seed, 0, with_log=True)[1].holds
    for hold in holds:
        at_once = sum(
            one.amount for one in holds if one.resource == hold.resource and one.start <= hold.start + 1e-6 < one.end
        )
        if crew := shop.crews.get(hold.resource):
            hours = OpenHours(scenario, Machine("", calendar=crew.calendar), hold.end)
            assert hours.between(hold.start, hold.end) == pytest.approx(hold.end - hold.start, abs=1e-6)
        assert at_once <= (crew.size if crew else shop.tools[hold.resource].count) + 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_operators_in_plenty_change_nothing(seed):
    plain = random_scenario(seed, without=("operators", "tools"))
    machines = tuple(replace(row, needs=("O",)) for row in plain.machines)
    staffed, plan = replace(plain, machines=machines, crews=(*plain.crews, Crew("O", 99))), random_plan(plain, seed)
    if not any(row.calendar is None and row.machine is None for row in plain.closures):  # which close crews too
        one, other = (twin.simulate(case, plan, replications=3, workers=1).completions for case in (plain, staffed))
        np.testing.assert_allclose(one, other, atol=1e-6)


@pytest.mark.parametrize("needs", ["O", "T"])
def test_the_checker_sees_two_tasks_at_once(needs):
    scenario = scenarios.from_tables(tables([(60, needs), (60, needs)], [("O", 1)], tools=[{"tool": "T"}]))
    for start, expected in (59, 1), (60, 0):
        plan = twin.Plan([twin.Task("A", "a", 1, start=0, end=60), twin.Task("B", "b", 1, start=start, end=start + 60)])
        assert len(check_times(scenario, plan)) == expected


@pytest.mark.parametrize("policy", ["edd", "ga", "cpsat"])
def test_the_most_urgent_order_gets_the_operator_whichever_machine_it_is_on(policy):
    if policy == "cpsat":
        pytest.importorskip("pyjobshop")
    tasks = [(60, "O", ("due", f"{due} min")) for due in (180, 60, 120)]
    planned = twin.plan(scenarios.from_tables(tables(tasks, [("O", 1)])), policy, generations=2, workers=1)
    assert planned.kpis["tardiness"] == 0


def test_a_rule_runs_other_work_while_a_mould_is_in_use():
    given = tables(
        [(100, "T", ("due", "1 h")), (100, "T", ("due", "2 h")), (100, None, ("due", "9 h"))], tools=[{"tool": "T"}]
    )
    given["routes"][2]["machine"] = "B"
    assert twin.plan(scenarios.from_tables(given), "edd").kpis["makespan"] == 200


@pytest.mark.parametrize(
    ("need", "read"),
    [
        ("0.5 O", ("O", 0.5)),
        ("1/4 O", ("O", 0.25)),
        ("50% O", ("O", 0.5)),
        ("2 x Mould 7", ("Mould 7", 2)),
        ("7 Up", ("7 Up", 1)),
    ],
)
def test_an_amount_is_read_unless_it_is_part_of_a_name(need, read):
    assert Resources([Crew("O", 1)], [Tool("Mould 7", 2), Tool("7 Up")]).read(need) == read


def test_an_amount_may_have_a_decimal_comma():
    scenario = scenarios.from_tables(tables([(5, "0,5 O, T")], [("O", 1)], tools=[{"tool": "T"}]))
    assert scenario.routes[0].needs == ("0.5 O", "T")


@pytest.mark.parametrize(
    ("needs", "machine", "words"),
    [
        ("wled", {}, 'Did you mean "weld"'),
        ("3 weld", {}, "the plant has 2"),
        ("0.5 T", {}, "whole number"),
        ("2 T", {}, "the plant has 1"),
        ("2 weld", {}, "never in"),
        ("L", {"calendar": "early"}, "never in"),
    ],
)
def test_a_need_that_cannot_be_met_is_located_and_explained(needs, machine, words):
    crews = [("E", 1, "weld", "early"), ("L", 1, "weld", "late")]
    problem = scenarios.inspect(tables([(5, needs)], crews, {"a": machine}, tools=[{"tool": "T"}])).problems[0]
    assert (problem.severity, problem.origin.table, problem.origin.row, problem.column) == (
        "error",
        "routes",
        1,
        "needs",
    )
    assert words in problem.message
