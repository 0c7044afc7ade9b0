"""Parallel schedule generation: whenever a machine is free, it calls for the operation that a rule ranks first."""

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build import queue_trees as q
from twin.engine.build.builder_arrays import Builder, Genome
from twin.engine.build.load_forming import can_join
from twin.engine.build.placing import append_group, begin, chain_groups, place, ready_times
from twin.engine.build.queue_trees import QueueTrees
from twin.engine.build.resource_units import operators_free, tools_free
from twin.engine.compiler import inlined, jitted, outlined
from twin.engine.draws import fill
from twin.engine.linking import changeover_between, last_family
from twin.engine.priority_rules import PriorityRule, priority
from twin.engine.step import changeover_minutes, open_time, option_of
from twin.model.clock import EPSILON


@jitted
def dispatch(builder: Builder, genome: Genome, rule: PriorityRule, queues: QueueTrees) -> None:
    """Place every operation, and leave their sequence in `builder.order`.

    The genome's sequence orders each group, and supplies any operation that no machine was allowed to call for.
    """
    chain_groups(builder, genome.sequence)
    begin(builder)
    q.give_slots(builder.plant, queues)
    for operation in range(builder.order.size):
        _join_queues(builder, rule, queues, operation)
    count = 0
    urgent = 0
    rest = 0
    while count < builder.order.size:
        if urgent < builder.problem.urgent.size:
            operation = builder.problem.urgent[urgent]
        else:
            operation = _next(builder, rule, queues)
        urgent += 1
        if operation == NONE:
            operation = genome.sequence[rest]
            rest += 1
        before = count
        count = append_group(builder, operation, count)
        for index in range(before, count):
            is_new = not builder.placed[builder.order[index]]
            place(builder, genome, builder.order[index])
            row = builder.plant.operations[builder.order[index]]
            if is_new:
                for arc in range(row.first_successor, row.last_successor):
                    _join_queues(builder, rule, queues, builder.plant.links[arc])
            for mode in range(row.first_mode, row.last_mode):
                machine = builder.plant.modes[mode].machine
                if queues.wakes[machine] == np.inf and queues.nodes[queues.first_node[machine] + 1, q.READY] < np.inf:
                    queues.wakes[machine] = 0.0  # its family may have changed


@inlined
def _join_queues(builder: Builder, rule: PriorityRule, queues: QueueTrees, operation: int) -> None:
    """If all its predecessors are placed, the operation joins the queue of each of its machines."""
    row = builder.plant.operations[operation]
    can_go = not builder.placed[operation]
    for arc in range(row.first_predecessor, row.last_predecessor):
        can_go &= builder.placed[builder.plant.links[arc]]
    if can_go:
        ready = queues.ready[operation] = ready_times(builder, operation)[0]
        for mode in range(row.first_mode, row.last_mode):
            machine = builder.plant.modes[mode].machine
            node = queues.buckets[machine] + queues.slot[option_of(row, mode)] // q.BUCKET
            _load_traits(builder, rule, queues, operation, mode)
            q.take_minimum(queues.nodes[queues.first_node[machine] + node], queues.traits)
            q.update_ancestors(queues, machine, node)
            queues.wakes[machine] = min(queues.wakes[machine], ready)


@inlined
def _next(builder: Builder, rule: PriorityRule, queues: QueueTrees) -> int:
    """The operation that the first machine to come free calls for; NONE if no machine can call for any."""
    if builder.problem.forms_loads and builder.schedule.size[0]:
        operation = _best_to_join(builder, rule, queues, builder.schedule.tasks[builder.schedule.size[0] - 1].machine)
        if operation != NONE:
            return operation
    while True:
        machine = NONE
        now = np.inf
        for index in range(queues.wakes.size):
            time = _calls_at(builder, queues, index)
            if time < now:
                machine = index
                now = time
        if machine == NONE:
            return NONE
        operation = _choose(builder, rule, queues, machine, now)[0]
        if operation != NONE and _has_needs(builder, _mode_on(builder, operation, machine)):
            operation = _first_served(builder, rule, queues, now)
            if operation != NONE:
                return operation
            continue
        if operation != NONE and queues.ready[operation] <= builder.free[machine]:
            queues.wakes[machine] = 0.0  # spares a search: any time up to when it is free means the same
        else:
            queues.wakes[machine] = _choose(builder, rule, queues, machine, np.inf)[1]
        if operation != NONE:
            return operation


@outlined
def _best_to_join(builder: Builder, rule: PriorityRule, queues: QueueTrees, machine: int) -> int:
    """The best waiting operation that may join the machine's last load; NONE if there is none."""
    best = NONE
    to_beat = (np.inf, np.inf)
    load = builder.loads[machine]
    family = last_family(builder.plant, builder.schedule, machine)
    if load.first == NONE:
        return NONE
    first = queues.first_slot[machine]
    for slot in range(first, first + queues.slots[machine]):
        operation = queues.operation[slot]
        mode = queues.mode[slot]
        left = builder.problem.left[operation]
        ready = queues.ready[operation]
        if not builder.placed[operation] and can_join(builder, operation, mode, left, ready):
            _load_traits(builder, rule, queues, operation, mode)
            key = _sort_key(builder, rule, queues.traits, machine, family, load.start)
            if key < to_beat:
                best = operation
                to_beat = key
    return best


@inlined
def _calls_at(builder: Builder, queues: QueueTrees, machine: int) -> float:
    return max(queues.wakes[machine], builder.free[machine], queues.staffed[machine])


