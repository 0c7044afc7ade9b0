"""A plan as a disjunctive graph, whose heads and tails are kept up to date as tasks move."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.local_search.jobshop.jobshop_data import Indices, JobShopData, JobShopGenome, Ticks
from policies.local_search.queueing import signed, unsigned
from twin.engine.compiler import inlined, jitted


class Graph(NamedTuple):
    """Each machine's queue, and each node's neighbours there, duration, earliest end and tail.

    Nodes are the tasks, then "no task", then one per machine that ends when the machine becomes available. `marked` and
    `carried` are scratch space for repairing `sequence`, which is a topological order.
    """

    sequence: Indices
    rank: Indices
    """Each task's place in `sequence`."""
    machine: Indices
    queue: Indices
    """By machine: its own node, its tasks, then "no task"."""
    queued: NDArray[np.int64]
    place: Indices
    """Each task's place in its queue."""
    before: Indices
    after: Indices
    duration: Ticks
    end: Ticks
    tail: Ticks
    """The longest path from a task's start to the end of the plan."""
    marked: NDArray[np.bool_]
    carried: Indices


def build_graph(shop: JobShopData, genome: JobShopGenome) -> Graph:
    tasks, machines = shop.duration.shape
    nodes = tasks + 1 + machines
    rank, place, before, after, carried = np.zeros((5, nodes), np.uint32)
    duration, end, tail = np.zeros((3, nodes), np.int64)
    queue = np.full((machines, np.bincount(shop.options).max() + 2), tasks, np.uint32)
    queue[:, 0] = np.arange(tasks + 1, nodes)
    after[:] = tasks
    end[tasks + 1 :] = shop.available
    sequence = genome.sequence.copy()
    machine = genome.machine.copy()
    queued = np.zeros(machines, np.int64)
    marked = np.zeros(nodes, np.bool_)
    graph = Graph(sequence, rank, machine, queue, queued, place, before, after, duration, end, tail, marked, carried)
    _fill(shop, graph)
    return graph


@jitted
def _fill(shop: JobShopData, graph: Graph) -> None:
    for rank, task in enumerate(graph.sequence):
        graph.rank[task] = rank
        machine = graph.machine[task]
        _join(shop, graph, task, machine, graph.queue[machine, graph.queued[machine]])
    _retime(shop, graph, 0, len(graph.sequence) - 1)


@inlined
def material_ready(shop: JobShopData, graph: Graph, task: int) -> int:
    return graph.end[shop.step_before[task]] + shop.wait[task]


@inlined
def order_tail(shop: JobShopData, graph: Graph, task: int) -> int:
    """The longest path from a task's end by way of its order's next step."""
    following = shop.step_after[task]
    return graph.tail[following] + shop.wait[following]


@inlined
def makespan(graph: Graph) -> int:
    latest = 0
    for machine, count in enumerate(graph.queued):
        if count:
            latest = max(latest, graph.end[graph.queue[machine, count]])
    return latest


@inlined
def move(shop: JobShopData, graph: Graph, task: int, machine: int, behind: int) -> None:
    """Put a task on a machine, right after the node `behind`. The caller has made sure that no cycle arises."""
    none = len(graph.sequence)
    first = last = signed(graph.rank[task])
    _leave(graph, task)
    _join(shop, graph, task, machine, behind)
    ahead = graph.after[task]
    if behind < none and graph.rank[behind] > last:
        last = signed(graph.rank[behind])
        _carry(graph, first, last, 1, shop.step_before, graph.before)
    elif ahead < none and graph.rank[ahead] < first:
        first = signed(graph.rank[ahead])
        _carry(graph, last, first, -1, shop.step_after, graph.after)
    _retime(shop, graph, first, last)


@inlined
def _leave(graph: Graph, task: int) -> None:
    machine = graph.machine[task]
    for place in range(signed(graph.place[task]), graph.queued[machine] + 1):
        other = graph.queue[machine, place + 1]
        graph.queue[machine, place] = other
        graph.place[other] = place
    graph.queued[machine] -= 1
    graph.after[graph.before[task]] = graph.after[task]
    graph.before[graph.after[task]] = graph.before[task]


@inlined
def _join(shop: JobShopData, graph: Graph, task: int, machine: int, behind: int) -> None:
    graph.queued[machine] += 1
    free = graph.place[behind] + 1
    for place in range(graph.queued[machine], free, -1):
        other = graph.queue[machine, place - 1]
        graph.queue[machine, place] = other
        graph.place[other] = place
    ahead = graph.queue[machine, free + 1]
    graph.queue[machine, free] = task
    graph.place[task] = free
    graph.before[task] = behind
    graph.after[task] = ahead
    graph.after[behind] = graph.before[ahead] = task
    graph.duration[task] = shop.duration[task, machine]
    graph.machine[task] = machine


@inlined
def _carry(graph: Graph, start: int, stop: int, direction: int, by_order: Indices, by_machine: Indices) -> None:
    """Mend `sequence`: carry the task at `start` past the one at `stop`, with all between that are tied to it."""
    count = 0
    free = start
    for offset in range(abs(stop - start) + 1):
        task = graph.sequence[start + direction * offset]
        if offset == 0 or graph.marked[by_order[task]] | graph.marked[by_machine[task]]:
            graph.marked[task] = True
            graph.carried[count] = task
            count += 1
        else:
            graph.sequence[free] = task
            graph.rank[task] = free
            free += direction
    for index in range(count):
        task = graph.carried[index]
        graph.sequence[free] = task
        graph.rank[task] = free
        graph.marked[task] = False
        free += direction


@inlined
def _retime(shop: JobShopData, graph: Graph, first: int, last: int) -> None:
    """Ends can have changed only from rank `first` on, and tails only up to rank `last`."""
    for rank in range(first, len(graph.sequence)):
        task = graph.sequence[unsigned(rank)]
        graph.end[task] = max(material_ready(shop, graph, task), graph.end[graph.before[task]]) + graph.duration[task]
    for rank in range(last, -1, -1):
        task = graph.sequence[unsigned(rank)]
        graph.tail[task] = max(order_tail(shop, graph, task), graph.tail[graph.after[task]]) + graph.duration[task]
