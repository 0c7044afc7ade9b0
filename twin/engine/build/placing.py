"""Serial schedule generation: operations are placed one after another at the ends of their machines."""

import math

import numpy as np

from twin.engine.arrays import NONE, PLANNED, Array
from twin.engine.build.builder_arrays import AUTO, BREACH, Builder, Genome
from twin.engine.build.load_forming import can_join, end_with, join_load
from twin.engine.build.resource_units import book_shared, estimate_shared, shares_anything
from twin.engine.build.splitting import split_among_offers
from twin.engine.build.storing import best_bulker, can_drain, release_bulkers, takes_lots
from twin.engine.build.violations import breaches
from twin.engine.compiler import inlined, jitted
from twin.engine.draws import fill
from twin.engine.linking import changeover_between, last_family, link, link_all, use_bulker
from twin.engine.step import changeover_minutes, estimate, handover, nominal_minutes


@jitted
def build(builder: Builder, genome: Genome) -> float:
    """Decode the genome. Returns how far its plan breaks constraints."""
    decode(builder, genome)
    return breaches(builder)


@inlined
def decode(builder: Builder, genome: Genome) -> None:
    """Fill `builder.schedule`."""
    arrange(builder, genome.sequence)
    begin(builder)
    timed = builder.problem.looks_ahead
    for operation in range(genome.choice.size):
        timed |= genome.choice[operation] == AUTO
    for operation in builder.order:
        if timed:
            place(builder, genome, operation)
        elif builder.problem.left[operation] > 0:
            mode = builder.plant.operations[operation].first_mode + genome.choice[operation]
            _append(builder, operation, mode, builder.problem.left[operation])


@inlined
def begin(builder: Builder) -> None:
    """Reset the builder to the state after the committed work."""
    problem = builder.problem
    link_all(builder.plant, builder.schedule, problem.committed)
    builder.breaches[0] = 0.0
    for machine in range(builder.free.size):
        builder.free[machine] = problem.free[machine]
        builder.cycle[machine] = problem.cycle[machine]
        builder.loads[machine].first = NONE
        builder.window[machine] = builder.plant.machines[machine].first_window
    for bulker in range(builder.empty.size):
        builder.empty[bulker] = problem.empty[bulker]
    for unit in range(builder.units.size):
        builder.units[unit] = problem.units[unit]
    for operation in range(builder.placed.size):
        builder.placed[operation] = problem.left[operation] <= 0
        builder.ready[operation] = problem.ready[operation]


@inlined
def place(builder: Builder, genome: Genome, operation: int) -> None:
    """Append all that is left of the operation. Its predecessors must have been placed."""
    left = builder.problem.left[operation]
    if left <= 0:
        return
    ready, earliest_end = ready_times(builder, operation)
    place_lots(builder, genome, operation, left, ready, earliest_end)
    mark_placed(builder, operation)


@inlined
def place_lots(
    builder: Builder, genome: Genome, operation: int, left: float, ready: float, earliest_end: float
) -> None:
    """Append this quantity of the operation: on the machine with the best offer, or split among several."""
    while left > 1e-9:
        count = _gather_offers(builder, genome, operation, left, ready, earliest_end)
        if builder.plant.operations[operation].split:
            count = split_among_offers(builder, operation, count, genome.lots[operation], left)
        else:
            best = 0
            for index in range(1, count):
                if builder.offers[index].score < builder.offers[best].score:
                    best = index
            builder.offers[0].mode = builder.offers[best].mode
            builder.offers[0].quantity = left
            count = 1
        for index in range(count):
            if builder.offers[index].quantity > 0:
                left -= _accept(builder, genome, operation, builder.offers[index], ready, earliest_end)


@inlined
def mark_placed(builder: Builder, operation: int) -> None:
    builder.placed[operation] = True
    if builder.empty.size:
        release_bulkers(builder, operation)


@inlined
def ready_times(builder: Builder, operation: int) -> tuple[float, float]:
    """When the operation may start, and when it may end."""
    row = builder.plant.operations[operation]
    ready = row.release
    earliest_end = 0.0
    for arc in range(row.first_predecessor, row.last_predecessor):
        ready = max(ready, builder.ready[builder.plant.links[arc]].next_start)
        earliest_end = max(earliest_end, builder.ready[builder.plant.links[arc]].next_end)
    return ready, earliest_end


