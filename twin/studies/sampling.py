"""How many replications plans get, on which engine, and on which workers."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from twin.analysis.statistics import mean_interval
from twin.engine.compilation import PATIENCE, full_speed
from twin.model.errors import Cancelled, InputError, Unsupported, suggest
from twin.model.random_numbers import MOST_REPLICATIONS
from twin.studies.replicating import LANES, Replicator, Samples
from twin.studies.workers import spread

Progress = Callable[[str, float], None]  # what is being done, and the share of it that is over
ENGINES = ("kernel", "simpy")
DEFAULT_REPLICATIONS = 1000
PRECISION_CAP = 100_000
PRECISION_START = 128
REACTIVE_REPLICATIONS = 30  # the default where each replication is planned again as it unfolds
MOST_COMPLETIONS = 200_000_000  # replications times orders: 1.6 GB
MOST_WORKERS = 256
# Enough jobs for workers to finish together.
JOBS_PER_PLAN = 16
JOBS_PER_WORKER = 32
JOBS_PER_CLUSTER = 128


@dataclass(frozen=True)
class Sampling:
    """The options of a simulation study, which are those of `twin.simulate`. Raises `InputError` for a bad one.

    With a `precision`, sampling is sequential and `replications` is its cap: it goes on until the half-width of each
    objective's confidence interval is within that share of its mean.
    """

    replications: int | None = None
    seed: int = 0
    engine: str | None = None
    workers: int | None = None
    cluster: str | None = None
    precision: float | None = None
    progress: Progress | None = None
    cancel: threading.Event | None = None

    def __post_init__(self) -> None:
        if self.replications is not None and not 1 <= self.replications <= MOST_REPLICATIONS:
            raise InputError(f"replications is {self.replications}. Ask for 1 to {MOST_REPLICATIONS:,}.")
        if self.engine is not None and self.engine not in ENGINES:
            raise InputError(f'"{self.engine}" is not an engine. {suggest(self.engine, ENGINES)}')
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(f"precision is {self.precision}. Give a share between 0 and 1: 0.01 means within 1%.")
        check_workers(self.workers)

    def engine_for(self, replicator: Replicator) -> str:
        """The engine that was asked for, or else the quicker one of those that can run the plan."""
        if self.engine == "kernel" and replicator.needs_simpy:
            raise Unsupported(f"The kernel does not cover {replicator.needs_simpy}. Use the simpy engine.")
        is_free_to_choose = self.engine is None and not self.precision
        if is_free_to_choose and replicator.suits_simpy(self.replications or DEFAULT_REPLICATIONS):
            return "simpy"
        if replicator.needs_simpy:
            return "simpy"
        return self.engine or "kernel"

    def stop_if_cancelled(self) -> None:
        if self.cancel and self.cancel.is_set():
            raise Cancelled

    def is_precise(self, samples: Samples) -> bool:
        return self._shortfall(samples) <= 1

    def run(self, replicators: Sequence[Replicator]) -> list[Samples]:
        """The samples of each plan, under common random numbers."""
        cap = self._cap(replicators)
        count = min(PRECISION_START, cap) if self.precision else cap
        samples = self._more(replicators, 0, count)
        while count < cap and (shortfall := max(map(self._shortfall, samples))) > 1:
            wanted = min(cap, math.ceil(count * min(1.1 * shortfall**2, 10)) + LANES)
            more = self._more(replicators, count, wanted - count)
            samples = [Samples.join(parts) for parts in zip(samples, more, strict=True)]
            count = wanted
        return samples

    def _cap(self, replicators: Sequence[Replicator]) -> int:
        orders = max(len(replicator.shop.orders) for replicator in replicators)
        most = MOST_COMPLETIONS // max(orders, 1)
        if self.replications and self.replications > most:
            raise InputError(f"With {orders:,} orders there is room for {most:,} replications. Ask for fewer.")
        if any(one.reaction for one in replicators):
            usual = REACTIVE_REPLICATIONS
        else:
            usual = DEFAULT_REPLICATIONS
        return self.replications or min(PRECISION_CAP if self.precision else usual, most)

    def _shortfall(self, samples: Samples) -> float:
        """How many times too wide the objective's interval is."""
        mean, _, high = mean_interval(samples.objective)
        if self.precision is None or high == mean:
            return 0.0
        if not mean:
            return math.inf
        return (high - mean) / (self.precision * abs(mean))

    def _more(self, replicators: Sequence[Replicator], first: int, count: int) -> list[Samples]:
        """For each plan, `count` replications from the number `first` on."""
        engines = [self.engine_for(replicator) for replicator in replicators]
        compiled = "simpy" not in engines
        in_kernel = [replicator for replicator, engine in zip(replicators, engines, strict=True) if engine == "kernel"]
        is_long = sum(replicator.seconds_interpreted(count) for replicator in in_kernel) > PATIENCE
        size = self._job_size(count, len(replicators), compiled)
        if compiled and not is_long:
            size = max(size, *(replicator.lanes for replicator in replicators))
        blocks = [(start, min(size, first + count - start)) for start in range(first, first + count, size)]
        for replicator in replicators:
            replicator.nominal  # noqa: B018  (compile and pack once, not in every thread)
        jobs = [
            partial(replicator.replicate, self.seed, *block, engine)
            for replicator, engine in zip(replicators, engines, strict=True)
            for block in blocks
        ]
        parts = []
        results = spread(jobs, self.workers, self.cluster, compiled, self.stop_if_cancelled)
        with closing(results), full_speed(is_long):
            for part in results:
                self.stop_if_cancelled()
                parts.append(part)
                if self.progress:
                    self.progress("Simulating", len(parts) / len(jobs))
        return [Samples.join(parts[start : start + len(blocks)]) for start in range(0, len(parts), len(blocks))]

    def _job_size(self, count: int, plans: int, compiled: bool) -> int:
        if self.cluster:
            jobs = JOBS_PER_CLUSTER
        else:
            jobs = (self.workers or 0) * (1 if compiled else JOBS_PER_WORKER)
        size = math.ceil(count / max(JOBS_PER_PLAN, jobs // plans))
        if not compiled:
            return size
        return LANES * math.ceil(size / LANES)


def check_workers(workers: int | None) -> None:
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"workers is {workers}. Ask for 1 to {MOST_WORKERS}.")
