"""Dispatching: whenever a machine is free, it takes the waiting operation that a rule puts first."""

import math
from typing import NamedTuple

import numpy as np

from policies.general.arranging import append_group, chain_groups
from policies.general.arrays import Draft, Genome
from policies.general.placing import begin, changeover_minutes, material, next_rule, place
from twin.kernel.arrays import NONE, Array
from twin.kernel.compiler import inlined, lean
from twin.kernel.references import by_reference

BY_RANK, SHORTEST, APPARENT_COST = range(3)


@by_reference
class Rule(NamedTuple):
    kind: int
    rank: Array  # by operation: the rule itself, or what breaks its ties
    slack_scale: float  # minutes of slack that lower the apparent cost by a factor e
    changeover_scale: float


@by_reference
class Queues(NamedTuple):
    first: Array  # by machine, and one more: its slice of the next three
    operation: Array
    mode: Array
    ready: Array
    size: Array  # by machine
    wakes: Array  # by machine: no operation can start on it before this


@lean
def dispatch(draft: Draft, genome: Genome, rule: Rule, queues: Queues) -> None:
    """Fill `draft.order`. The genome's sequence orders each group, and takes what no machine was allowed to."""
    chain_groups(draft, genome.sequence)
    begin(draft)
    for operation in range(draft.order.size):
        _join_queues(draft, queues, operation)
    count, urgent, rest = 0, 0, 0
    while count < draft.order.size:
        operation = draft.space.urgent[urgent] if urgent < draft.space.urgent.size else _next(draft, rule, queues)
        urgent += 1
        if operation == NONE:
            operation, rest = genome.sequence[rest], rest + 1
        before, count = count, append_group(draft, operation, count)
        for index in range(before, count):
            is_new = not draft.placed[draft.order[index]]
            place(draft, genome, draft.order[index])
            row = draft.plant.operations[draft.order[index]]
            for feed in range(row.first_feed, row.last_feed if is_new else 0):
                _join_queues(draft, queues, draft.plant.links[feed])
            for mode in range(row.first_mode, row.last_mode):
                machine = draft.plant.modes[mode].machine
                if queues.wakes[machine] == np.inf and queues.size[machine]:
                    queues.wakes[machine] = 0.0  # its family may have changed


@inlined
def _join_queues(draft: Draft, queues: Queues, operation: int) -> None:
    row, can_go = draft.plant.operations[operation], not draft.placed[operation]
    for need in range(row.first_need, row.last_need):
        can_go &= draft.placed[draft.plant.links[need]]
    if can_go:
        ready = material(draft, operation)[0]
        for mode in range(row.first_mode, row.last_mode):
            machine = draft.plant.modes[mode].machine
            slot = queues.first[machine] + queues.size[machine]
            queues.operation[slot], queues.mode[slot], queues.ready[slot] = operation, mode, ready
            queues.size[machine] += 1
            queues.wakes[machine] = min(queues.wakes[machine], ready)


@inlined
def _next(draft: Draft, rule: Rule, queues: Queues) -> int:
    while True:
        machine, now = NONE, np.inf
        for index in range(queues.wakes.size):
            time = max(queues.wakes[index], draft.free[index])
            if time < now:
                machine, now = index, time
        if machine == NONE:
            return NONE
        operation = _choose(draft, rule, queues, machine, now)
        if operation != NONE:
            return operation


@inlined
def _choose(draft: Draft, rule: Rule, queues: Queues, machine: int, now: float) -> int:
    """The best operation that is waiting now. If there is none, the machine sleeps until there is."""
    best, best_value, wakes, first = NONE, np.inf, np.inf, queues.first[machine]
    for slot in range(first + queues.size[machine] - 1, first - 1, -1):
        operation = queues.operation[slot]
        if draft.placed[operation]:
            queues.size[machine] -= 1
            last = first + queues.size[machine]
            queues.operation[slot], queues.mode[slot] = queues.operation[last], queues.mode[last]
            queues.ready[slot] = queues.ready[last]
            continue
        changeover = next_rule(draft, machine, operation)
        if draft.plant.rules[changeover].forbidden:
            continue
        wakes = min(wakes, queues.ready[slot])
        if queues.ready[slot] <= now:
            value = _value(draft, rule, operation, queues.mode[slot], changeover, now)
            if best == NONE or value < best_value or (value == best_value and rule.rank[operation] < rule.rank[best]):
                best, best_value = operation, value
    queues.wakes[machine] = wakes
    return best


@inlined
def _value(draft: Draft, rule: Rule, operation: int, mode: int, changeover: int, now: float) -> float:
    """Lower goes first."""
    if rule.kind == BY_RANK:
        return 0.0
    plant, way = draft.plant, draft.plant.modes[mode]
    takes = way.nominal + draft.space.left[operation] * way.nominal_per_unit
    if rule.kind == SHORTEST:
        return takes
    slack = min(max(draft.space.due[operation] - takes - now, 0.0), 1e7)
    urgency = math.log(max(plant.orders[plant.operations[operation].order].weight, 1e-9) / max(takes, 1e-9))
    return (
        slack / rule.slack_scale + changeover_minutes(plant, way.machine, changeover) / rule.changeover_scale - urgency
    )
