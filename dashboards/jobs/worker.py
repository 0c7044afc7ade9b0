"""A worker process: it does one run at a time, and writes its progress and outcome to the store."""

import logging
import os
import signal
import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from queue import SimpleQueue

from dashboards.store import Outcome, Request, Store
from dashboards.store.records import Status
from twin.engine import compilation
from twin.model import host_process
from twin.model.errors import Cancelled, InputError

CANCEL = None  # any other message is a run's id
PROGRESS_EVERY = 0.3  # seconds


@dataclass(frozen=True)
class Job:
    """What a worker is handed for one run: the store, the request, a progress function and a cancel flag."""

    store: Store
    request: Request
    progress: Callable[[str, float], None]
    cancel: threading.Event


Perform = Callable[[Job], Outcome]  # a top-level function, so that a new process can find it by name


def serve(pipe: Connection, path: Path, perform: Perform, warm_up: Callable[[], None] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends its workers
    host_process.claim()
    store = Store(path)
    inbox: SimpleQueue[tuple[str, threading.Event]] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, inbox), daemon=True).start()
    if warm_up:
        warm_up()
    host_process.freeze_heap()
    while True:
        run, cancel = inbox.get()
        ending = _do(store, run, perform, cancel)
        with suppress(OSError):
            pipe.send(ending)


def _listen(pipe: Connection, inbox: "SimpleQueue[tuple[str, threading.Event]]") -> None:
    cancel = threading.Event()
    try:
        while True:
            if (message := pipe.recv()) is CANCEL:
                cancel.set()
            else:
                cancel = threading.Event()
                inbox.put((message, cancel))
    except (EOFError, OSError):
        os._exit(0)  # the server is gone


def _do(store: Store, run: str, perform: Perform, cancel: threading.Event) -> tuple[Status, list[str]]:
    """How the run ended. The server records any end but `done`, since it can remember what the disk cannot."""
    reported = ("", 0.0)
    own = ("Starting", 0.0)

    def progress(stage: str, share: float) -> None:
        nonlocal own
        own = stage, share
        show(stage, share)

    def compiler_progress(stage: str, share: float | None) -> None:
        show(*(own if share is None else (stage, share)))

    def show(stage: str, share: float) -> None:
        nonlocal reported
        if stage != reported[0] or time.monotonic() > reported[1] + PROGRESS_EVERY:
            reported = stage, time.monotonic()
            with suppress(sqlite3.OperationalError):  # the disk may have room again by the end
                store.report_progress(run, stage, share)

    try:
        show(*own)
        with compilation.watching(compiler_progress):
            store.finish(run, perform(Job(store, store.run(run).request, progress, cancel)))
    except (Cancelled, KeyboardInterrupt):
        return "cancelled", []
    except InputError as error:
        return "failed", list(map(str, error.problems))
    except (sqlite3.OperationalError, OSError) as error:
        return "failed", [f"The results cannot be kept: {error}. Check that the disk has room, then run this again."]
    except Exception as error:
        logging.getLogger(__name__).exception("Run %s failed", run)
        return "failed", [f"Plant Twin met a fault of its own ({type(error).__name__}: {error})."]
    return "done", []
