"""When work waits for the compiler rather than run interpreted, and who is told. This module does not load Numba."""

import functools
import itertools
import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from twin.model.errors import InputError, suggest

MODES = ("auto", "foreground", "always", "never")  # "foreground" is "auto" without a process in the background
PATIENCE = 15.0  # seconds for which a function is interpreted before it is compiled
STAGE = "Compiling for this computer, once"
REPORT_EVERY = 0.25  # seconds

missed = threading.Event()  # set once this process has wanted code that was not in the cache
_demands: list[None] = []  # one for each `full_speed` that is open
_watchers: list[Callable[[str, float | None], None]] = []
_waiting = threading.Lock()
_parts = itertools.count(1)


def mode() -> str:
    """The value of TWIN_COMPILE, one of `MODES`."""
    default = "never" if os.environ.get("NUMBA_DISABLE_JIT") == "1" else "auto"
    chosen = os.environ.get("TWIN_COMPILE") or default
    if chosen not in MODES:
        raise InputError(f'The environment variable TWIN_COMPILE is "{chosen}". {suggest(chosen, MODES)}')
    return chosen


@contextmanager
def full_speed(needed: bool = True) -> Iterator[None]:
    """Meanwhile, all threads wait for machine code: for a search, or work known to be long. Also a decorator."""
    if needed:
        _demands.append(None)
    try:
        yield
    finally:
        if needed:
            _demands.pop()


def needs_full_speed() -> bool:
    return bool(_demands)


@contextmanager
def watching(watcher: Callable[[str, float | None], None]) -> Iterator[None]:
    """Meanwhile, `watcher` is told the stage and estimated share of each wait; at its end, the share is None."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


@contextmanager
def announced(usual_seconds: float) -> Iterator[None]:
    """Report on a wait while it lasts. A wait within another is part of it."""
    if not _waiting.acquire(blocking=False):
        yield
        return
    is_over = threading.Event()
    stage = f"{STAGE} (part {next(_parts)})"
    reporter = threading.Thread(target=_report, args=(stage, usual_seconds, is_over), daemon=True)
    try:
        reporter.start()
        yield
    finally:
        is_over.set()
        _waiting.release()
        reporter.join()


def _report(stage: str, usual_seconds: float, is_over: threading.Event) -> None:
    began = time.monotonic()
    if not _watchers:
        _log_once()
    while not is_over.is_set():
        share = 1 - math.exp(-2 * (time.monotonic() - began) / usual_seconds)  # slows down, if it takes longer
        for watcher in list(_watchers):
            watcher(stage, share)
        is_over.wait(REPORT_EVERY)
    for watcher in list(_watchers):
        watcher(stage, None)


@functools.cache
def _log_once() -> None:
    logging.getLogger("twin").warning("Compiling for this computer. This takes a minute or two, once.")
