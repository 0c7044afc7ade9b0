import pytest

import scenarios
import twin
from dashboards.work.move import moved


def plant(**more):
    routes = [{"product": "P", "step": 1, "machine": name, "time": 10, **more} for name in ("M1", "M2")]
    tables = {
        "machines": [{"machine": name} for name in ("M1", "M2", "Pack")],
        "routes": [*routes, {"product": "P", "step": 2, "machine": "Pack", "time": 5}],
        "orders": [{"order": name, "product": "P"} for name in "ABC"],
        "bulkers": [{"bulker": f"S{n}", "storage": "S"} for n in (1, 2)] if more else [],
    }
    scenario = scenarios.from_tables(tables)
    tasks = [twin.Task(machine, order, step) for order in "ABC" for step, machine in ((1, "M1"), (2, "Pack"))]
    return scenario, twin.simulate(scenario, twin.Plan(tasks), replications=1).plan


def row(plan, order, step):
    return next(at for at, task in enumerate(plan.tasks) if (task.order, task.step) == (order, step))


def turns(plan, machine):
    return "".join(task.order for task in plan.in_order() if task.machine == machine)


def test_a_task_moves_ahead_or_to_another_machine_and_nothing_else_does():
    scenario, plan = plant()
    ahead = moved(scenario, plan, row(plan, "C", 1), "M1", row(plan, "A", 1))
    assert (turns(ahead, "M1"), turns(ahead, "Pack")) == ("CAB", "ABC")
    aside = moved(scenario, plan, row(plan, "B", 1), "M2", None)
    assert (turns(aside, "M1"), turns(aside, "M2")) == ("AC", "B")


def test_bulkers_are_assigned_anew_if_the_old_ones_would_deadlock():
    scenario, plan = plant(storage="S")
    # C had A's bulker after it. Ahead of A, it would hold that bulker until A was packed.
    ahead = moved(scenario, plan, row(plan, "C", 1), "M1", row(plan, "A", 1))
    assert turns(ahead, "M1") == "CAB"
    assert twin.check(scenario, ahead) == []


def test_a_move_that_cannot_run_says_why():
    scenario, plan = plant(storage="S")
    # B and C would fill both bulkers, and packing waits for A.
    with pytest.raises(twin.InputError, match=r"(?s)cannot run with this move.*waits for"):
        moved(scenario, plan, row(plan, "A", 1), "M1", None)
