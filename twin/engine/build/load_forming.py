"""Forming loads: a task joins the last load of an oven or vat if it was ready when that began, and there is room."""

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import Builder
from twin.engine.compiler import outlined
from twin.engine.step import advance, nominal_minutes
from twin.model.clock import EPSILON
from twin.model.operations import LOAD_ROUNDING


@outlined
def can_join(builder: Builder, operation: int, mode: int, quantity: float, ready: float) -> bool:
    """All that the operation needs must have been placed ahead of the load, or the two could wait for each other."""
    plant = builder.plant
    way = builder.plant.modes[mode]
    load = builder.loads[way.machine]
    machine = plant.machines[way.machine]
    if load.first == NONE or ready > load.start + EPSILON:
        return False
    if load.quantity + quantity > machine.load_size * (1 + LOAD_ROUNDING):
        return False
    leader = builder.schedule.tasks[load.first]
    row = plant.operations[operation]
    like = plant.modes[leader.mode]
    suits = row.family == plant.operations[leader.operation].family
    suits &= has_same_needs(way, like)
    suits &= not machine.finishes or nominal_minutes(way, quantity) <= load.takes
    for need in range(row.first_predecessor, row.last_predecessor):
        suits &= builder.schedule.first_lot[plant.links[need]] < load.first
    return suits


@outlined
def has_same_needs(mode: Array, other: Array) -> bool:
    """Modes with the same operators and tools share their slices of those."""
    has_same_crews = mode.first_portion == other.first_portion and mode.last_portion == other.last_portion
    return has_same_crews and mode.first_tool == other.first_tool and mode.last_tool == other.last_tool


@outlined
def end_with(builder: Builder, mode: int, quantity: float) -> float:
    """When the machine's last load would end with this task in it."""
    way = builder.plant.modes[mode]
    longer = nominal_minutes(way, quantity) - builder.loads[way.machine].takes
    return advance(builder.plant.windows, builder.window[way.machine], builder.free[way.machine], longer)[0]


@outlined
def join_load(builder: Builder, index: int) -> None:
    """The task that was appended last goes into its machine's last load, whose tasks may then end later."""
    tasks = builder.schedule.tasks
    task = builder.schedule.tasks[index]
    load = builder.loads[task.machine]
    end = end_with(builder, task.mode, task.quantity)
    task.follows = True
    tasks[task.previous].next_in_load = index
    load.quantity += task.quantity
    load.takes = max(load.takes, nominal_minutes(builder.plant.modes[task.mode], task.quantity))
    builder.free[task.machine] = end
    member = load.first
    while member != NONE:
        times = builder.ready[tasks[member].operation]
        times.next_start = times.next_end = end + builder.plant.modes[tasks[member].mode].min_wait
        times.end = end
        member = tasks[member].next_in_load
