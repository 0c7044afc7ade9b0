"""Tabu search on the critical path."""

from typing import NamedTuple

import numpy as np

from policies.genetic import Halt
from policies.local_search.jobshop.critical_moves import CHOICE, TABU_SLOTS, Memory, choose_move, slot
from policies.local_search.jobshop.disjunctive_graph import Graph, build_graph, makespan, material_ready, move
from policies.local_search.jobshop.jobshop_data import Indices, JobShopData, JobShopGenome
from policies.local_search.queueing import signed, unsigned
from twin.engine.compiler import inlined, jitted

# For how many iterations an undoing is tabu: at least, and below.
OVERTAKE_TENURE = (5, 13)
RETURN_TENURE = (8, 20)
SETTLE_TENURE = (2, 4)  # a task that has changed machines goes to no third one either


class Limits(NamedTuple):
    """When a tabu search stops."""

    patience: int  # moves without a shorter plan
    moves: int  # in all
    bound: int  # no plan is shorter


def tabu_search(
    shop: JobShopData, genome: JobShopGenome, limits: Limits, rng: np.random.Generator, halt: Halt
) -> JobShopGenome:
    """Search until a limit is reached. Of the shortest plans met, return the one with least work."""
    best = JobShopGenome(genome.sequence.copy(), genome.machine.copy())
    memory = Memory(np.zeros(TABU_SLOTS, np.int32), np.zeros(shop.duration.shape, np.int32))
    choice = np.zeros(1, CHOICE)
    choice["thrift"] = genome.thrift
    graph = build_graph(shop, genome)
    path = np.empty_like(best.sequence)
    _search(shop, graph, memory, choice, path, best, limits, rng, halt)
    return best


@jitted
def _search(
    shop: JobShopData,
    graph: Graph,
    memory: Memory,
    choices: np.ndarray,
    path: Indices,
    best: JobShopGenome,
    limits: Limits,
    rng: np.random.Generator,
    halt: Halt,
) -> None:
    choice = choices[0]
    choice["record"] = choice["makespan"] = makespan(graph)
    work = least_work = 0
    deadline = limits.patience
    while choice["iteration"] < min(deadline, limits.moves) and choice["record"] > limits.bound and not halt[0]:
        choice["iteration"] += 1
        start = _trace_critical_path(shop, graph, choice["makespan"], path, rng)
        choose_move(shop, graph, memory, path[start:], choice, rng)
        if not choice["ties"]:
            return
        task = choice["task"]
        machine = choice["machine"]
        work += shop.duration[task, machine] - graph.duration[task]
        _forbid_undoing(graph, memory, choice, rng)
        move(shop, graph, task, machine, choice["behind"])
        choice["makespan"] = makespan(graph)
        if choice["makespan"] < choice["record"]:
            deadline = choice["iteration"] + limits.patience
        if (choice["makespan"], work) <= (choice["record"], least_work):
            choice["record"] = choice["makespan"]
            least_work = work
            for index in range(len(path)):
                best.sequence[index] = graph.sequence[index]
                best.machine[index] = graph.machine[index]


@inlined
def _trace_critical_path(shop: JobShopData, graph: Graph, length: int, path: Indices, rng: np.random.Generator) -> int:
    """Write one longest path, drawn at random, into the end of `path`; return where it begins."""
    none = len(path)
    task = unsigned(none)
    ties = 0
    for machine, count in enumerate(graph.queued):
        if count and graph.end[graph.queue[machine, count]] == length:
            ties += 1
            if ties == 1 or rng.random() * ties < 1:
                task = graph.queue[machine, count]
    index = none
    while task < none:
        index -= 1
        path[index] = task
        by_order = material_ready(shop, graph, task)
        by_machine = graph.end[graph.before[task]]
        follow_order = by_order > by_machine or (by_order == by_machine and rng.random() < 0.5)
        task = shop.step_before[task] if follow_order else graph.before[task]
    return index


@inlined
def _forbid_undoing(graph: Graph, memory: Memory, choice: np.void, rng: np.random.Generator) -> None:
    task = choice["task"]
    machine = graph.machine[choice["task"]]
    now = choice["iteration"]
    if choice["machine"] != machine:
        memory.return_to[task, machine] = now + _draw(RETURN_TENURE, rng)
        settled = now + _draw(SETTLE_TENURE, rng)
        for other in range(len(graph.queued)):
            memory.return_to[task, other] = max(memory.return_to[task, other], settled)
        return
    until = now + _draw(OVERTAKE_TENURE, rng)
    source = signed(graph.place[task])
    target = signed(graph.place[choice["behind"]])
    for place in range(source + 1, target + 1):
        memory.overtake[slot(task, graph.queue[machine, place])] = until
    for place in range(target + 1, source):
        memory.overtake[slot(graph.queue[machine, place], task)] = until


@inlined
def _draw(tenure: tuple[int, int], rng: np.random.Generator) -> int:
    return tenure[0] + int(rng.random() * (tenure[1] - tenure[0]))
