"""Placing operations one after another at the ends of their machines."""

import math

import numpy as np

from policies.general.arranging import arrange
from policies.general.arrays import AUTO, BREACH, Draft, Genome
from policies.general.splitting import share_out
from policies.general.storing import best_bulker, can_drain, release_bulkers, takes_lots
from twin.kernel.arrays import NONE, PLANNED, Array, Plant
from twin.kernel.calendar import advance, next_start
from twin.kernel.compiler import inlined
from twin.kernel.schedule import last_family, link, link_all, rule_between, use_bulker


@inlined
def decode(draft: Draft, genome: Genome) -> None:
    """Fill `draft.schedule`."""
    arrange(draft, genome.sequence)
    begin(draft)
    timed = draft.space.looks_ahead
    for operation in range(genome.choice.size):
        timed |= genome.choice[operation] == AUTO
    for operation in draft.order:
        if timed:
            place(draft, genome, operation)
        elif draft.space.left[operation] > 0:
            mode = draft.plant.operations[operation].first_mode + genome.choice[operation]
            _append(draft, operation, mode, draft.space.left[operation])


@inlined
def begin(draft: Draft) -> None:
    space = draft.space
    link_all(draft.plant, draft.schedule, space.committed)
    draft.breaches[0] = 0.0
    for machine in range(draft.free.size):
        draft.free[machine], draft.cycle[machine] = space.free[machine], space.cycle[machine]
        draft.window[machine] = draft.plant.machines[machine].first_window
    for bulker in range(draft.empty.size):
        draft.empty[bulker] = space.empty[bulker]
    for operation in range(draft.placed.size):
        draft.placed[operation] = space.left[operation] <= 0
        for column in range(3):
            draft.ready[operation, column] = space.ready[operation, column]


@inlined
def place(draft: Draft, genome: Genome, operation: int) -> None:
    left = draft.space.left[operation]
    if left <= 0:
        return
    ready, earliest_end = material(draft, operation)
    while left > 1e-9:
        count = _gather_offers(draft, genome, operation, left, ready, earliest_end)
        if draft.plant.operations[operation].split:
            count = share_out(draft, operation, count, genome.lots[operation], left)
        else:
            best = 0
            for index in range(1, count):
                best = index if draft.offers[index].score < draft.offers[best].score else best
            draft.offers[0].mode, draft.offers[0].quantity, count = draft.offers[best].mode, left, 1
        for index in range(count):
            if draft.offers[index].quantity > 0:
                left -= _accept(draft, genome, operation, draft.offers[index], ready, earliest_end)
    draft.placed[operation] = True
    if draft.empty.size:
        release_bulkers(draft, operation)


@inlined
def material(draft: Draft, operation: int) -> tuple[float, float]:
    """When the operation may start, and when it may end."""
    row = draft.plant.operations[operation]
    ready, earliest_end = row.release, 0.0
    for need in range(row.first_need, row.last_need):
        ready = max(ready, draft.ready[draft.plant.links[need], 0])
        earliest_end = max(earliest_end, draft.ready[draft.plant.links[need], 1])
    return ready, earliest_end


@inlined
def changeover_minutes(plant: Plant, machine: int, rule: int) -> float:
    time, setup = plant.rules[rule].time, plant.machines[machine].setup
    return (0.0 if time == NONE else plant.laws[time].mean) + (0.0 if setup == NONE else plant.laws[setup].mean)


@inlined
def next_rule(draft: Draft, machine: int, operation: int) -> int:
    plant = draft.plant
    return rule_between(plant, machine, last_family(plant, draft.schedule, machine), plant.operations[operation].family)


@inlined
def _gather_offers(draft: Draft, genome: Genome, operation: int, left: float, ready: float, earliest_end: float) -> int:
    """From the machine asked for, or else from all that can take the operation, or else from one that cannot."""
    row, count = draft.plant.operations[operation], 0
    asked = NONE if genome.choice[operation] == AUTO else row.first_mode + genome.choice[operation]
    alone = asked != NONE and (not row.split or genome.lots[operation] == 1)
    for mode in range(row.first_mode - alone, row.last_mode):
        is_first_try = mode < row.first_mode
        tried = asked if is_first_try else mode
        if _make_offer(draft, genome, operation, tried, left, ready, earliest_end, draft.offers[count]):
            if is_first_try:
                return 1
            if tried == asked and draft.offers[count].score < BREACH:
                draft.offers[count].score = -np.inf
            count += 1
    if count == 0:
        draft.breaches[0] += 1
        draft.offers[0].mode, draft.offers[0].begin, draft.offers[0].score = row.first_mode, ready, 0.0
    return max(count, 1)


