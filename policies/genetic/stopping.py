"""When a search ends."""

import time

import numpy as np

from policies.genetic.encoding import Halt
from twin.model.policy import Search

TOLERANCE = 1e-9
REPORT_EVERY = 0.1  # seconds


class Stopping:
    """The clock and the stopping rules of one search. The clock starts when it is made."""

    def __init__(self, search: Search, lower_bound: float, patience: int | None) -> None:
        self.halt: Halt = np.zeros(1, np.int8)
        self.generation = 0
        self._search = search
        self._lower_bound = lower_bound
        self._patience = patience
        self._began = time.perf_counter()
        self._reported = -REPORT_EVERY

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def share_done(self) -> float:
        if self._search.generations is not None:
            return self.generation / max(self._search.generations, 1)
        return min(self.seconds / self._search.seconds, 1.0) if self._search.seconds else 1.0

    def watch(self) -> None:
        """Report progress, and halt the workers if time is up or the user has cancelled."""
        if self.seconds >= self._reported + REPORT_EVERY:
            self._reported = self.seconds
            self._search.progress(self.share_done)
        if self._search.cancel.is_set() or (self._search.generations is None and self.share_done >= 1):
            self.halt[0] = 1

    def is_unbeatable(self, cost: float) -> bool:
        return cost <= self._lower_bound + TOLERANCE

    def is_over(self, best_cost: float, found_in: int) -> bool:
        """Whether to breed no further generation, the best cost having been found in generation `found_in`."""
        self.watch()
        stalled = self._patience is not None and self.generation - found_in >= self._patience
        counted = self._search.generations is not None and self.generation >= self._search.generations
        return bool(self.halt[0]) or stalled or counted or self.is_unbeatable(best_cost)
