"""Worker processes on this computer. They are kept for the next batch, and end with the program that started them.

They are fresh interpreters, not `multiprocessing` children, which would run an analyst's script again from the top.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from twin.model.errors import InputError
from twin.studies.workers.batch import WATCH_EVERY, Batch, Result

_LOST = (EOFError, OSError, pickle.UnpicklingError)
_idle: list["_WorkerProcess"] = []


def on_processes(batch: Batch[Result], count: int, watch: Callable[[], None]) -> Iterator[Result]:
    """The caller is one of the `count`, so no time is lost while the others start."""
    workers = [_acquire_worker() for _ in range(count - 1)]
    feeders = [threading.Thread(target=worker.work_through, args=(batch,), daemon=True) for worker in workers]
    try:
        for feeder in feeders:
            feeder.start()
        yield from batch.results(watch, caller_helps=True)
    finally:
        batch.over.set()
        for worker, feeder in zip(workers, feeders, strict=True):
            while feeder.is_alive():
                if worker.busy:
                    worker.end()
                feeder.join(WATCH_EVERY)
            _idle.append(worker)


def _acquire_worker() -> "_WorkerProcess":
    try:
        return _idle.pop()
    except IndexError:
        return _WorkerProcess()


@atexit.register
def dismiss_workers() -> None:
    while _idle:
        _idle.pop().end()


class _WorkerProcess:
    """One child process, which is restarted if it dies. `busy` is true while it runs a job."""

    def __init__(self) -> None:
        self.busy = False
        self._start()

    def work_through(self, batch: Batch[Any]) -> None:
        if self._process.poll() is not None:
            self._start()
        while not batch.over.is_set():
            if self._started.wait(WATCH_EVERY):
                if self._process.poll() is not None or (index := batch.take()) is None:
                    return
                batch.settle(index, partial(self._do, batch, index))

    def end(self) -> None:
        self._process.kill()
        self._process.wait()

    def _start(self) -> None:
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __package__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is for the caller, which then ends its workers
        )
        self._started = threading.Event()
        threading.Thread(target=_await_greeting, args=(self._process, self._started), daemon=True).start()

    def _do(self, batch: Batch[Any], index: int) -> Any:
        parcel = batch.parcel(index)
        for is_retry in (False, True):
            if is_retry and not batch.over.is_set():
                self._start()
            with suppress(*_LOST):
                failed, value = self._ask(parcel)
                break
            self.end()
        else:
            raise InputError("A worker process died twice on the same job. Memory may be short: use fewer workers.")
        if failed:
            raise value
        return value

    def _ask(self, parcel: bytes) -> tuple[bool, Any]:
        self.busy = True
        try:
            self._started.wait()
            pickle.dump(parcel, self._process.stdin)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        finally:
            self.busy = False


def _await_greeting(process: Any, started: threading.Event) -> None:
    with suppress(*_LOST):
        process.stdout.raw.read(1)  # unbuffered, so that this thread holds no lock when the program ends
    started.set()
