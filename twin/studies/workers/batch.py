"""A queue of jobs that the caller and its workers share."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import Any, Generic, TypeVar

from twin.studies.workers.parcels import JobPickler, NotPicklable

Result = TypeVar("Result")
WATCH_EVERY = 0.05  # seconds


class Batch(Generic[Result]):
    """The jobs of one call, with a future for each.

    `waiting` holds the indices not yet taken; `over` is set when the caller stops.
    """

    def __init__(self, jobs: Sequence[Callable[[], Result]]) -> None:
        self.waiting = deque(range(len(jobs)))
        self.over = threading.Event()
        self._jobs = jobs
        self._pickler = JobPickler()
        self._local: deque[int] = deque()
        self._outcomes: list[Future[Result]] = [Future() for _ in jobs]

    def take(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def parcel(self, index: int) -> bytes:
        return self._pickler.pack(self._jobs[index])

    def settle(self, index: int, fetch: Callable[[], Any]) -> None:
        """Keep what `fetch` returns or raises as the job's outcome."""
        try:
            self._outcomes[index].set_result(fetch())
        except NotPicklable:
            self._local.append(index)
        except BaseException as error:
            self._outcomes[index].set_exception(error)

    def results(self, watch: Callable[[], None], caller_helps: bool) -> Iterator[Result]:
        """Yield the results in the order of the jobs.

        While waiting, the caller runs the jobs that cannot be pickled, and with `caller_helps` any others too.
        """
        for outcome in self._outcomes:
            while not outcome.done():
                watch()
                index: int | None = None
                if self._local:
                    index = self._local.popleft()
                elif caller_helps:
                    index = self.take()
                if index is None:
                    wait([outcome], WATCH_EVERY)
                else:
                    self._outcomes[index].set_result(self._jobs[index]())
            yield outcome.result()
