"""A bounded queue of runs, and the worker processes that do them."""

import multiprocessing
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from dashboards.jobs.worker import CANCEL, Perform, serve
from dashboards.store import Request, Store
from twin.model.errors import InputError

GRACE = 3.0  # seconds that cancelled work gets to stop by itself


class JobQueue:
    """Does up to `lanes` runs at a time in worker processes. `warm_up` runs once in each, ahead of its first run.

    A run goes to the worker that was used last, which has the most loaded. Others start only when runs overlap.
    """

    def __init__(
        self,
        store: Store,
        perform: Perform,
        warm_up: Callable[[], None] | None = None,
        lanes: int = 2,
        most_waiting: int = 16,
    ) -> None:
        store.interrupt_unfinished()
        self._store = store
        self._most_waiting = most_waiting
        self._waiting: deque[str] = deque()
        self._changed = threading.Condition()
        self._ended = threading.Condition()
        self._closed = threading.Event()
        self._idle = [_Worker(store, perform, warm_up) for _ in range(lanes)]
        if self._idle:
            self._idle[-1].start()
        self._lanes = [threading.Thread(target=self._feed, daemon=True) for _ in range(lanes)]
        for lane in self._lanes:
            lane.start()

    def submit(self, request: Request) -> str:
        with self._changed:
            if len(self._waiting) >= self._most_waiting:
                raise InputError(f"{self._most_waiting} runs are waiting already. Wait, or cancel some under History.")
            run = self._store.add_run(request)
            self._waiting.append(run)
            self._changed.notify()
        return run

    def cancel(self, run: str) -> None:
        with self._changed:
            self._store.stop(run, "cancelled")
            if run in self._waiting:
                self._waiting.remove(run)

    def await_ending(self, seconds: float) -> None:
        """Return as soon as any of this queue's runs ends, or else after `seconds`."""
        with self._ended:
            self._ended.wait(seconds)

    def close(self) -> None:
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
        for lane in self._lanes:
            lane.join()
        for worker in self._idle:
            worker.end()
        self._store.interrupt_unfinished()

    def _feed(self) -> None:
        while run := self._next():
            worker = self._idle.pop()  # there is one for each lane
            try:
                worker.see_through(run, self._closed)
            finally:
                self._idle.append(worker)
            with self._ended:
                self._ended.notify_all()

    def _next(self) -> str | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed.is_set())
            if self._closed.is_set():
                return None
            return self._waiting.popleft()


class _Worker:
    def __init__(self, store: Store, perform: Perform, warm_up: Callable[[], None] | None) -> None:
        self._store = store
        self._arguments = (store.path, perform, warm_up)
        self._process: Any = None

    def start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        process = context.Process(target=serve, args=(far_end, *self._arguments), name="twin-worker")
        process.start()
        self._process = process
        far_end.close()

    def end(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def see_through(self, run: str, closed: threading.Event) -> None:
        try:
            if self._process is None or not self._process.is_alive():
                self.end()
                self.start()
            self._pipe.send(run)
            if not self._await_reply(run, closed):
                self.end()
            elif (ending := self._pipe.recv())[0] != "done":
                self._store.stop(run, *ending)
        except (EOFError, OSError, sqlite3.Error):
            self.end()
            self._store.stop(run, "interrupted", ["Its worker process ended. The server may be short of memory."])

    def _await_reply(self, run: str, closed: threading.Event) -> bool:
        deadline = None
        while not self._pipe.poll(0.2):
            if closed.is_set() or (deadline and time.monotonic() > deadline):
                return False
            if deadline is None and not self._store.run(run).active:
                self._pipe.send(CANCEL)
                deadline = time.monotonic() + GRACE
        return True
