"""A backward pass, as in the critical path method: each node's slack, and the late orders that wait for it.

Its results steer a search and cut evaluations short, but never enter a time or a cost. So they may be out of date.
"""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import BREACH
from twin.engine.compiler import inlined, outlined
from twin.engine.incremental.smoothing import closed_after
from twin.engine.incremental.timetable import MISS, Timetable
from twin.engine.kpis import ON_TIME
from twin.engine.step import handover, open_time
from twin.model.clock import SECOND

FAR = 32  # task times of slack, which one move will hardly use up


@outlined
def survey(timetable: Timetable) -> None:
    """Bring `sensitivities`, `critical` and `by_machine` up to date."""
    nodes = timetable.nodes
    stack = timetable.stack
    depth = 0
    critical = 0
    for index in range(timetable.size):
        own = timetable.sensitivities[index]
        lot = timetable.lots[index]
        own.waiting = lot.last_successor - lot.first_successor + int(nodes[index].next < timetable.size)
        own.stake = own.pull = own.relief = 0.0
        own.latest = np.inf
        if lot.first_successor == lot.last_successor:
            _survey_completion(timetable, index)
        if lot.coupled:
            _survey_limits(timetable, index)
    if timetable.capacities.size:
        for index in range(timetable.size):
            if _holder(timetable, index) < timetable.size:
                timetable.sensitivities[nodes[index].holder].waiting += 1
    for index in range(timetable.size):
        if not timetable.sensitivities[index].waiting:
            stack[depth] = index
            depth += 1
    while depth:
        index = stack[depth - 1]
        depth = _pass_back(timetable, index, depth - 1)
        if timetable.sensitivities[index].stake or nodes[index].breaches:
            timetable.critical[critical] = index
            critical += 1
    timetable.critical[-1] = critical
    count = 0
    for machine in range(timetable.load.size):
        index = nodes[timetable.size + machine].next
        while index < timetable.size:
            timetable.by_machine[count] = index
            count += 1
            index = nodes[index].next
        timetable.first_of_machine[machine + 1] = count


@inlined
def _survey_completion(timetable: Timetable, index: int) -> None:
    """Set the slack and the stake of a node without successors, from its order's due date and the makespan."""
    plant = timetable.plant
    prices = timetable.prices[0]
    node = timetable.nodes[index]
    own = timetable.sensitivities[index]
    order = plant.orders[timetable.lots[index].order]
    delivery = timetable.deliveries[timetable.lots[index].order]
    rest = plant.modes[node.mode].min_wait
    makespan = timetable.totals[0].makespan
    lateness = delivery.completion - order.due
    rate = prices.tardiness * order.weight
    deadline = np.inf
    is_late = lateness > ON_TIME
    if rate or (prices.late_orders and not is_late):
        deadline = max(order.due, delivery.completion)
        own.rate = rate + delivery.steepness
        own.jump = 0.0
    is_due_next = deadline < np.inf and not is_late
    if prices.makespan and makespan < deadline:
        is_due_next = False
        deadline = makespan
        own.rate = prices.makespan
        own.jump = 0.0
    if deadline < np.inf:
        slack = open_time(plant.windows, plant.machines[node.machine], node.end, deadline - rest)
        own.latest = node.clock + slack
        if is_due_next:
            _survey_step(timetable, index, slack, deadline - rest)
    if node.end + rest < delivery.completion:
        return
    own.stake = delivery.cost - delivery.discount
    own.relief = prices.spread * (order.last_part - order.first_part)
    if is_late:
        own.pull = rate
        own.relief += rate + (delivery.steepness or prices.late_orders / lateness)
    if prices.makespan and delivery.completion >= makespan:
        own.stake += prices.makespan * makespan
        own.pull += prices.makespan
        own.relief += prices.makespan


@inlined
def _survey_step(timetable: Timetable, index: int, slack: float, deadline: float) -> None:
    """Add what the node's order costs at once when it becomes late: as one more late order, and for the closed time."""
    prices = timetable.prices[0]
    own = timetable.sensitivities[index]
    step = prices.late_orders
    if slack < FAR * prices.task_time:
        step += own.rate * closed_after(timetable, timetable.nodes[index], slack, deadline)
    if timetable.totals[0].ramp:
        own.rate += step / timetable.totals[0].ramp
    else:
        own.jump = step


@outlined
def _survey_limits(timetable: Timetable, index: int) -> None:
    """A pin that holds has no slack, and any gain may mend a pin or a max_wait that does not.

    A gain at either end of a wait may lessen its fine.
    """
    node = timetable.nodes[index]
    own = timetable.sensitivities[index]
    own.stake += BREACH * node.missed
    own.relief += BREACH * node.missed
    lot = timetable.lots[index]
    fines = node.fine
    for arc in range(lot.first_predecessor, lot.last_predecessor):
        fines += timetable.nodes[timetable.arcs[arc]].fine
    if fines:
        own.stake += fines
        own.relief += timetable.fine_rate
    if lot.pinned_mode != NONE and not node.missed:
        own.latest = node.clock + SECOND
        own.rate = timetable.fine_rate
        own.jump = 0.0 if timetable.fine_rate else BREACH * MISS


@inlined
def _pass_back(timetable: Timetable, index: int, depth: int) -> int:
    """Hand a node's slack to all that it waits for, and its stake to the last of them. Returns the stack's depth."""
    node = timetable.nodes[index]
    lot = timetable.lots[index]
    own = timetable.sensitivities[index]
    if lot.release > timetable.nodes[node.previous].end:
        least = _idle_since(timetable, node, lot.release)
    else:
        least = np.inf
    own.cause = NONE
    for arc in range(lot.first_predecessor - 1, lot.last_predecessor + int(node.holder != NONE)):
        if arc < lot.first_predecessor:
            before = node.previous
        else:
            if arc < lot.last_predecessor:
                before = timetable.arcs[arc]
            else:
                before = _holder(timetable, index)
        if before >= timetable.size:
            continue
        other = timetable.nodes[before]
        theirs = timetable.sensitivities[before]
        if arc < lot.first_predecessor:
            gap = max(node.clock - other.clock - other.takes - node.changeover, 0.0)
        else:
            ready = handover(timetable.plant.modes[other.mode], other.start, other.end)
            gap = _idle_since(timetable, node, ready if arc < lot.last_predecessor else other.end)
        if gap < least or (node.follows and not gap):
            least = gap
            own.cause = before
        latest = other.clock + gap + own.latest - node.clock
        if latest < theirs.latest:
            theirs.latest = latest
            theirs.rate = own.rate
            theirs.jump = own.jump
        theirs.waiting -= 1
        if not theirs.waiting:
            timetable.stack[depth] = before
            depth += 1
    if own.cause != NONE:
        cause = timetable.sensitivities[own.cause]
        cause.stake += own.stake
        cause.pull += own.pull
        cause.relief += own.relief
    return depth


@inlined
def _holder(timetable: Timetable, index: int) -> int:
    """The node that this one waited for in its pool; a head if there is none, or that one has moved behind it since."""
    node = timetable.nodes[index]
    is_held = node.holder != NONE and timetable.nodes[node.holder].rank < node.rank
    return node.holder if is_held else timetable.size


@inlined
def _idle_since(timetable: Timetable, node: Array, time: float) -> float:
    """The open minutes from `time` to the node's start."""
    plant = timetable.plant
    if time >= plant.windows[node.window].opens:
        return node.start - time
    return open_time(plant.windows, plant.machines[node.machine], time, node.start)
