import os
import sys
import threading
import time

import pytest
from numba.core.compiler_lock import global_compiler_lock

import scenarios
import twin
from policies.rules import edd
from tests.support.meeting import meet
from twin.studies.proposals import many, overruns

pytestmark = pytest.mark.xdist_group("workers")


@pytest.fixture(scope="module")
def scenario():
    return scenarios.load("polymer-small")


@pytest.fixture(scope="module")
def ready(scenario):
    return edd(scenario, twin.Search(seconds=1)).plan


@pytest.fixture
def impatient(monkeypatch):
    for name, seconds in {"SLACK": 1.0, "SLACK_PER_TASK": 0.0, "GRACE": 0.2}.items():
        monkeypatch.setattr(overruns, name, seconds)


@pytest.mark.parametrize("workers", [None, 2])
def test_a_policy_that_raises_fails_alone(scenario, workers):
    def divides(scenario, search):
        return 1 / 0

    def leaves(scenario, search):
        sys.exit("bye")

    def forgets(scenario, search):
        pass

    comparison = twin.compare(scenario, [divides, leaves, forgets, "edd"], replications=2, workers=workers)
    assert [entry.name for entry in comparison.entries] == ["edd"]
    assert comparison.failures["divides"] == "ZeroDivisionError: division by zero"
    assert comparison.failures["leaves"] == "SystemExit: bye"
    assert "returned NoneType" in comparison.failures["forgets"]


def test_a_policy_that_overruns_fails_alone_and_is_ended(scenario, ready, impatient):
    released, ended = threading.Event(), threading.Event()

    def spins(scenario, search):
        try:
            while True:
                sum(range(100))
        finally:
            ended.set()

    def blocks(scenario, search):
        released.wait()

    comparison = twin.compare(scenario, [spins, blocks, lambda *_: ready], seconds=0, replications=2)
    released.set()
    assert len(comparison.entries) == 1
    assert comparison.failures == dict.fromkeys(
        ["spins", "blocks"], "It was given 0 s and still ran after 1 s, so it was stopped."
    )
    assert ended.wait(60)


def test_compiling_is_no_overrun(scenario, ready, impatient):
    def compiles(scenario, search):
        with global_compiler_lock:
            time.sleep(1.5)
        return ready

    assert not twin.compare(scenario, [compiles], seconds=0, replications=2).failures


def test_cancelling_does_not_wait_for_a_policy_that_ignores_it(scenario, impatient):
    cancel, released = threading.Event(), threading.Event()
    with pytest.raises(twin.Cancelled):
        twin.compare(scenario, [lambda *_: cancel.set() or released.wait()], generations=1, cancel=cancel)
    released.set()


def test_policies_that_cannot_be_pickled_work_on_several_workers(scenario, ready):
    lock = threading.Lock()

    def locking():
        def policy(scenario, search):
            with lock:
                time.sleep(0.1)
            return ready

        return policy

    comparison = twin.compare(scenario, [locking() for _ in range(3)], workers=2, replications=2)
    assert (len(comparison.entries), comparison.failures) == (3, {})


@pytest.mark.parametrize(
    ("cores", "workers", "processes", "share"), [(4, 4, 2, 2), (2, 8, 2, 1), (1, 2, 1, 2), (4, None, 1, None)]
)
def test_timed_searches_never_share_a_core_and_say_what_they_had(
    scenario, ready, tmp_path, monkeypatch, cores, workers, processes, share
):
    monkeypatch.setattr(many, "cores", lambda: cores)

    def searching():
        def policy(scenario, search):
            meet(tmp_path, processes)
            return twin.Proposal(ready, (str(os.getpid()),), convergence=((0.0, search.workers, 0.0),))

        return policy

    comparison = twin.compare(scenario, [searching(), searching()], seconds=300, workers=workers, replications=2)
    plans = [entry.planned for entry in comparison.entries]
    assert len({plan.notes[0] for plan in plans}) == processes
    assert {plan.convergence[0][1] for plan in plans} == {share or twin.studies.workers.cores()}
    assert all((f"beside others, on {share} core" in plan.notes[-1]) == (processes > 1) for plan in plans)


def test_reactions_get_fewer_replications_unless_told_otherwise(scenario):
    comparison = twin.compare(scenario, ["edd", "edd@breakdown"])
    assert [entry.simulation.replications for entry in comparison.entries] == [30, 30]
    assert any("30 replications" in note for note in comparison["edd@breakdown"].simulation.notes)
    assert twin.compare(scenario, ["edd@breakdown"], replications=3).best.simulation.replications == 3
