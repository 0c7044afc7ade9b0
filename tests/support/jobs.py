"""Jobs that worker processes can find by name."""

import os
import sqlite3
import time
from pathlib import Path

from dashboards.store import Outcome
from tests.support.processes import wait_for
from twin.model.errors import Cancelled, InputError

CONNECT = sqlite3.connect


def on_a_full_disk(*arguments, **options):
    """In place of sqlite3.connect: the file cannot grow."""
    connection = CONNECT(*arguments, **options)
    connection.execute("PRAGMA max_page_count = 1")
    return connection


def perform(job):
    """Does as its kind says."""
    kind, asked = job.request.kind, job.request.parameters
    job.progress(str(os.getpid()), 0.5)
    sqlite3.connect = on_a_full_disk if kind == "fill the disk" and not Path(asked["until"]).exists() else CONNECT
    if kind == "wait":
        wait_for(lambda: job.progress(str(os.getpid()), 0.5) or job.cancel.is_set() or Path(asked["until"]).exists())
    if job.cancel.is_set():
        raise Cancelled
    if kind == "hang":
        time.sleep(3600)
    if kind == "refuse":
        raise InputError("No such order.")
    if kind == "divide":
        raise ZeroDivisionError("by zero")
    return Outcome({"pid": os.getpid()}, files={"noise": os.urandom(100_000)})
