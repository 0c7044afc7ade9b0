"""Ctrl-C ends a search, which returns its best plan."""

import signal

import pytest

import scenarios
import twin
from policies.shared.time_budget import cancelled_by_ctrl_c
from twin.model import host_process


@pytest.fixture(autouse=True)
def as_in_the_command(monkeypatch):
    """A library that an earlier test used may have left a handler of its own, which a search would respect."""
    monkeypatch.setattr(host_process, "_is_claimed", True)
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


def test_in_a_program_a_genetic_search_still_gives_its_best_plan(monkeypatch):
    monkeypatch.setattr(host_process, "_is_claimed", False)
    pressed = []

    def press_once(stage, share):
        if not pressed and share > 0:
            pressed.append(signal.getsignal(signal.SIGINT))
            signal.raise_signal(signal.SIGINT)

    try:
        planned = twin.plan(scenarios.load("polymer-small"), "cycle-ga", generations=10_000, progress=press_once)
    except KeyboardInterrupt:
        pytest.fail("The search lost its plan.")
    assert pressed == [signal.default_int_handler]
    assert planned.plan.tasks
