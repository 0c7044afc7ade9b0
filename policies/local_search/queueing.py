"""Plans as `jobshop` and `sequencing` hold them: operations in an order that can be run, and a machine for each."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from policies.shared.shop_data import task_of
from twin.model.graph import PlanGraph
from twin.model.plan import Plan
from twin.model.shop import Shop

Indices = NDArray[np.uint32]  # unsigned, which spares compiled code the test for negative indices
# Casts for compiled code, which gives each variable one type. To the type checker, both give an int.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)


def arrays_of(shop: Shop, plan: Plan) -> tuple[Indices, Indices]:
    """The sequence, and each operation's machine, of a plan with one task per operation."""
    numbers = {name: number for number, name in enumerate(shop.machines)}
    works = PlanGraph(shop, plan).sequence()
    sequence = np.array([work.operation.index for work in works], np.uint32)
    machine = np.empty_like(sequence)
    machine[sequence] = [numbers[work.machine] for work in works]
    return sequence, machine


def plan_of(shop: Shop, sequence: Indices, machine: Indices) -> Plan:
    names = list(shop.machines)
    return Plan(tuple(task_of(shop.operations[index], names[machine[index]]) for index in sequence))
