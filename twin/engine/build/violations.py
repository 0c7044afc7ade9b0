"""The constraints that a built schedule may break: forbidden changeovers, `min_products` and `max_cycle`."""

import numpy as np

from twin.engine.arrays import NONE, PLANNED, Array
from twin.engine.build.builder_arrays import Builder
from twin.engine.compiler import inlined
from twin.engine.linking import changeover_to_idle
from twin.engine.step import changeover_minutes, nominal_minutes


@inlined
def breaches(builder: Builder) -> float:
    """The number of forbidden changeovers and missing products, plus each `cycle_breach`; 0 if feasible."""
    plant = builder.plant
    schedule = builder.schedule
    total = builder.breaches[0]
    for index in range(schedule.size[0]):
        task = schedule.tasks[index]
        total += plant.changeovers[task.changeover].forbidden and task.status == PLANNED
    for index in range(plant.machines.size):
        machine = plant.machines[index]
        last = plant.changeovers[changeover_to_idle(plant, schedule, index)]
        total += last.forbidden
        if machine.min_products:
            total += max(machine.min_products - _products(builder, index, machine.min_products), 0)
        if machine.max_cycle < np.inf:
            to_idle = 0.0 if last.time == NONE else plant.distributions[last.time].mean
            total += cycle_breach(machine, _cycle(builder, index) + to_idle)
    return total


@inlined
def cycle_breach(machine: Array, cycle: float) -> float:
    """0 within the machine's `max_cycle`; beyond it, a little more than the share by which it is exceeded."""
    if cycle > machine.max_cycle + 1e-7:
        return 0.01 + cycle / machine.max_cycle - 1
    return 0.0


@inlined
def _products(builder: Builder, machine: int, enough: int) -> int:
    """How many different products the machine makes, counting no further than `enough`."""
    count = 0
    index = builder.schedule.last_task[machine]
    seen = builder.stack
    while index != NONE and count < enough:
        task = builder.schedule.tasks[index]
        product = builder.plant.operations[task.operation].product
        is_new = True
        for earlier in range(count):
            is_new &= seen[earlier] != product
        if is_new:
            seen[count] = product
            count += 1
        index = task.previous
    return count


@inlined
def _cycle(builder: Builder, machine: int) -> float:
    total = 0.0
    index = builder.schedule.last_task[machine]
    while index != NONE:
        task = builder.schedule.tasks[index]
        mode = builder.plant.modes[task.mode]
        total += changeover_minutes(builder.plant, machine, task.changeover) + nominal_minutes(mode, task.quantity)
        index = task.previous
    return total
