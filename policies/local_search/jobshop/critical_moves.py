"""The critical-block neighbourhood. Each move is estimated by the longest path through the tasks it shifts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.local_search.jobshop.disjunctive_graph import Graph, material_ready, order_tail
from policies.local_search.jobshop.jobshop_data import Indices, JobShopData
from policies.local_search.queueing import signed, unsigned
from twin.engine.compiler import inlined

CHOICE = np.dtype(
    [
        ("iteration", np.int64),
        ("makespan", np.int64),
        ("record", np.int64),  # the best makespan so far; a tabu move that promises to beat it is allowed
        ("thrift", np.float64),  # what a tick of added work counts against a tick of makespan
        ("score", np.float64),
        ("ties", np.int64),
        ("task", np.uint32),
        ("machine", np.uint32),
        ("behind", np.uint32),
    ],
    align=True,
)
TABU_SLOTS = 1 << 14
TABU_SCORE = 1e30


class Memory(NamedTuple):
    """The tabu list: the iteration until which each reverse move is forbidden."""

    overtake: NDArray[np.int32]
    """By `slot`: putting one task before another."""
    return_to: NDArray[np.int32]
    """By task and machine."""


@inlined
def slot(first: int, second: int) -> int:
    """Pairs share slots, which keeps the table in the processor's cache. A clash only bars a move for a while."""
    return (signed(first) * 40_503 + signed(second) * 7) & (TABU_SLOTS - 1)


@inlined
def choose_move(
    shop: JobShopData, graph: Graph, memory: Memory, path: Indices, choice: np.void, rng: np.random.Generator
) -> None:
    """Leave the best move in `choice`; with none, its `ties` is 0. `path` is a critical path, first task first."""
    choice["score"] = np.inf
    choice["ties"] = 0
    start = 0
    while start < len(path):
        stop = start + 1
        while stop < len(path) and graph.after[path[stop - 1]] == path[stop]:
            stop += 1
        if stop > start + 1:
            first = path[start]
            last = path[stop - 1]
            # The block that opens the plan gains nothing from a new first task, unless it waits for a release.
            new_first = start > 0 or shop.wait[first] > 0
            new_last = stop < len(path)
            for index in range(start, stop):
                task = path[index]
                if task != last and (new_last or (task == first and new_first)):
                    _offer_later(shop, graph, memory, task, last, task == first and new_first, choice, rng)
                if task != first and (new_first or (task == last and new_last)):
                    _offer_sooner(shop, graph, memory, task, first, task == last and new_last, choice, rng)
        start = stop
    for task in path:
        for option in range(shop.first_option[task], shop.first_option[task + 1]):
            if shop.options[option] != graph.machine[task]:
                _offer_elsewhere(shop, graph, memory, task, shop.options[option], choice, rng)


@inlined
def _offer_later(
    shop: JobShopData,
    graph: Graph,
    memory: Memory,
    task: int,
    last: int,
    inside: bool,
    choice: np.void,
    rng: np.random.Generator,
) -> None:
    """Offer a task behind the last of its block or, if `inside`, behind any other."""
    following = shop.step_after[task]
    ready = material_ready(shop, graph, task)
    rest = order_tail(shop, graph, task)
    end = graph.end[graph.before[task]]
    longest = 0
    tabu = False
    other = task
    while other != last:
        other = graph.after[other]
        if other == following or (following < len(graph.sequence) and _may_lead_to(graph, following, other)):
            return
        end = max(end, material_ready(shop, graph, other)) + graph.duration[other]
        longest = max(longest, end + order_tail(shop, graph, other))
        tabu |= memory.overtake[slot(other, task)] > choice["iteration"]
        if inside or other == last:
            through = max(end, ready) + graph.duration[task] + max(rest, graph.tail[graph.after[other]])
            estimate = max(longest, through)
            _offer(choice, estimate, tabu and estimate >= choice["record"], task, graph.machine[task], other, rng)


@inlined
def _offer_sooner(
    shop: JobShopData,
    graph: Graph,
    memory: Memory,
    task: int,
    first: int,
    inside: bool,
    choice: np.void,
    rng: np.random.Generator,
) -> None:
    """The mirror image of `_offer_later`."""
    preceding = shop.step_before[task]
    ready = material_ready(shop, graph, task)
    rest = order_tail(shop, graph, task)
    tail = graph.tail[graph.after[task]]
    longest = 0
    tabu = False
    other = task
    while other != first:
        other = graph.before[other]
        if other == preceding or (preceding < len(graph.sequence) and _may_lead_to(graph, other, preceding)):
            return
        tail = max(tail, order_tail(shop, graph, other)) + graph.duration[other]
        longest = max(longest, tail + material_ready(shop, graph, other))
        tabu |= memory.overtake[slot(task, other)] > choice["iteration"]
        if inside or other == first:
            behind = graph.before[other]
            estimate = max(longest, max(ready, graph.end[behind]) + graph.duration[task] + max(rest, tail))
            _offer(choice, estimate, tabu and estimate >= choice["record"], task, graph.machine[task], behind, rng)


@inlined
def _may_lead_to(graph: Graph, source: int, target: int) -> bool:
    """False only if there is surely no path from one task to the other."""
    return (
        (graph.end[source] <= graph.end[target] - graph.duration[target])
        & (graph.tail[source] - graph.duration[source] >= graph.tail[target])
        & (graph.rank[source] < graph.rank[target])
    )


@inlined
def _offer_elsewhere(
    shop: JobShopData, graph: Graph, memory: Memory, task: int, machine: int, choice: np.void, rng: np.random.Generator
) -> None:
    """Offer a task at the places on another machine among which the best must lie. None of them closes a cycle."""
    ready = material_ready(shop, graph, task)
    rest = order_tail(shop, graph, task)
    duration = shop.duration[task, machine]
    added = choice["thrift"] * (duration - graph.duration[task])
    # Other paths stay long, so room to spare on the new one earns nothing; then the added work decides.
    floor = choice["makespan"] - graph.duration[task] / 2
    if max(ready + duration + rest, floor) + added > choice["score"]:
        return
    tabu = memory.return_to[task, machine] > choice["iteration"]
    behind = _last_ended_by(graph, machine, ready)
    while True:
        ahead = graph.after[behind]
        estimate = max(max(ready, graph.end[behind]) + duration + max(rest, graph.tail[ahead]), floor)
        _offer(choice, estimate + added, tabu, task, machine, behind, rng)
        if graph.tail[ahead] <= rest:
            return
        behind = ahead


@inlined
def _last_ended_by(graph: Graph, machine: int, time: int) -> int:
    low = 0
    span = graph.queued[machine] + 1
    while span > 1:
        half = span >> 1
        low += half * (graph.end[graph.queue[machine, unsigned(low + half)]] <= time)
        span -= half
    return graph.queue[machine, low]


@inlined
def _offer(
    choice: np.void, score: float, tabu: bool, task: int, machine: int, behind: int, rng: np.random.Generator
) -> None:
    """Keep the lowest score, and any one of equals. Tabu moves score alike, so one is drawn if all are tabu."""
    value = TABU_SCORE if tabu else score
    if value > choice["score"]:
        return
    choice["ties"] = 1 if value < choice["score"] else choice["ties"] + 1
    if choice["ties"] == 1 or rng.random() * choice["ties"] < 1:
        choice["score"] = value
        choice["task"] = task
        choice["machine"] = machine
        choice["behind"] = behind
