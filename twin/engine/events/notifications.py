"""What the machines of one replication share: the clock, the timers, and news of tasks that start and end."""

import numpy as np

from twin.engine.arrays import Array
from twin.engine.compiler import inlined, outlined
from twin.engine.events.event_arrays import AWAIT_LAST_PIECE, AWAIT_START, CHOOSE, NO_PATIENCE, TAKEN, FloorArrays
from twin.model.clock import EPSILON


@outlined
def set_timer(tree: Array, owner: int, time: float) -> None:
    """Set the owner's timer in a tournament tree.

    Each node holds the earlier of the two below it, so node 1 holds the next timer.
    """
    node = tree.size // 2 + owner
    tree[node].time = time
    while node > 1:
        winner = node & ~1
        winner += tree[winner + 1].time < tree[winner].time
        node //= 2
        if tree[node].owner == tree[winner].owner and tree[node].time == tree[winner].time:
            return
        tree[node].owner = tree[winner].owner
        tree[node].time = tree[winner].time


@inlined
def window_now(floor: FloorArrays, machine: int) -> int:
    """The machine's open stretch that holds the present, or else its next one."""
    state = floor.machines[machine]
    now = floor.clock[0].now
    while floor.plant.windows[state.window].closes <= now + EPSILON:
        state.window += 1
    return state.window


@inlined
def notify(floor: FloorArrays, machine: int) -> None:
    """If the machine is free, it chooses again at the end of this instant."""
    if floor.machines[machine].phase == CHOOSE:
        floor.machines[machine].has_news = True
        floor.clock[0].first_news = min(floor.clock[0].first_news, machine)


@outlined
def notify_all(floor: FloorArrays) -> None:
    for machine in range(floor.machines.size):
        notify(floor, machine)


@outlined
def report(floor: FloorArrays, task: int, is_end: bool, time: float) -> None:
    """Pass a task's start or end on to all that waits for it."""
    node = floor.network.nodes[task]
    state = floor.tasks[task]
    if is_end:
        state.end = time
        state.ended = True
        floor.clock[0].unfinished -= 1
    else:
        state.start = time
        state.started = True
    rest = floor.plant.modes[state.mode].min_wait
    for index in range(node.first_out, node.last_out):
        link = floor.network.links_out[index]
        target = floor.tasks[link.target]
        if link.to_end:
            if is_end:
                target.missing_end -= 1
                target.end_after = max(target.end_after, time + rest)
                _wake_holder(floor, link.target, AWAIT_LAST_PIECE)
            continue
        if not is_end:
            target.unstarted -= 1
        if link.at_start != is_end:
            target.missing -= 1
            target.ready = max(target.ready, time + rest if link.rests else time)
            _wake_holder(floor, link.target, AWAIT_START)
        announce(floor, link.target)
    if floor.network.policy[0].constrained:
        notify_all(floor)


@inlined
def report_resuming(floor: FloorArrays, task: int) -> None:
    """Its end can be expected again, so machines may get ready for what follows it."""
    node = floor.network.nodes[task]
    for index in range(node.first_out, node.last_out):
        announce(floor, floor.network.links_out[index].target)


@outlined
def announce(floor: FloorArrays, task: int) -> None:
    """Schedule the task to join its machines' queues, shortly before any of them could take it.

    If it has joined them already, those machines are notified.
    """
    state = floor.tasks[task]
    node = floor.network.nodes[task]
    policy = floor.network.policy[0]
    if state.status == TAKEN or node.first_option == node.last_option:
        return
    if state.queued:
        for option in range(node.first_option, node.last_option):
            notify(floor, floor.network.options[option].machine)
        return
    awaited = state.missing if policy.patience == NO_PATIENCE else state.unstarted
    if not state.announced and awaited == 0:
        state.announced = True
        joins = max(state.ready - policy.notice, state.delivered)
        if joins > floor.clock[0].now + EPSILON:
            set_timer(floor.arrivals, task, joins)
        else:
            join_queues(floor, task)


@outlined
def join_queues(floor: FloorArrays, task: int) -> None:
    floor.tasks[task].queued = True
    for option in range(floor.network.nodes[task].first_option, floor.network.nodes[task].last_option):
        machine = floor.network.options[option].machine
        state = floor.machines[machine]
        floor.queues[state.first_queued + state.queued] = option
        state.queued += 1
        notify(floor, machine)


@outlined
def expected_ready(floor: FloorArrays, task: int) -> float:
    """When the task can start, its machine aside; infinite if that cannot be told yet."""
    state = floor.tasks[task]
    node = floor.network.nodes[task]
    if state.unstarted or state.delivered > floor.clock[0].now + EPSILON:
        return np.inf
    ready = state.ready
    if not state.missing:
        return ready
    for index in range(node.first_in, node.last_in):
        link = floor.network.links_in[index]
        source = floor.tasks[link.source]
        if not (link.at_start or link.to_end or source.ended):
            rest = floor.plant.modes[source.mode].min_wait if link.rests else 0.0
            ready = max(ready, max(source.expected, floor.clock[0].now) + rest)
    return ready


@inlined
def _wake_holder(floor: FloorArrays, task: int, phase: int) -> None:
    """Wake the machine that has this task in hand, if it is waiting in this phase."""
    state = floor.tasks[task]
    if state.status == TAKEN:
        machine = floor.machines[state.machine]
        has_no_timer = floor.timers[floor.timers.size // 2 + state.machine].time == np.inf
        if machine.task == task and machine.phase == phase and has_no_timer:
            set_timer(floor.timers, state.machine, floor.clock[0].now)
