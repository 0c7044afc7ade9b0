"""Sharing out the time of a search."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import FrameType

from twin.model import host_process
from twin.model.policy import Search


def stage(search: Search, start: float, end: float, spent: float = 0.0) -> Search:
    """The part of a search between two shares of its time, less the seconds `spent`. Generations apply to each part."""
    if search.seconds is None:
        seconds = None
    else:
        seconds = max(search.seconds * (end - start) - spent, 0.0)
    return replace(search, seconds=seconds, progress=lambda share: search.progress(start + share * (end - start)))


def restarts(search: Search, count: int) -> list[Search]:
    """Equal parts of a search, each with a seed of its own."""
    parts = (stage(search, number / count, (number + 1) / count) for number in range(count))
    return [replace(part, seed=search.seed + 1 + number) for number, part in enumerate(parts)]


class Stages:
    """Hands out a search's time, one stage after another."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._used = 0.0

    def take(self, share: float) -> Search:
        """The next stage, with this share of the time that is left."""
        start = self._used
        self._used += share * (1 - start)
        return stage(self._search, start, self._used)

    @contextmanager
    def charging(self, beyond: Search | None = None) -> Iterator[None]:
        """Counts the time of work between two stages, or that by which it runs `beyond` a stage."""
        allowed = (beyond and beyond.seconds) or 0.0
        began = time.perf_counter()
        yield
        if self._search.seconds:
            self._used = min(self._used + (time.perf_counter() - began - allowed) / self._search.seconds, 1.0)

    @property
    def is_cancelled(self) -> bool:
        return self._search.cancel.is_set()

    @property
    def seconds_left(self) -> float:
        """None are, when generations are counted."""
        return (self._search.seconds or 0.0) * (1 - self._used)


@contextmanager
def cancelled_by_ctrl_c(search: Search) -> Iterator[None]:
    """In the `twin` command, a first Ctrl-C only sets `search.cancel`, and a second interrupts as usual.

    In a library user's process, or off the main thread, the signal handler is left alone.
    """
    is_main = threading.current_thread() is threading.main_thread()
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not (host_process.is_claimed() and is_main and is_default):
        yield
        return

    def cancel(number: int, frame: FrameType | None) -> None:
        search.cancel.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
