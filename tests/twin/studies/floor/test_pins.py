"""A pinned task keeps its machine and its time."""

from collections import defaultdict
from dataclasses import replace
from random import Random

import pytest

import scenarios
import twin
from tests.support import random_plan, random_scenario
from tests.support.paper_shops import plan_of, shop

QUICK = {"replications": 2, "workers": 1}
# Left alone, every policy would do P last, and its second step on the quicker machine.
BOOK = shop(
    {"A": [("M", 50)], "B": [("N", 50)], "C": [("N", 50)], "P": [("M", 20), ("N Q", 30)]},
    dues={"A": 50, "B": 50, "C": 100, "P": 900},
    machines={"N": {"setup_time": 10}},
)


def pinned(start):
    rest = plan_of(M="P1 A1", N="B1 C1").tasks
    return twin.Plan([*rest[:2], twin.Task("N", "P", 2, not_before=start, pinned=True), *rest[2:]])


def pin_in(run):
    [row] = run.tasks.query("order == 'P' and step == 2")[["machine", "start"]].values.tolist()
    return row


@pytest.mark.parametrize("policy", ["fifo", "edd", "spt", "atcs", "ga", "edd@live", "atcs@flexible"])
@pytest.mark.parametrize("start", [20, 75, 400])
def test_every_policy_and_execution_keeps_a_pin(policy, start):
    planned = twin.plan(BOOK, policy, generations=1, workers=1, around=pinned(start))
    assert pin_in(planned) == ["N", start]
    assert not planned.notes


def test_work_goes_on_ahead_of_a_late_pin():
    assert twin.plan(BOOK, "edd", around=pinned(400)).kpis["tardiness"] == 10 + 20  # the setups of B and C


def test_a_policy_of_ones_own_keeps_it_too():
    planned = twin.plan(BOOK, lambda *_: plan_of(M="A1 P1", N="B1 C1", Q="P2"), around=pinned(20))
    assert pin_in(planned) == ["N", 20]


def test_a_pin_that_cannot_hold_is_named():
    planned = twin.plan(BOOK, "edd", around=pinned(5))
    assert pin_in(planned) == ["N", 20]
    assert "The pin of P step 2 on N cannot hold: it starts 15 min after" in planned.notes[0]
    assert "cannot hold" in str(twin.check(BOOK, pinned(5))[0])


@pytest.mark.parametrize("policy", ["edd", "edd@flexible", "edd@live"])
@pytest.mark.parametrize("resource", ["crews", "tools"])
def test_a_task_that_would_take_a_pins_operator_or_tool_waits(policy, resource):
    # A is urgent, but would hold X from 0 to 60. So it follows P, from 80 to 140.
    rows = {"crews": [{"crew": "X", "size": 1}], "tools": [{"tool": "X"}]}[resource]
    steps = {"A": [("N", 60, {"needs": "X"})], "P": [("M", 50, {"needs": "X"})]}
    plan = twin.Plan([twin.Task("M", "P", 1, not_before=30, pinned=True), twin.Task("N", "A", 1)])
    planned = twin.plan(shop(steps, dues={"A": 60}, **{resource: rows}), policy, around=plan)
    assert (planned.tasks.set_index("order")["start"].to_dict(), planned.notes) == ({"P": 30, "A": 80}, ())


def test_questions_leave_a_pin_alone():
    asked = {"policy": "edd"} | QUICK
    case = twin.whatif(BOOK, pinned(75), [twin.Rush("B", 1, 60), twin.Scale("speed", 0.8)], **asked).cases[0]
    promised = twin.promise(BOOK, pinned(30), "B", place="first", **asked).effect.after
    again = twin.replan(BOOK, pinned(75), twin.Snapshot(10), **asked).effect.after
    assert [pin_in(run)[1] for run in (case.keep.after, case.again.after, promised, again)] == [75, 75, 30, 75]


def test_in_a_file_a_pin_takes_its_time_from_start(tmp_path):
    plan = twin.plan(BOOK, "edd", around=pinned(75)).plan
    rows = scenarios.plan_to_rows(plan, BOOK)
    [pin] = [row for row in rows if row.get("pinned")]
    assert scenarios.plan_from_rows(rows, BOOK) == plan
    pin |= {"start": "200 min", "end": "230 min"}
    assert pin_in(twin.simulate(BOOK, scenarios.plan_from_rows(rows, BOOK), **QUICK)) == ["N", 200]


