"""Jobs on a dask.distributed cluster. Each parcel holds all that its job needs, so no disk is shared."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any

import twin.studies.workers.remote as remote
from twin.model.errors import InputError
from twin.studies.workers.batch import WATCH_EVERY, Batch, Result
from twin.studies.workers.parcels import NotPicklable

VERSION = version("plant-twin")
CONNECT_SECONDS = 4
SECONDS_WITHOUT_WORKERS = 30
CHECK_EVERY = 1.0  # seconds


def on_cluster(batch: Batch[Result], address: str, watch: Callable[[], None]) -> Iterator[Result]:
    with _connect(address) as client:
        _check_versions(client, address)
        submissions = _Submissions(client, address, batch)

        def watch_all() -> None:
            watch()
            submissions.check_workers()

        try:
            # On a thread, since fetching a result that died with its worker waits until it is made again.
            threading.Thread(target=submissions.collect, daemon=True).start()
            yield from batch.results(watch_all, caller_helps=False)
        finally:
            batch.over.set()
            submissions.stop()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs dask.distributed. Install Plant Twin with its extra `cluster`.") from None
    if not address.rpartition("://")[2].rpartition(":")[0] or not address.rpartition(":")[2].isdigit():
        raise InputError(f'"{address}" is not a scheduler\'s address. Write it as tcp://HOST:PORT.')
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
    except (OSError, ValueError, TypeError, OverflowError) as error:
        remedy = "Check the address and that `dask scheduler` runs there, or leave out the cluster."
        raise InputError(f"No scheduler answers at {address}. {remedy}") from error


def _check_versions(client: Any, address: str) -> None:
    """Raise InputError unless every worker runs the same source.

    The version number alone cannot tell two commits apart.
    """
    for worker, theirs in client.run(version, "plant-twin", on_error="return").items():
        if theirs != VERSION and not isinstance(theirs, OSError):  # one that just died is the scheduler's business
            if isinstance(theirs, str):
                has = f"has Plant Twin {theirs}"
            else:
                has = "lacks Plant Twin"
            raise InputError(f"Worker {worker} of {address} {has}. Install version {VERSION} on every worker.")

    def digest() -> str:  # a local function travels whole, so that a worker whose code lacks it can answer too
        from twin.studies.workers.remote import code_digest

        return code_digest()

    for worker, theirs in client.run(digest, on_error="return").items():
        if theirs != remote.code_digest() and not isinstance(theirs, OSError):
            raise remote.other_code(worker)


class _Submissions:
    """A batch's jobs as submitted to the scheduler, which hands those of a dead worker to the others."""

    def __init__(self, client: Any, address: str, batch: Batch[Any]) -> None:
        self._client = client
        self._address = address
        self._batch = batch
        self._checked = self._last_had_workers = time.monotonic()
        self._futures = {}
        self._name = uuid.uuid4().hex
        while (index := batch.take()) is not None:
            try:
                parcel = batch.parcel(index)
                self._futures[index] = client.submit(remote.work, parcel, self._name, remote.code_digest(), pure=False)
            except NotPicklable:
                batch.settle(index, partial(batch.parcel, index))

    def collect(self) -> None:
        while self._futures and not self._batch.over.wait(WATCH_EVERY):
            for index in [index for index, future in self._futures.items() if future.done()]:
                self._batch.settle(index, partial(self._fetch, self._futures[index]))
                del self._futures[index]

    def stop(self) -> None:
        """Interrupt the batch's running jobs. Dask itself only forgets a cancelled job, and lets it run on."""
        if self._futures:
            with suppress(Exception):  # the scheduler may be what failed
                self._client.run(remote.stop, self._name, on_error="ignore", callback_timeout=CONNECT_SECONDS)

    def check_workers(self) -> None:
        if not self._futures or time.monotonic() < self._checked + CHECK_EVERY:
            return
        self._checked = time.monotonic()
        try:
            if self._client.nthreads():
                self._last_had_workers = self._checked
        except Exception as error:  # a closing client fails in several ways
            raise self._lost() from error
        if self._checked > self._last_had_workers + SECONDS_WITHOUT_WORKERS:
            raise InputError(f"The scheduler at {self._address} has no workers. Start some with `dask worker`.")

    def _fetch(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            failed, value = future.result()
        except KilledWorker:
            raise InputError(f"Workers of {self._address} keep dying on one job. Their logs say why.") from None
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        if failed:
            raise value
        return value

    def _lost(self) -> InputError:
        return InputError(f"The scheduler at {self._address} stopped answering. Start it again, and run this again.")
