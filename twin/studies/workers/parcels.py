"""Pickling jobs for another process. A scenario or a plan is pickled once per batch, and unpickled once per worker."""

import io
import pickle
import zlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cloudpickle

from twin.model.scenario import Scenario
from twin.studies.replicating import Replicator

KEPT_UNPACKED = 8


class NotPicklable(Exception):
    """The job cannot be pickled, or cannot be unpickled where it was sent. It has to run in the caller's process."""


class JobPickler:
    """Pickles the jobs of one batch. It caches shared objects by `id`, so the batch must keep them alive."""

    def __init__(self) -> None:
        self._shared: dict[int, bytes] = {}

    def pack(self, job: Callable[[], Any]) -> bytes:
        try:
            return self._dump(job)
        except Exception as error:  # users' objects refuse in all sorts of ways
            raise NotPicklable from error

    def _dump(self, root: object) -> bytes:
        packed_once = self._packed_once

        class Pickler(cloudpickle.Pickler):
            def reducer_override(self, value: object) -> Any:
                if isinstance(value, Scenario | Replicator) and value is not root:
                    return _unpacked_once, (packed_once(value),)
                return super().reducer_override(value)

        with io.BytesIO() as file:
            Pickler(file).dump(root)
            return file.getvalue()

    def _packed_once(self, value: object) -> bytes:
        if id(value) not in self._shared:
            self._shared[id(value)] = zlib.compress(self._dump(value), 1)
        return self._shared[id(value)]


@lru_cache(KEPT_UNPACKED)
def _unpacked_once(content: bytes) -> Any:
    return pickle.loads(zlib.decompress(content))


def run_pickled(parcel: bytes) -> Any:
    try:
        job = pickle.loads(parcel)
    except Exception:
        raise NotPicklable from None
    return job()