@pytest.mark.parametrize("seed", [*range(20), 33, 53, 63, 99])
def test_on_random_plants_a_pin_holds_or_is_named(seed):
    scenario = random_scenario(seed, without=("forbidden", "stock"))
    plan = twin.simulate(scenario, random_plan(scenario, seed), **QUICK).plan
    chosen = Random(seed).sample(plan.tasks, min(2, len(plan.tasks)))
    plan = replace(plan, tasks=[replace(t, pinned=True, not_before=None) if t in chosen else t for t in plan.tasks])
    planned = twin.plan(scenario, ("edd", "spt@flexible", "atcs@live")[seed % 3], around=plan)
    done = planned.tasks
    for pin in chosen:
        own = done[(done["order"] == pin.order) & (done["step"] == pin.step) & (done["machine"] == pin.machine)]
        is_named = any(f"pin of {pin.order} step {pin.step}" in note for note in planned.notes)
        assert len(own)
        # Only another task that holds a crew or a tool just then can keep a pin from a time that it had before.
        assert (own["start"] - pin.start).abs().min() < 0.02 or (is_named and (scenario.crews or scenario.tools))


def with_pinned(plan, chosen):
    return replace(plan, tasks=[replace(task, pinned=task in chosen) for task in plan.tasks])


def oven_shop(steps, dues, size):
    """A product for each order, all of one family, so that any may share the oven."""
    machines = [{"machine": "Oven", "load_size": size}, {"machine": "Saw"}, {"machine": "Pack"}]
    routes = [
        {"product": name, "step": step, "machine": machine, "time": time}
        for name, route in steps.items()
        for step, (machine, time) in enumerate(route, 1)
    ]
    return scenarios.from_tables(
        {
            "settings": {"format": 2, "start": "2027-03-01 00:00"},
            "machines": machines,
            "products": [{"product": name, "family": "F"} for name in steps],
            "routes": routes,
            "orders": [{"order": name, "product": name, "due": f"{due} min"} for name, due in dues.items()],
        }
    )


@pytest.mark.parametrize(
    ("policy", "orders", "starts"),
    [
        ("spt", "D", {"D": 0, "C": 0, "B": 20, "A": 20}),  # it keeps the load that the rule gives it at that time
        ("edd", "D", {"D": 0, "A": 10, "B": 10, "C": 50}),  # the rule's first load is full without it
        ("edd", "CD", {"D": 0, "C": 0, "A": 20, "B": 20}),
    ],
)
def test_a_pin_joins_no_load_by_its_name_alone(policy, orders, starts):
    times = {"A": 40, "B": 30, "C": 20, "D": 10}
    steps = {name: [("Oven", time)] for name, time in times.items()}
    scenario = oven_shop(steps, {"A": 40, "B": 50, "C": 60, "D": 70}, size=2)
    first = twin.plan(scenario, "spt").plan
    around = with_pinned(first, [task for task in first.tasks if task.order in orders])
    assert {task.order: task.start for task in twin.plan(scenario, policy, around=around).plan.tasks} == starts


@pytest.mark.parametrize("seed", range(40))
def test_with_random_loads_pins_hold_and_a_name_means_one_load(seed):
    rng = Random(seed)
    routes = (["Oven"], ["Saw", "Oven"], ["Oven", "Pack"], ["Saw", "Oven", "Pack"], ["Oven", "Saw", "Oven"])
    steps = {
        f"P{number}": [(name, rng.randint(20, 60) if name == "Oven" else rng.randint(2, 15)) for name in route]
        for number, route in enumerate(rng.choices(routes, k=rng.randint(5, 12)))
    }
    size = rng.randint(2, 4)
    scenario = oven_shop(steps, {name: rng.randint(30, 300) for name in steps}, size)
    first = twin.plan(scenario, rng.choice(["spt", "fifo"])).plan
    chosen = rng.sample(first.tasks, rng.randint(1, 4))
    policy = rng.choice(["edd", "atcs", "spt", "ga"])
    planned = twin.plan(scenario, policy, generations=1, workers=1, around=with_pinned(first, chosen))
    starts = {(task.order, task.step): task.start for task in planned.plan.tasks}
    assert [starts[pin.order, pin.step] for pin in chosen] == pytest.approx([pin.start for pin in chosen])
    loads = defaultdict(list)
    for task in planned.plan.tasks:
        if task.load:
            loads[task.load].append(task.start)
    assert all(len(set(own)) == 1 and 2 <= len(own) <= size for own in loads.values())
    assert not twin.check(scenario, planned.plan)
