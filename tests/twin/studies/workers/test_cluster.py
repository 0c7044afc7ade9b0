"""Against a real scheduler and two worker processes, each in a folder of its own, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial

import psutil
import pytest

import scenarios
import twin
from policies.rules import spt
from tests.support.processes import python, wait_for
from twin.studies.reactive import Reactive
from twin.studies.replicating import Replicator
from twin.studies.workers import cluster as clusters
from twin.studies.workers import remote

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.xdist_group("cluster")
ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@pytest.fixture
def start(tmp_path_factory):
    def dask(*arguments):
        folder = tmp_path_factory.mktemp("dask")
        process = python("-m", "dask", *arguments, *ON_LOOPBACK, cwd=folder, stderr=subprocess.DEVNULL)
        return stack.enter_context(process), folder

    def address_in(path):
        with suppress(OSError, ValueError):
            return json.loads(path.read_text())["address"]

    def start(count):
        scheduler, folder = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        address = wait_for(lambda: address_in(folder / "scheduler.json"))
        options = ("--no-nanny", "--nthreads", "1", "--local-directory", ".")
        workers = [dask("worker", address, *options)[0] for _ in range(count)]
        with distributed.Client(address) as client:
            wait_for(lambda: len(client.nthreads()) == count)
        sockets = [one for process in (scheduler, *workers) for one in psutil.Process(process.pid).net_connections()]
        assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}
        return Cluster(address, scheduler, workers)

    with ExitStack() as stack:
        yield start


@pytest.fixture(scope="module")
def scenario():
    return scenarios.load("polymer-small")


def test_results_are_identical_even_if_a_worker_is_killed_midway(start, scenario, monkeypatch, tmp_path):
    caller, killed = os.getpid(), tmp_path / "killed"

    class Fatal:
        """Changes nothing, but kills the first worker that comes to replication 9."""

        def simulate(self, scenario, plan, seed, replication, with_log):
            if replication == 9 and os.getpid() != caller and not killed.exists():
                killed.touch()
                psutil.Process().kill()
            return Replicator(scenario, plan).simulate(seed, replication, with_log)

    policies, options = ["edd", "ga", Reactive(spt, Fatal())], {"generations": 1, "replications": 20, "seed": 3}
    cluster, here = start(2), twin.compare(scenario, policies, engine="simpy", **options)
    there = twin.compare(scenario, policies, engine="simpy", cluster=cluster.address, **options)
    assert sorted(worker.poll() is None for worker in cluster.workers) == [False, True]
    assert (len(there.entries), there.to_dict()) == (3, here.to_dict())

    sweep = {"sweep": [twin.Sweep("speed", [0.8, 1.2])], "policy": "edd", **options}
    assert twin.whatif(scenario, cluster=cluster.address, **sweep).to_dict() == twin.whatif(scenario, **sweep).to_dict()

    monkeypatch.setattr(clusters, "VERSION", "99.0")
    with pytest.raises(twin.InputError, match=r"has Plant Twin .*\. Install version 99\.0"):
        twin.simulate(scenario, here.best.planned.plan, cluster=cluster.address)


def test_a_scheduler_without_workers_or_one_that_dies_is_an_error(start, scenario, monkeypatch):
    cluster, plan = start(0), twin.plan(scenario, "edd").plan
    with monkeypatch.context() as patch, pytest.raises(twin.InputError, match="has no workers"):
        patch.setattr(clusters, "SECONDS_WITHOUT_WORKERS", 0)
        twin.simulate(scenario, plan, cluster=cluster.address)
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 2)
    with pytest.raises(twin.InputError, match="stopped answering"):
        list(clusters.on_cluster(clusters.Batch([int]), cluster.address, cluster.scheduler.kill))


def test_an_unreachable_scheduler_is_an_error(scenario, monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(twin.InputError, match=f"No scheduler answers at {address}"):
            twin.compare(scenario, ["edd"], cluster=address)


@pytest.mark.parametrize("address", ["", "8786", "tcp://", "tcp://:8786", "127.0.0.1:port"])
def test_what_is_no_address_is_refused_before_connecting(scenario, address, monkeypatch):
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: pytest.fail("it tried to connect"))
    with pytest.raises(twin.InputError, match="tcp://HOST:PORT"):
        twin.compare(scenario, ["edd"], cluster=address)


def test_the_missing_extra_is_named(scenario, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(twin.InputError, match="extra `cluster`"):
        twin.compare(scenario, ["edd"], cluster="unused")


def test_cancelling_ends_a_search_on_its_worker(start, scenario, tmp_path):
    cluster, cancel = start(1), threading.Event()
    began, ended = tmp_path / "began", tmp_path / "ended"

    def endless(scenario, search):
        began.touch()
        search.cancel.wait(600)
        ended.touch()

    threading.Thread(target=lambda: wait_for(began.exists) and cancel.set(), daemon=True).start()
    with pytest.raises(twin.Cancelled):
        twin.compare(scenario, [endless], seconds=3000, cluster=cluster.address, cancel=cancel)
    wait_for(ended.exists)
    assert list(clusters.on_cluster(clusters.Batch([int]), cluster.address, lambda: None)) == [0]


def test_a_workers_own_error_and_other_code_are_blamed_on_it(start, monkeypatch):
    cluster = start(1)

    def run(job):
        return list(clusters.on_cluster(clusters.Batch([job]), cluster.address, lambda: None))

    with pytest.raises(twin.InputError, match=r"Worker tcp://127\.0\.0\.1:\d+ failed with FileNotFoundError"):
        run(partial(os.stat, "nothing here"))
    with pytest.raises(ZeroDivisionError):
        run(lambda: 1 / 0)
    monkeypatch.setattr(remote, "code_digest", lambda: "another commit")
    for _ in ("checked before the jobs", "checked by the job, as for a worker that joins later"):
        with pytest.raises(twin.InputError, match=r"Worker tcp://.* has other code"):
            run(int)
        monkeypatch.setattr(clusters, "_check_versions", lambda *_: None)


def test_the_digest_tells_code_apart_but_not_line_endings(tmp_path, monkeypatch):
    def digest(source):
        (tmp_path / "sample" / "__init__.py").write_bytes(source)
        return remote.code_digest.__wrapped__()

    (tmp_path / "sample").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(remote, "PACKAGES", ("sample",))
    assert digest(b"a = 1\n") == digest(b"a = 1\r\n") != digest(b"a = 2\n")