@inlined
def next_changeover(builder: Builder, machine: int, operation: int) -> int:
    plant = builder.plant
    return changeover_between(
        plant, machine, last_family(plant, builder.schedule, machine), plant.operations[operation].family
    )


@inlined
def _gather_offers(
    builder: Builder, genome: Genome, operation: int, left: float, ready: float, earliest_end: float
) -> int:
    """Fill `builder.offers` with what each machine would make of the operation, and return their number.

    The genome's machine alone makes an offer if it can. If no machine can, the first is made to, and that is a breach.
    """
    row = builder.plant.operations[operation]
    count = 0
    if genome.choice[operation] == AUTO:
        asked = NONE
    else:
        asked = row.first_mode + genome.choice[operation]
    alone = asked != NONE and (not row.split or genome.lots[operation] == 1)
    # An extra first round tries the genome's machine alone. One loop for both inlines `_make_offer` only once.
    for mode in range(row.first_mode - alone, row.last_mode):
        is_first_try = mode < row.first_mode
        tried = asked if is_first_try else mode
        if _make_offer(builder, genome, operation, tried, left, ready, earliest_end, builder.offers[count]):
            if is_first_try:
                return 1
            if tried == asked and builder.offers[count].score < BREACH:
                builder.offers[count].score = -np.inf
            count += 1
    if count == 0:
        builder.breaches[0] += 1
        builder.offers[0].mode = row.first_mode
        builder.offers[0].begin = ready
        builder.offers[0].score = 0.0
    return max(count, 1)


@inlined
def _make_offer(
    builder: Builder,
    genome: Genome,
    operation: int,
    mode: int,
    left: float,
    ready: float,
    earliest_end: float,
    offer: Array,
) -> bool:
    """Fill `offer` for this mode, with a score of which lower is better. Returns False if the mode cannot take it."""
    plant = builder.plant
    mode_row = builder.plant.modes[mode]
    if not takes_lots(builder, operation, mode) or (
        builder.empty.size and not can_drain(builder, operation, mode_row.machine)
    ):
        return False
    quantity = min(left, builder.problem.most[mode])
    if mode_row.storage != NONE:
        bulker = best_bulker(builder, genome, operation, mode, quantity, max(ready, builder.free[mode_row.machine]))
        if bulker == NONE:
            return False
        ready = max(ready, builder.empty[bulker])
    if builder.problem.forms_loads and can_join(builder, operation, mode, quantity, ready):
        offer.mode = mode
        offer.begin = builder.loads[mode_row.machine].start
        offer.score = end_with(builder, mode, quantity)
        return True
    rule = next_changeover(builder, mode_row.machine, operation)
    changeover = changeover_minutes(plant, mode_row.machine, rule)
    takes = nominal_minutes(mode_row, quantity)
    if shares_anything(builder, mode):
        start, end, _ = estimate_shared(builder, mode, changeover, ready, takes, False)
    else:
        start, end, _ = _estimate(builder, mode_row.machine, changeover, ready, takes)
    offer.mode = mode
    offer.begin = start
    # Half the changeover is added, since it also delays all that follows.
    time = start if plant.operations[operation].split else max(end, earliest_end)
    offer.score = time + 0.5 * changeover
    if (
        plant.changeovers[rule].forbidden
        or builder.cycle[mode_row.machine] + changeover + takes > plant.machines[mode_row.machine].max_cycle
    ):
        offer.score += 2 * BREACH
    return True


@inlined
def _accept(builder: Builder, genome: Genome, operation: int, offer: Array, ready: float, earliest_end: float) -> float:
    """Append one lot, and return its quantity, which a shift or a bulker may have cut."""
    plant = builder.plant
    mode = offer.mode
    quantity = offer.quantity
    bulker = NONE
    mode_row = plant.modes[mode]
    row = plant.operations[operation]
    most = builder.problem.most[mode]
    if mode_row.storage != NONE:
        bulker = best_bulker(
            builder, genome, operation, mode, min(quantity, most), max(ready, builder.free[mode_row.machine])
        )
        builder.breaches[0] += bulker == NONE
    if bulker != NONE:
        ready = max(ready, builder.empty[bulker])
        most = min(most, plant.bulkers[bulker].capacity)
    if row.split and 1 <= most < quantity:
        quantity = math.floor(most + 1e-9)
    book(builder, operation, mode, quantity, bulker, ready, earliest_end)
    return quantity


