"""Ctrl-C ends a search, which returns its best plan."""

import signal

import pytest

import scenarios
import twin
from policies.shared.time_budget import cancelled_by_ctrl_c


@pytest.fixture(autouse=True)
def usual_handler():
    """A library that an earlier test used may have left a handler of its own, which a search would respect."""
    theirs = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, theirs)


@pytest.mark.parametrize(
    ("example", "policy"),
    [
        ("extrusion-small", "milp"),
        ("extrusion-small", "ga"),
        ("knitting-small", "network-flow"),
        ("knitting-small", "ga"),
    ],
)
def test_ctrl_c_gives_the_best_plan_so_far(example, policy):
    pressed = []

    def press_once(stage, share):
        if not pressed and signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            pressed.append(share)
            signal.raise_signal(signal.SIGINT)

    planned = twin.plan(scenarios.load(example), policy, seconds=3000, progress=press_once)
    assert pressed
    assert planned.plan.tasks
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_interrupts():
    search = twin.Search(seconds=1)
    with cancelled_by_ctrl_c(search):
        signal.raise_signal(signal.SIGINT)
        assert search.cancel.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
