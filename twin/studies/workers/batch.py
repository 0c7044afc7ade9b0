"""A list of jobs that the caller and its workers go through together."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import Any, Generic, TypeVar

from twin.studies.workers.parcels import Homebound, Packer

Result = TypeVar("Result")
WATCH_EVERY = 0.05  # seconds


class Batch(Generic[Result]):
    def __init__(self, jobs: Sequence[Callable[[], Result]]) -> None:
        self.waiting = deque(range(len(jobs)))
        self.over = threading.Event()
        self._jobs, self._packer = jobs, Packer()
        self._homebound: deque[int] = deque()
        self._outcomes: list[Future[Result]] = [Future() for _ in jobs]

    def take(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def parcel(self, index: int) -> bytes:
        return self._packer.pack(self._jobs[index])

    def settle(self, index: int, fetch: Callable[[], Any]) -> None:
        """Keep what `fetch` returns or raises as the job's outcome."""
        try:
            self._outcomes[index].set_result(fetch())
        except Homebound:
            self._homebound.append(index)
        except BaseException as error:
            self._outcomes[index].set_exception(error)

    def results(self, watch: Callable[[], None], lend_a_hand: bool) -> Iterator[Result]:
        """In the order of the jobs. Meanwhile the caller does those that cannot travel, and may take others too."""
        for outcome in self._outcomes:
            while not outcome.done():
                watch()
                index = self._homebound.popleft() if self._homebound else self.take() if lend_a_hand else None
                if index is None:
                    wait([outcome], WATCH_EVERY)
                else:
                    self._outcomes[index].set_result(self._jobs[index]())
            yield outcome.result()
