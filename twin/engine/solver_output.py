"""HiGHS now and then prints a line from C, whatever it is told, and standard output may be a JSON document."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_lock = threading.Lock()
_kept: list[int] = []  # one copy of standard output, listed once for each solver at work


@contextmanager
def off_stdout() -> Iterator[None]:
    """Meanwhile, what the process writes to standard output goes to standard error, so nothing is lost."""
    with _lock:
        _kept.append(_kept[0] if _kept else _divert())
    try:
        yield
    finally:
        with _lock:
            stdout = _kept.pop()
            if not _kept and stdout >= 0:
                _flush_c_streams()
                os.dup2(stdout, 1)
                os.close(stdout)


def _divert() -> int:
    try:
        os.fstat(2)
        stdout = os.dup(1)
    except OSError:  # a process without a console
        return -1
    _flush_c_streams()
    os.dup2(2, 1)
    return stdout


def _flush_c_streams() -> None:
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
