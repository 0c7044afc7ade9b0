"""Moves and pins, worked on paper."""

from dataclasses import replace

import pytest

import twin
from tests.support.paper_shops import plan_of, shop
from twin.model.execution import Execution
from twin.studies.checking import forecast
from twin.studies.floor.starting import from_floor
from twin.studies.moving import Move, moved, with_pin
from twin.studies.replicating import Replicator

LINE = shop({order: [("M N", 10), ("P", 5)] for order in "ABC"})
IN_TURN = forecast(LINE, plan_of(M="A1 B1 C1", P="A2 B2 C2"))[0]


def row(plan, name):
    return next(task for task in plan.tasks if f"{task.order}{task.step}" == name)


def starts(plan, machine):
    return {f"{task.order}{task.step}": task.start for task in plan.in_order() if task.machine == machine}


def test_a_task_goes_to_another_machine_and_the_rest_keep_their_turns():
    plan = moved(LINE, IN_TURN, Move(row(IN_TURN, "B1"), "N"))
    assert (starts(plan, "M"), starts(plan, "N")) == ({"A1": 0, "C1": 10}, {"B1": 0})
    assert starts(plan, "P") == {"A2": 10, "B2": 15, "C2": 20}


def test_later_steps_go_back_with_it_so_that_no_machine_stands_waiting():
    plan = moved(LINE, IN_TURN, Move(row(IN_TURN, "A1"), "M"))
    assert starts(plan, "M") == {"B1": 0, "C1": 10, "A1": 20}
    assert starts(plan, "P") == {"B2": 10, "C2": 20, "A2": 30}


def test_earlier_steps_come_forward_with_it():
    plan = moved(LINE, IN_TURN, Move(row(IN_TURN, "C2"), "P", before=row(IN_TURN, "A2")))
    assert list(starts(plan, "P")) == ["C2", "A2", "B2"]
    assert starts(plan, "M") == {"C1": 0, "A1": 10, "B1": 20}


def test_a_move_to_its_own_place_changes_nothing():
    assert moved(LINE, IN_TURN, Move(row(IN_TURN, "B1"), "M", before=row(IN_TURN, "C1"))) == IN_TURN


def test_a_pinned_drop_starts_on_the_dot_and_what_is_in_the_way_follows():
    plan = moved(LINE, IN_TURN, Move(row(IN_TURN, "C1"), "M", time=15, pinned=True))
    assert starts(plan, "M") == {"A1": 0, "C1": 15, "B1": 25}
    let_go = with_pin(LINE, plan, row(plan, "C1"), False)
    assert starts(let_go, "M") == {"A1": 0, "C1": 10, "B1": 20}


def test_a_pin_changes_no_time_and_holds_when_the_work_ahead_leaves():
    pinned = with_pin(LINE, IN_TURN, row(IN_TURN, "C1"), True)
    assert starts(pinned, "M") == starts(IN_TURN, "M")
    assert starts(moved(LINE, pinned, Move(row(pinned, "B1"), "N")), "M") == {"A1": 0, "C1": 20}


def test_what_a_move_pushes_into_the_way_of_a_pin_goes_behind_it():
    pinned = with_pin(LINE, IN_TURN, row(IN_TURN, "B1"), True)
    plan = moved(LINE, pinned, Move(row(pinned, "C1"), "M", before=row(pinned, "A1")))
    assert starts(plan, "M") == {"C1": 0, "B1": 10, "A1": 20}


def test_under_flexible_execution_a_pin_is_at_the_time_that_was_shown():
    plant = shop({"A": [("M", 60), ("P", 10)], "B": [("P", 10)]})
    plan = replace(forecast(plant, plan_of(M="A1", P="A2 B1"))[0], execution=Execution("flexible"))
    assert row(plan, "B1").start == 70  # on its list; the floor takes it first, as A is not there yet
    pinned = with_pin(plant, plan, row(plan, "B1"), True)
    assert pinned.execution.mode == "flexible"
    assert starts(Replicator(plant, pinned).forecast, "P") == {"B1": 0, "A2": 60}


def test_a_load_moves_whole():
    ovens = {name: {"load_size": 2} for name in ("O1", "O2")}
    families = [{"product": order, "family": "F"} for order in "ABC"]
    plant = shop({order: [("O1 O2", 60)] for order in "ABC"}, machines=ovens, products=families)
    tasks = [twin.Task("O1", "A", 1, load="L"), twin.Task("O1", "B", 1, load="L"), twin.Task("O2", "C", 1, load="L")]
    plan = forecast(plant, twin.Plan(tasks))[0]
    assert starts(moved(plant, plan, Move(row(plan, "B1"), "O2")), "O2") == {"C1": 0, "A1": 60, "B1": 60}


def test_bulkers_are_assigned_anew_if_the_old_ones_would_deadlock():
    bulkers = [{"bulker": name, "storage": "S"} for name in ("S1", "S2")]
    plant = shop({order: [("M", 10, {"storage": "S"}), ("P", 5)] for order in "ABC"}, bulkers=bulkers)
    plan = forecast(plant, plan_of(M="A1 B1 C1", P="A2 B2 C2"))[0]
    # C had A's bulker after it. Ahead of A, it would hold that bulker until A was packed.
    ahead = moved(plant, plan, Move(row(plan, "C1"), "M", before=row(plan, "A1")))
    assert list(starts(ahead, "M")) == ["C1", "A1", "B1"]
    assert twin.check(plant, ahead) == []


def test_work_that_has_begun_stays_first_and_a_machine_needs_a_route():
    floor = twin.snapshot(twin.simulate(LINE, IN_TURN, replications=1), 5)
    plant, [plan] = from_floor(replace(LINE, floor=floor.rows), [IN_TURN])
    with pytest.raises(twin.InputError, match="A step 1 on M has begun"):
        moved(plant, plan, Move(row(plan, "A1"), "N"))
    with pytest.raises(twin.InputError, match="P has no route for B step 1"):
        moved(plant, plan, Move(row(plan, "B1"), "P"))
    ahead = moved(plant, plan, Move(row(plan, "C1"), "M", before=row(plan, "A1")))
    assert starts(ahead, "M") == {"A1": 0, "C1": 10, "B1": 20}