@inlined
def _make_offer(
    draft: Draft,
    genome: Genome,
    operation: int,
    mode: int,
    left: float,
    ready: float,
    earliest_end: float,
    offer: Array,
) -> bool:
    plant, way = draft.plant, draft.plant.modes[mode]
    if not takes_lots(draft, operation, mode) or (draft.empty.size and not can_drain(draft, operation, way.machine)):
        return False
    quantity = min(left, draft.space.most[mode])
    if way.storage != NONE:
        bulker = best_bulker(draft, genome, operation, mode, quantity, max(ready, draft.free[way.machine]))
        if bulker == NONE:
            return False
        ready = max(ready, draft.empty[bulker])
    rule = next_rule(draft, way.machine, operation)
    changeover, takes = changeover_minutes(plant, way.machine, rule), way.nominal + quantity * way.nominal_per_unit
    start, end, _ = _estimate(draft, way.machine, changeover, ready, takes)
    offer.mode, offer.begin = mode, start
    # A changeover is counted once more, since it also delays all that follows.
    offer.score = (start if plant.operations[operation].split else max(end, earliest_end)) + 0.5 * changeover
    if (
        plant.rules[rule].forbidden
        or draft.cycle[way.machine] + changeover + takes > plant.machines[way.machine].max_cycle
    ):
        offer.score += 2 * BREACH
    return True


@inlined
def _accept(draft: Draft, genome: Genome, operation: int, offer: Array, ready: float, earliest_end: float) -> float:
    """Append one lot, and return its quantity, which a shift or a bulker may have cut."""
    plant, mode, quantity, bulker = draft.plant, offer.mode, offer.quantity, NONE
    way, row = plant.modes[mode], plant.operations[operation]
    most = draft.space.most[mode]
    if way.storage != NONE:
        bulker = best_bulker(draft, genome, operation, mode, min(quantity, most), max(ready, draft.free[way.machine]))
        draft.breaches[0] += bulker == NONE
    if bulker != NONE:
        ready, most = max(ready, draft.empty[bulker]), min(most, plant.bulkers[bulker].capacity)
    if row.split and 1 <= most < quantity:
        quantity = math.floor(most + 1e-9)
    changeover = changeover_minutes(plant, way.machine, next_rule(draft, way.machine, operation))
    takes = way.nominal + quantity * way.nominal_per_unit
    start, end, draft.window[way.machine] = _estimate(draft, way.machine, changeover, ready, takes)
    draft.free[way.machine] = end = max(end, earliest_end)
    draft.cycle[way.machine] += changeover + takes
    times = draft.ready[operation]
    times[0] = max(times[0], (start if way.overlap else end) + way.min_wait)
    times[1], times[2] = max(times[1], end + way.min_wait), max(times[2], end)
    index = _append(draft, operation, mode, quantity)
    if bulker != NONE:
        use_bulker(draft.schedule, index, bulker)
        draft.empty[bulker] = end + way.min_wait if row.first_feed == row.last_feed else np.inf
    return quantity


@inlined
def _estimate(draft: Draft, machine: int, changeover: float, ready: float, takes: float) -> tuple[float, float, int]:
    """Start, end, and the calendar window at the start."""
    windows, row = draft.plant.windows, draft.plant.machines[machine]
    free, window = advance(windows, draft.window[machine], draft.free[machine], changeover)
    start, window = next_start(windows, window, max(free, ready), takes if row.finishes else 0.0)
    return start, start + takes if row.finishes else advance(windows, window, start, takes)[0], window


@inlined
def _append(draft: Draft, operation: int, mode: int, quantity: float) -> int:
    index = draft.schedule.size[0]
    task = draft.schedule.tasks[index]
    task.operation, task.mode, task.quantity, task.bulker, task.status = operation, mode, quantity, NONE, PLANNED
    link(draft.plant, draft.schedule)
    return index
