"""Measures that affect the whole process, and so are taken only in a process of Plant Twin's own.

The `twin` command and the worker processes call `claim`. In a program that imports the library, the context managers
here do nothing.
"""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

QUICK_SWITCH = 1e-4  # seconds
_is_claimed = False
_lock = threading.Lock()
_gc_states: list[bool] = []  # whether the collector was enabled, listed once for each pause under way
_stdout_copies: list[int] = []  # one copy of standard output, listed once for each solver at work


def claim() -> None:
    """Declare that this process runs nothing but Plant Twin."""
    global _is_claimed
    _is_claimed = True


def is_claimed() -> bool:
    return _is_claimed


def freeze_heap() -> None:
    """Exempt all objects so far from garbage collection. Call it once, when a long-lived process has started up.

    Each full collection would otherwise walk through every imported library, and hold up a reply for as long.
    """
    if _is_claimed:
        gc.collect()
        gc.freeze()


@contextmanager
def switching_often() -> Iterator[None]:
    """Let threads of compiled code keep their pace beside one that runs Python.

    They need the interpreter for a moment between calls, and by default wait 5 ms for it each time.
    """
    if not _is_claimed:
        yield
        return
    usual = sys.getswitchinterval()
    sys.setswitchinterval(QUICK_SWITCH)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


@contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the cyclic garbage collector during a short step that makes a few objects per task. Also a decorator.

    On a large plant, the collector would take about a fifth of such a step's time, and find nothing.
    """
    if not _is_claimed:
        yield
        return
    with _lock:
        _gc_states.append(gc.isenabled())
        gc.disable()
    try:
        yield
    finally:
        with _lock:
            if _gc_states.pop():  # true only for the first entry, which is the last to go
                gc.enable()


@contextmanager
def off_stdout() -> Iterator[None]:
    """Send what the process writes to standard output to standard error instead.

    HiGHS now and then prints a line from C whatever its options say, and standard output may be a JSON document.
    """
    if not _is_claimed:
        yield
        return
    with _lock:
        _stdout_copies.append(_stdout_copies[0] if _stdout_copies else _divert_stdout())
    try:
        yield
    finally:
        with _lock:
            stdout = _stdout_copies.pop()
            if not _stdout_copies and stdout >= 0:
                _flush_c_streams()
                os.dup2(stdout, 1)
                os.close(stdout)


def _divert_stdout() -> int:
    """Point standard output at standard error. Returns a copy of the old descriptor, or -1 without a console."""
    try:
        os.fstat(2)
        stdout = os.dup(1)
    except OSError:
        return -1
    _flush_c_streams()
    os.dup2(2, 1)
    return stdout


def _flush_c_streams() -> None:
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
