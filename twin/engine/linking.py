"""Linking each task to those that it waits for."""

from twin.engine.arrays import NONE, Plant, Schedule
from twin.engine.compiler import inlined, jitted


@jitted
def link_all(plant: Plant, schedule: Schedule, size: int) -> None:
    """Link the first `size` tasks, whose own fields are filled in, and forget any others."""
    clear(schedule)
    for index in range(size):
        link(plant, schedule)
        if schedule.tasks[index].bulker != NONE:
            use_bulker(schedule, index, schedule.tasks[index].bulker)


@inlined
def clear(schedule: Schedule) -> None:
    schedule.size[0] = 0
    for links in (schedule.first_lot, schedule.last_task, schedule.last_drain, schedule.last_fill):
        for index in range(links.size):
            links[index] = NONE


@inlined
def link(plant: Plant, schedule: Schedule) -> None:
    """Take the next task into the schedule, at the end of its machine."""
    index = schedule.size[0]
    schedule.size[0] += 1
    task = schedule.tasks[index]
    operation = plant.operations[task.operation]
    machine = task.machine = plant.modes[task.mode].machine
    task.changeover = changeover_between(plant, machine, last_family(plant, schedule, machine), operation.family)
    task.previous = schedule.last_task[machine]
    schedule.last_task[machine] = index
    task.sibling = schedule.first_lot[task.operation]
    schedule.first_lot[task.operation] = index
    task.previous_fill = task.previous_drain = NONE
    if plant.bulkers.size and _drains_fifo_storage(plant, schedule, task.operation):
        task.previous_drain = schedule.last_drain[machine]
        schedule.last_drain[machine] = index


@inlined
def use_bulker(schedule: Schedule, index: int, bulker: int) -> None:
    """Put the task behind the bulker's last fill."""
    task = schedule.tasks[index]
    task.bulker = bulker
    task.previous_fill = schedule.last_fill[bulker]
    schedule.last_fill[bulker] = index


@inlined
def last_family(plant: Plant, schedule: Schedule, machine: int) -> int:
    return family_after(plant, schedule, machine, schedule.last_task[machine])


@inlined
def family_after(plant: Plant, schedule: Schedule, machine: int, index: int) -> int:
    """What the machine is set up for after this task, or at the start."""
    if index == NONE:
        return plant.machines[machine].family
    return plant.operations[schedule.tasks[index].operation].family


@inlined
def changeover_between(plant: Plant, machine: int, before: int, after: int) -> int:
    """The index in `plant.changeovers` of the change between two families. Index 0 costs nothing."""
    if before == after and not plant.families[before].named:
        return 0
    row = plant.machines[machine]
    first = row.first_changeover + row.kinds * plant.kind_places[row.table, plant.families[before].kind]
    return plant.changeover_between[first + plant.kind_places[row.table, plant.families[after].kind]]


@inlined
def changeover_to_idle(plant: Plant, schedule: Schedule, machine: int) -> int:
    if schedule.last_task[machine] == NONE:
        return 0
    return changeover_between(plant, machine, last_family(plant, schedule, machine), plant.terms[0].idle)


@inlined
def _drains_fifo_storage(plant: Plant, schedule: Schedule, operation: int) -> bool:
    for arc in range(plant.operations[operation].first_predecessor, plant.operations[operation].last_predecessor):
        lot = schedule.first_lot[plant.links[arc]]
        while lot != NONE:
            if plant.modes[schedule.tasks[lot].mode].fifo:
                return True
            lot = schedule.tasks[lot].sibling
    return False
