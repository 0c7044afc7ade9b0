"""Spreading jobs over cores."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    jobs: Sequence[Callable[[], Result]], workers: int | None, cluster: str | None, compiled: bool
) -> Iterator[Result]:
    """Results in the order of the jobs. Compiled jobs share threads; others need processes, so `workers` must ask."""
    count = min(workers or (cores() if compiled else 1), len(jobs))
    if count <= 1:
        yield from (job() for job in jobs)
        return
    pool: Executor
    pool = ThreadPoolExecutor(count) if compiled else ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))
    try:
        yield from (future.result() for future in [pool.submit(job) for job in jobs])
    finally:
        pool.shutdown(cancel_futures=True)
