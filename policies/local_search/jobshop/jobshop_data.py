"""A flexible job shop as arrays. Times are whole ticks, so that "critical" is an exact test."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.local_search.queueing import Indices

TICKS_PER_MINUTE = 60_000

Ticks = NDArray[np.int64]


class StepData(NamedTuple):
    """One operation of an order, in minutes: the wait before it, and its time on each machine."""

    wait: float
    """Minutes after the step before has ended; for an order's first step, its release."""
    minutes: Mapping[int, float]
    """On each eligible machine."""


class JobShopData(NamedTuple):
    """The instance: each task's neighbours in its order, its wait and its durations, and when machines come free.

    Tasks are numbered order by order. The number after the last task stands for "no task".
    """

    step_before: Indices
    step_after: Indices
    wait: Ticks
    duration: Ticks
    """By task and machine; 0 where the machine is not eligible."""
    first_option: Indices
    options: Indices
    """Each task's machines, fastest first, from its `first_option` up to the next task's."""
    available: Ticks
    ticks_per_minute: float


class JobShopGenome(NamedTuple):
    """A solution: a topological order of the tasks, and each task's machine."""

    sequence: Indices
    """All tasks, each after those it waits for. A machine takes its own in this order."""
    machine: Indices
    thrift: float = 0.5
    """What its tabu search counts a minute of added work as, in minutes of makespan. Shops differ, so it evolves."""


def build_shop(orders: Sequence[Sequence[StepData]], available: Sequence[float]) -> JobShopData:
    steps = [step for order in orders for step in order]
    none = len(steps)
    ends = np.cumsum([len(order) for order in orders])
    before = np.arange(-1, none)
    after = np.arange(1, none + 2)
    before[[0, *ends]] = after[[*(ends - 1), none]] = none
    duration = np.zeros((none, len(available)), np.int64)
    for task, step in enumerate(steps):
        # At least one tick: the tests that keep moves free of cycles need every task to take time.
        duration[task, list(step.minutes)] = np.maximum(_ticks(list(step.minutes.values())), 1)
    wait = _ticks([*(step.wait for step in steps), 0.0])
    opening = _ticks(available)
    unit = int(np.gcd.reduce(np.concatenate([duration.ravel(), wait, opening])))
    options = [sorted(step.minutes, key=step.minutes.__getitem__) for step in steps]
    return JobShopData(
        before.astype(np.uint32),
        after.astype(np.uint32),
        wait // unit,
        duration // unit,
        np.cumsum([0, *map(len, options)]).astype(np.uint32),
        np.concatenate(options).astype(np.uint32),
        opening // unit,
        TICKS_PER_MINUTE / unit,
    )


def _ticks(minutes: Sequence[float]) -> Ticks:
    return np.rint(np.maximum(minutes, 0.0) * TICKS_PER_MINUTE).astype(np.int64)


def shortest_makespan(shop: JobShopData) -> int:
    """A lower bound: the longest order, or the work that only some group of machines can do, shared evenly."""
    eligible = shop.duration > 0
    least = shop.duration.min(axis=1, where=eligible, initial=shop.duration.max())
    count = len(least)
    head = np.zeros(count + 1, np.int64)
    tail = np.zeros(count + 1, np.int64)
    for task in range(count):
        head[task] = shop.wait[task] + (head[task - 1] + least[task - 1] if shop.step_before[task] < count else 0)
    for task in reversed(range(count)):
        if shop.step_after[task] < count:
            tail[task] = shop.wait[task + 1] + least[task + 1] + tail[task + 1]
    bound = (head + tail)[:count] + least
    best = int(bound.max())
    groups = eligible[np.unique(np.packbits(eligible, axis=1), axis=0, return_index=True)[1]]  # bits sort far quicker
    smallest = groups[np.argsort(groups.sum(axis=1))[: 4 * eligible.shape[1]]]
    for group in np.vstack([smallest, eligible.any(axis=0)]):
        tasks = np.flatnonzero(np.logical_and.reduceat(group[shop.options], shop.first_option[:-1]))
        earliest = max(head[tasks].min(), shop.available[group].min())
        best = max(best, int(earliest + -(-least[tasks].sum() // group.sum()) + tail[tasks].min()))
    return best
