"""One transportation problem: items supply minutes of work, and (interval, machine) pairs take them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from policies.network_flow.timeline import TOLERANCE, Interval, Item, Timeline

# The costs of a minute of work.
LATENESS = 1000.0  # for each hour late
EARLINESS = 1.0  # for each hour early
MACHINE_RANK = 100.0  # for each place down the order of machines
MOST_BREAKS = 40  # from due dates, and from releases; the problem grows with them
FIRST_OVERRUN = 1 / 64  # of a machine's share of the work


def share_out(items: Sequence[Item], timelines: Mapping[str, Timeline]) -> None:
    """Place the items in the machines' free time at the least cost. Earlier machines are preferred."""
    from scipy import optimize, sparse  # slow to import

    breaks = _breaks(items, timelines)
    free = {name: list(timeline.free_intervals(breaks)) for name, timeline in timelines.items()}
    intervals = [interval for machine in free.values() for interval in machine]
    supplier, taker, minutes, costs = _arcs(items, free)
    arcs = np.arange(len(costs))
    shape = (len(items), len(costs))
    # An arc's flow is in minutes on its machine; together an item's arcs make the whole of it.
    longest = np.array([max(item.minutes.values()) for item in items])
    result = optimize.linprog(
        costs,
        A_ub=sparse.csr_array((np.ones(len(arcs)), (taker, arcs)), shape=(len(intervals), len(arcs))),
        b_ub=[interval.end - interval.start for interval in intervals],
        A_eq=sparse.csr_array((longest[supplier] / minutes, (supplier, arcs)), shape=shape),
        b_eq=longest,
        method="highs-ds",
        options={"presolve": False},
    )
    if result.x is None:
        raise RuntimeError(f"HiGHS did not solve the transportation problem: {result.message}")
    for arc in np.flatnonzero(result.x > TOLERANCE):
        intervals[taker[arc]].flows.append((items[supplier[arc]], float(result.x[arc])))
    for name, timeline in timelines.items():
        timeline.place(free[name])


def arc_costs(closes: NDArray[np.float64], due: float, rank: int, ranks: int) -> NDArray[np.float64]:
    """Of a minute in intervals that close then, on the machine of this rank (from 1) among an item's `ranks`.

    Late arcs count whole hours and the worst rank, or being a little late would be cheaper than a second machine.
    """
    hours = (closes - due) / 60
    late = LATENESS * np.ceil(hours) + MACHINE_RANK * ranks
    return np.where(hours > TOLERANCE, late, EARLINESS * -hours + MACHINE_RANK * rank)


def _arcs(items: Sequence[Item], free: Mapping[str, list[Interval]]) -> tuple[NDArray, ...]:
    """By arc: its item, its interval, the minutes that the whole item takes on its machine, and its cost."""
    opens = {name: np.array([interval.opens for interval in intervals]) for name, intervals in free.items()}
    closes = {name: np.array([interval.closes for interval in intervals]) for name, intervals in free.items()}
    first = dict(zip(free, np.cumsum([0, *map(len, free.values())]), strict=False))
    parts = []
    for index, item in enumerate(items):
        for rank, name in enumerate((name for name in free if name in item.minutes), start=1):
            usable = np.flatnonzero(opens[name] >= item.release - TOLERANCE)
            costs = arc_costs(closes[name][usable], item.due, rank, len(item.minutes))
            each = np.ones(len(usable), int)
            parts.append((index * each, first[name] + usable, item.minutes[name] * each, costs))
    return tuple(np.concatenate(column) for column in zip(*parts, strict=True))


def _breaks(items: Sequence[Item], timelines: Mapping[str, Timeline]) -> list[float]:
    """Releases and due dates, then ever longer intervals until all the work is sure to fit."""
    releases = [timeline.free_from for timeline in timelines.values()] + [item.release for item in items]
    breaks = sorted({0.0, *_thinned(releases), *_thinned([max(item.due, 0.0) for item in items])})
    work = dict.fromkeys(timelines, 0.0)
    for item in items:
        for name, minutes in item.minutes.items():
            work[name] += minutes / len(item.minutes)
    horizon = breaks[-1]
    for name, line in timelines.items():
        taken = max([line.open_minutes(breaks[-1]), *(placement.end for placement in line.placements[-1:])])
        horizon = max(horizon, line.clock(taken + work[name] + 1))
    length = max(FIRST_OVERRUN * max(work.values()), 1.0)
    while breaks[-1] < horizon:
        breaks.append(breaks[-1] + length)
        length *= 1.5
    return breaks


def _thinned(times: list[float]) -> list[float]:
    """At most about `MOST_BREAKS` of them, evenly picked, with the first and the last."""
    distinct = sorted(set(times))
    return [*distinct[:: 1 + len(distinct) // MOST_BREAKS], distinct[-1]]
