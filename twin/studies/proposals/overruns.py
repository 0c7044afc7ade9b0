"""Giving up on a policy that runs far past its time."""

import math
import threading
import time
from concurrent.futures import Future, wait
from dataclasses import replace
from typing import Any

from numba.core import event

from twin.model.errors import Cancelled, InputError
from twin.model.plan import Plan
from twin.model.policy import Policy, Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.workers.threads import interrupt_thread

SLACK, SLACK_PER_TASK = 30.0, 0.005  # seconds beyond twice the search time, for preparing and finishing
GRACE = 1.0  # seconds that a policy gets to stop by itself
WATCH_EVERY = 0.05


def within_time(policy: Policy, scenario: Scenario, search: Search) -> Plan | Proposal:
    """Run a policy, and raise if it overruns its time by far.

    It runs on a thread of its own, which can be left behind, so it need not be fit to pickle.
    """
    stop = threading.Event()
    own = replace(search, cancel=stop, progress=lambda share: None if stop.is_set() else search.progress(share))
    outcome: Future[Plan | Proposal] = Future()
    thread = threading.Thread(target=_attempt, args=(policy, scenario, own, outcome), name="policy", daemon=True)
    allowed = _allowance(scenario, search)
    spent = 0.0
    thread.start()
    try:
        while spent <= allowed:
            began = time.monotonic()
            if wait([outcome], WATCH_EVERY).done:
                return outcome.result()
            if search.cancel.is_set():
                raise Cancelled
            spent += 0.0 if _compiling.depth else min(time.monotonic() - began, GRACE)  # a laptop may have slept
        raise InputError(f"It was given {search.seconds:g} s and still ran after {allowed:.0f} s, so it was stopped.")
    finally:
        stop.set()
        _end(thread)


def _allowance(scenario: Scenario, search: Search) -> float:
    if search.seconds is None:
        return math.inf
    return 2 * search.seconds + SLACK + SLACK_PER_TASK * len(shop_of(scenario).operations)


def _attempt(policy: Policy, scenario: Scenario, search: Search, outcome: "Future[Plan | Proposal]") -> None:
    try:
        outcome.set_result(policy(scenario, search))
    except BaseException as error:
        outcome.set_exception(error)


def _end(thread: threading.Thread) -> None:
    """One that does not stop when asked would slow all that follows."""
    thread.join(GRACE)
    interrupt_thread(thread)
    thread.join(GRACE)


class _Compiling(event.Listener):
    """How many calls hold Numba's compiler, or wait for it."""

    def __init__(self) -> None:
        self.depth = 0
        self._lock = threading.Lock()

    def on_start(self, started: Any) -> None:
        with self._lock:
            self.depth += 1

    def on_end(self, ended: Any) -> None:
        with self._lock:
            self.depth = max(self.depth - 1, 0)


_compiling = _Compiling()
event.register("numba:compiler_lock", _compiling)
