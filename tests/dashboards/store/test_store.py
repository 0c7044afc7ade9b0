import os
import sqlite3
from contextlib import closing
from datetime import date

import numpy as np
import pandas as pd
import pytest

from dashboards.store import Outcome, Request, Store
from dashboards.store.codecs import decode_plan, encode_plan
from dashboards.store.database import VERSION
from tests.support.jobs import on_a_full_disk
from tests.support.processes import python
from twin import InputError, Plan, Shipment, Task

REQUEST = Request("compare", "Robert'); DROP TABLE runs; --", None, {"policies": ["edd"]}, seed=7)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "a folder #1 100%" / "runs.sqlite")


def finished(store):
    run = store.add_run(REQUEST)
    store.finish(run, Outcome({"best": "edd"}, files={"plan": b"rows"}))
    return run


def assert_whole(store, run):
    assert (store.run(run).status, store.result(run), store.file(run, "plan")) == ("done", {"best": "edd"}, b"rows")


def contents(folder):
    return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


def test_a_run_comes_back_exactly_after_a_restart(store):
    frame = pd.DataFrame({"end": [0.1 + 0.2, np.nan], "note": ["NA", "x"]}, index=pd.Index(["007", "ü"], name="order"))
    plan = Plan((Task("M", "007", 1, start=1 / 3),), (Shipment("Port", "P", date(2027, 1, 4), 2.5),), "mine")
    run = store.add_run(REQUEST)
    store.finish(run, Outcome({}, {"orders": frame}, {"plan": encode_plan(plan)}))
    again = Store(store.path)
    assert (again.run(run).request, again.run(run).status) == (REQUEST, "done")
    pd.testing.assert_frame_equal(again.table(run, "orders"), frame, check_exact=True)
    assert decode_plan(again.file(run, "plan")) == plan


def test_a_run_ends_once(store):
    done, cancelled = finished(store), store.add_run(REQUEST)
    for run in (done, cancelled):
        store.stop(run, "cancelled")
    store.finish(cancelled, Outcome({}))
    store.report_progress(cancelled, "Late", 0.5)
    assert_whole(store, done)
    assert store.run(cancelled).status == "cancelled"
    with pytest.raises(InputError, match="not in the store"):
        store.result(cancelled)


NEWER = """
import os, sqlite3, sys
connection = sqlite3.connect(sys.argv[1], isolation_level=None)
connection.executescript(sys.argv[2])
os._exit(0)
"""


@pytest.mark.parametrize(
    "then",
    [
        "",
        "PRAGMA journal_mode = WAL; CREATE TABLE more (x)",
        "PRAGMA cache_size = 1; BEGIN; INSERT INTO blobs VALUES ('half written', randomblob(500000))",
    ],
)
def test_a_newer_store_is_refused_untouched(store, then):
    with python("-c", NEWER, store.path, f"PRAGMA user_version = {VERSION + 1}; {then}") as newer:
        assert newer.wait() == 0
    before = contents(store.path.parent)
    with pytest.raises(InputError, match="from a newer Plant Twin"):
        Store(store.path)
    assert contents(store.path.parent) == before


def test_other_files_are_refused_untouched(tmp_path):
    (tmp_path / "orders.csv").write_text("order,product\n" * 100)
    with closing(sqlite3.connect(tmp_path / "erp.sqlite")) as connection:
        connection.execute("CREATE TABLE invoices (number)")
    before = contents(tmp_path)
    for path in (*tmp_path.iterdir(), tmp_path, tmp_path / "orders.csv" / "runs.sqlite"):
        with pytest.raises(InputError, match="Choose another --store"):
            Store(path)
    assert contents(tmp_path) == before


KILLED = """
import os, pathlib, sqlite3, sys, psutil
from dashboards.store import Outcome, Request, Store

store, connect = Store(pathlib.Path(sys.argv[1])), sqlite3.connect
run = store.add_run(Request("compare", "Killed", None))

def dying(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.set_trace_callback(lambda statement: statement == "COMMIT" and psutil.Process().kill())
    return connection

sqlite3.connect = dying
store.finish(run, Outcome({}, files={str(number): os.urandom(1_000_000) for number in range(4)}))
"""


def test_a_kill_in_the_middle_of_a_write_loses_that_run_alone(store):
    done, size = finished(store), store.path.stat().st_size
    with python("-c", KILLED, store.path) as writer:
        assert writer.wait() != 0
    assert store.path.stat().st_size > size + 1_000_000  # part of it reached the file
    again = Store(store.path)
    again.interrupt_unfinished()
    assert_whole(again, done)
    assert again.runs()[0].status == "interrupted"
    with pytest.raises(InputError):
        again.file(again.runs()[0].id, "0")


def test_a_full_disk_leaves_finished_runs_whole_and_others_marked(store, monkeypatch):
    done, unfinished = finished(store), store.add_run(REQUEST)
    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", on_a_full_disk)
        with pytest.raises(sqlite3.OperationalError, match="full"):
            store.finish(unfinished, Outcome({}, files={"noise": os.urandom(100_000)}))
        store.stop(unfinished, "failed", ["Even this is too long to write. " * 1000])
        assert store.run(unfinished).status == "failed"
        assert_whole(Store(store.path), done)
    again = Store(store.path)
    again.interrupt_unfinished()
    assert again.run(unfinished).status == "interrupted"
