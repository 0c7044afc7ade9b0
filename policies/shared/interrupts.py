"""Ctrl-C as a request for the best plan so far."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from twin.model.policy import Search


@contextmanager
def cancelled_by_ctrl_c(search: Search) -> Iterator[None]:
    """Meanwhile, a first Ctrl-C only sets `search.cancel`, and a second interrupts as usual.

    Signals go to the main thread alone, and a handler that the caller has set is left in place.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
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
