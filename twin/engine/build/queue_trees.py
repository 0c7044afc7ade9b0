"""The operations that wait at each machine, kept so that a rule finds its favourite without looking at them all.

A machine has a slot for every operation that it could do. Slots come in buckets, under a binary tree whose nodes hold
the least of each trait below them. No operation under a node is better than those traits, so most nodes are passed by.
A node may still count operations that have been placed; it forgets them when their bucket is next read.
"""

from typing import NamedTuple

import numpy as np

from twin.engine.arrays import Array, Plant
from twin.engine.compiler import inlined
from twin.engine.references import by_reference
from twin.engine.step import option_of

BUCKET = 8
# The traits. The highest kind and family are kept as the least of their negatives.
READY, LATEST_START, COST, RANK, LOWEST_KIND, HIGHEST_KIND, LOWEST_FAMILY, HIGHEST_FAMILY = range(8)
TRAITS = 8


@by_reference
class QueueTrees(NamedTuple):
    """For each machine, its waiting operations under a segment tree of the minimum of each trait."""

    order: Array  # operations as they get their slots: alike ones together, so that nodes say much
    ready: Array  # by operation; infinite until it waits
    slot: Array  # by option: its place on its machine
    first_slot: Array  # by machine
    slots: Array  # by machine: how many are given out
    operation: Array  # by slot
    mode: Array
    first_node: Array  # by machine. Node 1 is its root, and node n has 2n and 2n + 1 below it
    buckets: Array  # by machine: a power of two, and the node of the first
    nodes: Array  # by node and trait
    traits: Array  # of the operation in hand
    stack: Array  # nodes that a search has yet to look at
    wakes: Array  # by machine: no operation can start on it before this
    staffed: Array  # by machine: what it would take next gets no operators before this


def new_queues(plant: Plant, order: Array) -> QueueTrees:
    """Empty queues, in which operations get their slots in this `order`."""
    operations = plant.operations[: order.size]
    machines = plant.machines.size
    # Operations of one step share their modes: count how many use each.
    edges = np.bincount(operations["first_mode"], minlength=plant.modes.size + 1)
    users = (edges - np.bincount(operations["last_mode"], minlength=plant.modes.size + 1)).cumsum()[:-1]
    slots = np.bincount(plant.modes["machine"], users, machines).astype(np.int64)
    buckets = 2 ** np.ceil(np.log2(np.maximum(slots / BUCKET, 1))).astype(np.int64)
    slot, operation, mode = np.zeros((3, slots.sum()), np.int32)
    return QueueTrees(
        order=order,
        ready=np.full(order.size, np.inf),
        slot=slot,
        first_slot=slots.cumsum() - slots,
        slots=np.zeros(machines, np.int64),
        operation=operation,
        mode=mode,
        first_node=2 * (buckets.cumsum() - buckets),
        buckets=buckets,
        nodes=np.full((2 * buckets.sum(), TRAITS), np.inf),
        traits=np.zeros(TRAITS),
        stack=np.zeros(64, np.int64),
        wakes=np.full(machines, np.inf),
        staffed=np.zeros(machines),
    )


@inlined
def give_slots(plant: Plant, queues: QueueTrees) -> None:
    for operation in queues.order:
        row = plant.operations[operation]
        for mode in range(row.first_mode, row.last_mode):
            machine = plant.modes[mode].machine
            slot = queues.slot[option_of(row, mode)] = queues.slots[machine]
            queues.operation[queues.first_slot[machine] + slot] = operation
            queues.mode[queues.first_slot[machine] + slot] = mode
            queues.slots[machine] += 1


@inlined
def take_minimum(least: Array, traits: Array) -> None:
    """Lower each of `least` to the same trait in `traits`."""
    for trait in range(TRAITS):
        least[trait] = min(least[trait], traits[trait])


@inlined
def update_ancestors(queues: QueueTrees, machine: int, node: int) -> None:
    """Recompute all nodes above this one."""
    nodes = queues.nodes
    first = queues.first_node[machine]
    while node > 1:
        node //= 2
        for trait in range(TRAITS):
            nodes[first + node, trait] = min(nodes[first + 2 * node, trait], nodes[first + 2 * node + 1, trait])
