"""Compiled code gives the same results when it is interpreted."""

import math

import numpy as np
import pytest

import twin
from tests.support import random_floor, random_scenario
from twin.engine.compiler import inlined, interpret, interpreter, jitted
from twin.engine.compiler.interpreter import OutOfTime
from twin.model.errors import Unsupported

SWEEP = ("twin.engine.sweep", "twin.engine.draws", "twin.engine.kpis")
ROW = np.dtype([("mean", "f8"), ("size", "i4"), ("is_set", "?"), ("key", "u8")], align=True)


@inlined
def quotient(above, below):
    return above / below


@jitted
def corners(rows, zero, out):
    row = rows[0]
    out[0] = row.mean + row.size
    out[1] = quotient(1.0, zero)
    out[2] = math.log(zero)
    out[3] = math.sqrt(zero - 1)
    out[4] = math.exp(1e4 + zero)
    out[5] = (row.mean > 0) + (row.size > 0) + row.is_set
    out[6] = row.key * np.uint64(3)
    out[7] = round(zero + 2.675, 2)
    out[8] = ~row.is_set
    total = 1.0
    total /= zero
    row.size += 1
    return total, row.size


@pytest.mark.parametrize("mode", ["never", "always"])
def test_arithmetic_is_that_of_the_machine(mode, monkeypatch):
    monkeypatch.setenv("TWIN_COMPILE", mode)
    rows, out = np.array([(1.5, 2, True, (2**64 + 5) // 3)], ROW), np.zeros(9)
    assert corners(rows, 0.0, out) == (np.inf, 3)
    np.testing.assert_array_equal(out, [3.5, np.inf, -np.inf, np.nan, np.inf, 3, 5, 2.68, 0])
    assert rows["size"] == 3


@jitted
def count_up(counts, rounds):
    for _ in range(rounds):
        for index in range(counts.size):
            counts[index] += 1


def test_a_call_that_runs_out_of_time_leaves_no_trace():
    counts = np.zeros(3)
    with pytest.raises(OutOfTime):
        interpret(count_up, counts, 10**12, seconds=0.02)
    assert not counts.any()


@inlined
def collatz_steps(number, most):
    for step in range(most):
        if number == 1:
            return step, True
        if number % 2:
            number = 3 * number + 1
            continue
        number //= 2
    return most, False


@jitted
def diverging(numbers, out):
    for lane in range(numbers.size):
        steps, is_over = collatz_steps(numbers[lane], 9 + numbers[lane] % 5)
        out[lane] = steps if is_over and steps > 2 else -1.5
        out[lane] += (steps > 3) + (steps > 4)


@jitted
def summing(numbers, out):
    total = 0
    for lane in range(numbers.size):
        total += numbers[lane]
        out[lane] = total


@jitted
def sharing(numbers, out):
    for lane in range(numbers.size):
        out[lane] += 1
        out[0] += numbers[lane]


@jitted
def reaching_across(numbers, out):
    for lane in range(numbers.size):
        out[lane] = out[lane - 1] + numbers[lane]


@jitted
def stopping(numbers, out):
    for lane in range(numbers.size):
        if numbers[lane] == 7:
            break
        out[lane] = 1


@pytest.mark.parametrize("function", [diverging, summing, sharing, reaching_across, stopping])
def test_a_loop_over_many_lanes_gives_what_plain_python_does(function):
    numbers, (out, expected) = np.arange(1, 101), np.zeros((2, 100))
    function.py_func(np.array(numbers.tolist(), object), expected)
    interpret(function, numbers, out)
    np.testing.assert_array_equal(out, expected)


def test_the_sweep_takes_all_its_lanes_at_once(monkeypatch):
    """Or a first simulation would still be right, but several times slower."""
    monkeypatch.setenv("TWIN_COMPILE", "never")
    for seed in range(6):
        scenario = random_scenario(seed, without=("crews",))
        twin.simulate(scenario, twin.plan(scenario, "edd").plan, replications=40)
    copies = (copy for function, copy in interpreter._copies.items() if function.__module__ in SWEEP)
    loops = {loop for copy in copies for name, loop in copy.__globals__.items() if name.startswith("_lanes_")}
    assert len(loops) > 20 and all(loop.is_suited for loop in loops)


def outcome(seed, policy):
    """Plans before and after some work is done, with all their KPIs and completions."""
    scenario, results = random_scenario(seed), []
    for _ in range(2):
        try:
            planned = twin.plan(scenario, policy)
        except Unsupported as error:
            return [*results, str(error)]
        simulation = twin.simulate(scenario, planned.plan, replications=3 if seed % 3 == 0 else 40, seed=seed)
        results += [planned.plan, planned.kpis, simulation.samples.to_dict(), simulation.completions.to_dict()]
        scenario = random_floor(scenario, planned.plan, seed)[0]
    return results


@pytest.mark.parametrize("seed", range(12))
def test_plans_and_kpis_are_the_same_to_the_last_bit(seed, monkeypatch):
    outcomes = []
    for mode in ("never", "always"):
        monkeypatch.setenv("TWIN_COMPILE", mode)
        outcomes.append(outcome(seed, ("fifo", "edd", "spt", "atcs")[seed % 4]))
    assert outcomes[0] == outcomes[1]