@inlined
def book(
    builder: Builder, operation: int, mode: int, quantity: float, bulker: int, ready: float, earliest_end: float
) -> None:
    """Append a lot whose machine and bulker are settled, and move the clocks on."""
    plant = builder.plant
    mode_row = plant.modes[mode]
    row = plant.operations[operation]
    changeover = changeover_minutes(plant, mode_row.machine, next_changeover(builder, mode_row.machine, operation))
    takes = nominal_minutes(mode_row, quantity)
    joins = builder.problem.forms_loads and can_join(builder, operation, mode, quantity, ready)
    index = _append(builder, operation, mode, quantity)
    if joins:
        join_load(builder, index)
        return
    start, end, window = _estimate(builder, mode_row.machine, changeover, ready, takes)
    if shares_anything(builder, mode):
        start, end, window = book_shared(builder, index, changeover, ready, start)
    builder.window[mode_row.machine] = window
    if plant.machines[mode_row.machine].load_size:
        load = builder.loads[mode_row.machine]
        load.first = index
        load.start = start
        load.quantity = quantity
        load.takes = takes
    builder.free[mode_row.machine] = end = max(end, earliest_end)
    builder.cycle[mode_row.machine] += changeover + takes
    times = builder.ready[operation]
    times.next_start = max(times.next_start, handover(mode_row, start, end))
    times.next_end = max(times.next_end, end + mode_row.min_wait)
    times.end = max(times.end, end)
    if bulker != NONE:
        use_bulker(builder.schedule, index, bulker)
        builder.empty[bulker] = end + mode_row.min_wait if row.first_successor == row.last_successor else np.inf


@inlined
def _estimate(
    builder: Builder, machine: int, changeover: float, ready: float, takes: float
) -> tuple[float, float, int]:
    return estimate(builder.plant, machine, builder.window[machine], builder.free[machine], changeover, ready, takes)


@inlined
def _append(builder: Builder, operation: int, mode: int, quantity: float) -> int:
    index = builder.schedule.size[0]
    task = builder.schedule.tasks[index]
    task.operation = operation
    task.mode = mode
    task.quantity = quantity
    task.bulker = NONE
    task.status = PLANNED
    task.not_before = task.pause = 0.0
    task.next_in_load = NONE
    task.follows = False
    link(builder.plant, builder.schedule)
    return index


@inlined
def arrange(builder: Builder, sequence: Array) -> None:
    """Fill `builder.order`: each operation after those it needs, and each group where it first appears."""
    chain_groups(builder, sequence)
    count = 0
    for index in range(-builder.problem.urgent.size, sequence.size):  # the urgent ones, then the sequence
        operation = builder.problem.urgent[index] if index < 0 else sequence[index]
        count = append_group(builder, operation, count)


@inlined
def chain_groups(builder: Builder, sequence: Array) -> None:
    """Link the operations of each group, in the order of the sequence."""
    fill(builder.marks, False)
    fill(builder.heads, NONE)
    for index in range(sequence.size - 1, -1, -1):
        operation = sequence[index]
        group = builder.problem.group[operation]
        builder.chain[operation] = NONE
        if group != NONE:
            builder.chain[operation] = builder.heads[group]
            builder.heads[group] = operation


@inlined
def append_group(builder: Builder, operation: int, count: int) -> int:
    """Add the operation, with its group and all they need, to the first `count` of `builder.order`."""
    if builder.marks[operation]:
        return count
    group = builder.problem.group[operation]
    member = operation if group == NONE else builder.heads[group]
    while member != NONE:
        depth = 0 if builder.marks[member] else 1
        builder.stack[0] = member
        while depth:
            top = builder.stack[depth - 1]
            need = _first_unmarked_predecessor(builder, top)
            if need == NONE:
                builder.order[count] = top
                builder.marks[top] = True
                count += 1
                depth -= 1
            else:
                builder.stack[depth] = need
                depth += 1
        member = builder.chain[member]
    return count


@inlined
def _first_unmarked_predecessor(builder: Builder, operation: int) -> int:
    row = builder.plant.operations[operation]
    for arc in range(row.first_predecessor, row.last_predecessor):
        if not builder.marks[builder.plant.links[arc]]:
            return builder.plant.links[arc]
    return NONE