@outlined
def _first_served(builder: Builder, rule: PriorityRule, queues: QueueTrees, now: float) -> int:
    """Of what the machines that call now would take, the best that can have its tools and operators.

    An operation whose tool is in use waits for it, and so does a machine whose choice has no operators yet.
    """
    best = NONE
    to_beat = (np.inf, np.inf)
    for machine in range(queues.wakes.size):
        if _calls_at(builder, queues, machine) > now + EPSILON:
            continue
        operation, value = _choose(builder, rule, queues, machine, now)
        while operation != NONE and tools_free(builder, _mode_on(builder, operation, machine)) > now + EPSILON:
            queues.ready[operation] = tools_free(builder, _mode_on(builder, operation, machine))
            operation, value = _choose(builder, rule, queues, machine, now)
        if operation == NONE:
            queues.wakes[machine] = _choose(builder, rule, queues, machine, np.inf)[1]
            continue
        row = builder.plant.operations[operation]
        mode = _mode_on(builder, operation, machine)
        queues.staffed[machine] = operators_free(builder, mode, now)
        key = (value, float(rule.rank[option_of(row, mode)]))
        if queues.staffed[machine] <= now + EPSILON and key < to_beat:
            best = operation
            to_beat = key
    return best


@inlined
def _mode_on(builder: Builder, operation: int, machine: int) -> int:
    mode = builder.plant.operations[operation].first_mode
    while builder.plant.modes[mode].machine != machine:
        mode += 1
    return mode


@inlined
def _has_needs(builder: Builder, mode: int) -> bool:
    mode_row = builder.plant.modes[mode]
    return mode_row.first_portion < mode_row.last_portion or mode_row.first_tool < mode_row.last_tool


@outlined
def _choose(builder: Builder, rule: PriorityRule, queues: QueueTrees, machine: int, now: float) -> tuple[int, float]:
    """The best operation that is waiting now, and its value, by branch and bound in the machine's tree.

    If `now` is infinite, it is the one that is ready first, and its ready time. NONE if no operation waits.
    """
    nodes = queues.nodes[queues.first_node[machine] :]
    stack = queues.stack
    family = last_family(builder.plant, builder.schedule, machine)
    best = NONE
    to_beat = (np.inf, -np.inf)
    depth = 1
    stack[0] = 1
    while depth:
        depth -= 1
        node = stack[depth]
        if _sort_key(builder, rule, nodes[node], machine, family, now) >= to_beat:
            continue
        if node < queues.buckets[machine]:
            left = _sort_key(builder, rule, nodes[2 * node], machine, family, now)
            sooner = 2 * node + (_sort_key(builder, rule, nodes[2 * node + 1], machine, family, now) < left)
            stack[depth] = sooner ^ 1
            stack[depth + 1] = sooner
            depth += 2
            continue
        fill(nodes[node], np.inf)
        first = (node - queues.buckets[machine]) * q.BUCKET
        for turn in range(first, min(first + q.BUCKET, queues.slots[machine])):
            slot = queues.first_slot[machine] + turn
            operation = queues.operation[slot]
            if queues.ready[operation] < np.inf and not builder.placed[operation]:
                _load_traits(builder, rule, queues, operation, queues.mode[slot])
                q.take_minimum(nodes[node], queues.traits)
                key = _sort_key(builder, rule, queues.traits, machine, family, now)
                if key < to_beat:
                    best = operation
                    to_beat = key
        q.update_ancestors(queues, machine, node)
    return best, to_beat[0]


@inlined
def _load_traits(builder: Builder, rule: PriorityRule, queues: QueueTrees, operation: int, mode: int) -> None:
    """Fill `queues.traits` with those of the operation in this mode."""
    plant = builder.plant
    traits = queues.traits
    row = plant.operations[operation]
    option = option_of(row, mode)
    traits[q.READY] = queues.ready[operation]
    traits[q.COST] = rule.cost[option]
    traits[q.LATEST_START] = rule.latest_start[option]
    traits[q.RANK] = rule.rank[option]
    traits[q.LOWEST_KIND] = plant.families[row.family].kind
    traits[q.HIGHEST_KIND] = -plant.families[row.family].kind
    traits[q.LOWEST_FAMILY] = row.family
    traits[q.HIGHEST_FAMILY] = -row.family


@outlined
def _sort_key(
    builder: Builder, rule: PriorityRule, traits: Array, machine: int, family: int, now: float
) -> tuple[float, float]:
    """The value, of which lower goes first, and what breaks its ties. For a node, the best that any below can have."""
    if traits[q.READY] > now or traits[q.READY] == np.inf:
        return np.inf, np.inf
    changeover = _least_changeover(builder, traits, machine, family)
    if builder.plant.changeovers[changeover].forbidden:
        return np.inf, np.inf
    if now == np.inf:
        return traits[q.READY], 0.0
    minutes = changeover_minutes(builder.plant, machine, changeover)
    if rule.in_open_time:
        now = open_time(builder.plant.windows, builder.plant.machines[machine], 0.0, now)
    return priority(rule, traits[q.COST], traits[q.LATEST_START], now, minutes, 0.0), traits[q.RANK]


@inlined
def _least_changeover(builder: Builder, traits: Array, machine: int, family: int) -> int:
    """The changeover that all of these families need after `family`; the free one, if they may differ."""
    lowest = int(traits[q.LOWEST_FAMILY])
    highest = -int(traits[q.HIGHEST_FAMILY])
    if lowest < highest and (lowest <= family <= highest or traits[q.LOWEST_KIND] < -traits[q.HIGHEST_KIND]):
        return 0
    return changeover_between(builder.plant, machine, family, lowest)
