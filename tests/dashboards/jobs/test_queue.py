import multiprocessing
from contextlib import closing

import psutil
import pytest

from dashboards.jobs import JobQueue
from dashboards.jobs import queue as queues
from dashboards.store import Request, Store
from tests.support.jobs import perform
from tests.support.processes import is_gone, python, wait_for
from twin import InputError


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "runs.sqlite")


@pytest.fixture
def queue(store):
    with closing(JobQueue(store, perform, lanes=1, most_waiting=2)) as queue:
        yield queue


@pytest.fixture
def gate(tmp_path):
    """Runs that wait go on once this file is there."""
    return tmp_path / "gate"


def request(kind, gate=""):
    return Request(kind, kind, None, {"until": str(gate)})


def ended(store, run):
    wait_for(lambda: not store.run(run).active)
    return store.run(run)


def worker_of(store, run):
    wait_for(lambda: store.run(run).stage.isdigit())
    return psutil.Process(int(store.run(run).stage))


def test_a_run_that_fails_says_why_and_the_worker_goes_on(store, queue):
    first, refused, faulty, last = (
        ended(store, queue.submit(request(kind))) for kind in ("quick", "refuse", "divide", "quick")
    )
    assert (refused.status, refused.problems) == ("failed", ("No such order.",))
    assert faulty.status == "failed" and "ZeroDivisionError" in faulty.problems[0]
    assert store.result(first.id) == store.result(last.id)


def test_a_second_worker_starts_only_when_the_first_is_busy(store, gate):
    others = set(multiprocessing.active_children())
    with closing(JobQueue(store, perform, lanes=2)) as queue:
        [first] = set(multiprocessing.active_children()) - others
        assert worker_of(store, queue.submit(request("wait", gate))).pid == first.pid
        beside = ended(store, queue.submit(request("quick")))
        assert store.result(beside.id)["pid"] != first.pid
    assert set(multiprocessing.active_children()) <= others


def test_the_queue_is_bounded_and_runs_can_be_cancelled(store, queue, gate, monkeypatch):
    running = queue.submit(request("wait", gate))
    worker = worker_of(store, running)
    waiting, hanging = queue.submit(request("quick")), queue.submit(request("hang"))
    with pytest.raises(InputError, match="2 runs are waiting"):
        queue.submit(request("quick"))
    queue.cancel(waiting)
    queue.cancel(running)
    assert worker_of(store, hanging) == worker  # one that stops when asked keeps its process
    monkeypatch.setattr(queues, "GRACE", 0.1)
    queue.cancel(hanging)
    wait_for(lambda: is_gone(worker))
    assert ended(store, queue.submit(request("quick"))).status == "done"
    assert {store.run(run).status for run in (running, waiting, hanging)} == {"cancelled"}


def test_the_run_of_a_killed_worker_is_marked_and_can_be_run_again(store, queue, gate):
    run = queue.submit(request("wait", gate))
    worker_of(store, run).kill()
    assert ended(store, run).status == "interrupted"
    gate.touch()
    assert ended(store, queue.submit(store.run(run).request)).status == "done"


def test_a_run_that_fills_the_disk_is_marked_and_can_be_run_again(store, queue, gate):
    done = ended(store, queue.submit(request("quick")))
    full = ended(store, queue.submit(request("fill the disk", gate)))
    assert full.status == "failed" and "Check that the disk has room" in full.problems[0]
    assert len(store.file(done.id, "noise")) == 100_000
    gate.touch()
    assert ended(store, queue.submit(full.request)).status == "done"


SERVER = """
import pathlib, sys, time
from dashboards.jobs import JobQueue
from dashboards.store import Request, Store
from tests.support.jobs import perform

queue = JobQueue(Store(pathlib.Path(sys.argv[1])), perform, lanes=1)
print(*(queue.submit(Request(kind, kind, None, {"until": sys.argv[2]})) for kind in ("quick", "wait", "quick")))
sys.stdout.flush()
time.sleep(3600)
"""


def test_a_killed_server_leaves_no_process_and_its_runs_are_marked_by_the_next(store, gate):
    with python("-c", SERVER, store.path, gate) as server:
        runs = server.stdout.readline().split()
        worker_of(store, runs[1])
        JobQueue(store, perform, lanes=0).close()  # a second server leaves a live one's runs alone
        assert [store.run(run).status for run in runs] == ["done", "running", "queued"]
        children = psutil.Process(server.pid).children(recursive=True)
        server.kill()
        wait_for(lambda: all(map(is_gone, children)))
    gate.touch()
    with closing(JobQueue(store, perform, lanes=1)) as queue:
        assert [store.run(run).status for run in runs] == ["done", "interrupted", "interrupted"]
        assert len(store.file(runs[0], "noise")) == 100_000
        assert ended(store, queue.submit(store.run(runs[1]).request)).status == "done"
