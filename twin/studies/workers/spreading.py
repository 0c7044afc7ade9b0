"""Choosing where jobs run."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor

from twin.studies.workers.batch import Batch, Result
from twin.studies.workers.cluster import on_cluster
from twin.studies.workers.processes import on_processes


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spread(
    jobs: Sequence[Callable[[], Result]],
    workers: int | None,
    cluster: str | None,
    compiled: bool,
    watch: Callable[[], None] = lambda: None,
) -> Generator[Result, None, None]:
    """Run the jobs and yield their results in order. Compiled jobs run on threads. Others need processes, which start
    only if `workers` asks for them.

    `watch` is called while waiting, and may raise. That, or closing the generator, ends the running jobs.
    """
    count = min(workers or (cores() if compiled else 1), len(jobs))
    if cluster is not None and jobs:
        yield from on_cluster(Batch(jobs), cluster, watch)
    elif count <= 1:
        yield from (job() for job in jobs)
    elif compiled:
        pool = ThreadPoolExecutor(count)
        try:
            yield from pool.map(lambda job: job(), jobs)
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield from on_processes(Batch(jobs), count, watch)
