"""Each machine's list of tasks as flexible and live execution change it. A list always stays one that could be run."""

from twin.engine.compiler import inlined, outlined
from twin.engine.events.event_arrays import BOUND, OPEN, PASSED, FloorArrays
from twin.engine.linking import changeover_between
from twin.engine.step import changeover_minutes, nominal_minutes

CYCLE_ROUNDING = 1e-6  # minutes


@inlined
def ring(floor: FloorArrays, machine: int) -> int:
    """The sentinel of the machine's circular list. Its `next` is the list's first task, or itself if it is empty."""
    return floor.network.nodes.size + machine


@inlined
def can_assign(floor: FloorArrays, option: int) -> bool:
    """Whether both lists would still need no forbidden changeover, and get no further over their `max_cycle`."""
    if not floor.network.policy[0].has_limits:
        return True
    machine = floor.network.options[option].machine
    home = floor.tasks[floor.network.options[option].task].machine
    is_allowed, added, removed = _effect(floor, option)
    if machine == home:
        return is_allowed and _keeps_cycle(floor, machine, added - removed)
    return is_allowed and _keeps_cycle(floor, machine, added) and _keeps_cycle(floor, home, -removed)


@outlined
def assign(floor: FloorArrays, option: int, status: int) -> None:
    """Put the task, with the rest of its rolling lot, behind what the option's machine is assigned already."""
    tasks = floor.tasks
    option_row = floor.network.options[option]
    first = option_row.task
    last = floor.network.nodes[option_row.task].block_end
    machine = floor.machines[option_row.machine]
    if floor.network.policy[0].has_limits:
        _, added, removed = _effect(floor, option)
        machine.cycle += added
        floor.machines[tasks[first].machine].cycle -= removed
    join(floor, tasks[first].previous, tasks[last].next)
    join(floor, last, tasks[machine.last_assigned].next)
    join(floor, machine.last_assigned, first)
    machine.last_assigned = last
    tasks[first].machine = option_row.machine
    tasks[first].mode = option_row.mode
    task = first
    while task != tasks[last].next:
        tasks[task].status = status
        machine.bound += status == BOUND
        task = tasks[task].next


@inlined
def give_up_passed(floor: FloorArrays, machine: int) -> bool:
    """Unassign what was passed to the machine, so that any machine may take it. Returns whether there was any."""
    state = floor.machines[machine]
    had_any = False
    while floor.tasks[state.last_assigned].status == PASSED:
        floor.tasks[state.last_assigned].status = OPEN
        state.last_assigned = floor.tasks[state.last_assigned].previous
        had_any = True
    return had_any


@inlined
def join(floor: FloorArrays, before: int, after: int) -> None:
    floor.tasks[before].next = after
    floor.tasks[after].previous = before


@outlined
def _effect(floor: FloorArrays, option: int) -> tuple[bool, float, float]:
    """Whether the move needs no forbidden changeover; the minutes it adds to one cycle, and removes from the other."""
    tasks = floor.tasks
    option_row = floor.network.options[option]
    first = option_row.task
    last = floor.network.nodes[option_row.task].block_end
    home = tasks[first].machine
    anchor = floor.machines[option_row.machine].last_assigned
    if tasks[anchor].next == first:
        return True, 0.0, 0.0
    quantity = floor.network.planned.tasks[first].quantity
    added = option_row.takes
    removed = nominal_minutes(floor.plant.modes[tasks[first].mode], quantity)
    is_allowed = True
    for side in range(2):  # where the task goes, then where it was
        machine = home if side else option_row.machine
        before = tasks[first].previous if side else anchor
        after = tasks[last].next if side else tasks[anchor].next
        entering, entry = _succession(floor, machine, before, first)
        leaving, exit_ = _succession(floor, machine, last, after)
        bridging, bridge = _succession(floor, machine, before, after)
        if side:
            is_allowed &= bridging
            removed += entry + exit_ - bridge
        else:
            is_allowed &= entering and leaving
            added += entry + exit_ - bridge
    return is_allowed, added, removed


@outlined
def _succession(floor: FloorArrays, machine: int, before: int, after: int) -> tuple[bool, float]:
    """Whether one node of a list may follow another, and the mean minutes of changeover and setup between them."""
    plant = floor.plant
    state = floor.machines[machine]
    end = ring(floor, machine)
    if before == end and after == end and not state.has_worked:
        return True, 0.0
    if before == end:
        family = state.family
    else:
        family = floor.network.nodes[before].family
    if after == end:
        wanted = plant.terms[0].idle
    else:
        wanted = floor.network.nodes[after].family
    changeover = changeover_between(plant, machine, family, wanted)
    minutes = changeover_minutes(plant, machine, changeover)
    if after == end:
        minutes -= changeover_minutes(plant, machine, 0)  # no setup comes before idle
    return not plant.changeovers[changeover].forbidden, minutes


@inlined
def _keeps_cycle(floor: FloorArrays, machine: int, more: float) -> bool:
    cycle = floor.machines[machine].cycle
    return cycle + more <= max(floor.plant.machines[machine].max_cycle, cycle) + CYCLE_ROUNDING
