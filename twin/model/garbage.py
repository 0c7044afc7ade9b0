"""Pausing Python's cyclic garbage collector while many objects are made."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class _Pauses:
    """The pauses that are open, in all threads. The last to close restores the collector."""

    lock = threading.Lock()
    count = 0
    was_enabled = False


@contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the collector, for the whole process. For a short step that makes a few objects per task.

    Every so many new objects, Python looks for cycles among all that exist: on a large plant, a fifth of the time. This
    also serves as a decorator.
    """
    with _Pauses.lock:
        if not _Pauses.count:
            _Pauses.was_enabled = gc.isenabled()
            gc.disable()
        _Pauses.count += 1
    try:
        yield
    finally:
        with _Pauses.lock:
            _Pauses.count -= 1
            if not _Pauses.count and _Pauses.was_enabled:
                gc.enable()
