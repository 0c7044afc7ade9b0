"""Dispatching: whenever a machine is free, it takes the waiting operation that a rule puts first."""

import math
from typing import NamedTuple

import numpy as np

from policies.general import queues as q
from policies.general.arranging import append_group, chain_groups
from policies.general.arrays import Draft, Genome
from policies.general.placing import begin, changeover_minutes, material, place
from policies.general.queues import Queues
from twin.kernel.arrays import NONE, Array
from twin.kernel.compiler import inlined, lean, outlined
from twin.kernel.draws import fill
from twin.kernel.references import by_reference
from twin.kernel.schedule import last_family, rule_between

BY_RANK, SHORTEST, APPARENT_COST = range(3)


@by_reference
class Rule(NamedTuple):
    kind: int
    rank: Array  # by operation: the rule itself, or what breaks its ties
    slack_scale: float  # minutes of slack that lower the apparent cost by a factor e
    changeover_scale: float


@lean
def dispatch(draft: Draft, genome: Genome, rule: Rule, queues: Queues) -> None:
    """Fill `draft.order`. The genome's sequence orders each group, and takes what no machine was allowed to."""
    chain_groups(draft, genome.sequence)
    begin(draft)
    q.give_slots(draft.plant, queues)
    for operation in range(draft.order.size):
        _join_queues(draft, rule, queues, operation)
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
                _join_queues(draft, rule, queues, draft.plant.links[feed])
            for mode in range(row.first_mode, row.last_mode):
                machine = draft.plant.modes[mode].machine
                if queues.wakes[machine] == np.inf and queues.nodes[queues.first_node[machine] + 1, q.READY] < np.inf:
                    queues.wakes[machine] = 0.0  # its family may have changed


@inlined
def _join_queues(draft: Draft, rule: Rule, queues: Queues, operation: int) -> None:
    row, can_go = draft.plant.operations[operation], not draft.placed[operation]
    for need in range(row.first_need, row.last_need):
        can_go &= draft.placed[draft.plant.links[need]]
    if can_go:
        ready = queues.ready[operation] = material(draft, operation)[0]
        for mode in range(row.first_mode, row.last_mode):
            machine = draft.plant.modes[mode].machine
            node = queues.buckets[machine] + queues.slot[row.first_option + mode - row.first_mode] // q.BUCKET
            _describe(draft, rule, queues, operation, mode)
            q.lower(queues.nodes[queues.first_node[machine] + node], queues.traits)
            q.sum_up(queues, machine, node)
            queues.wakes[machine] = min(queues.wakes[machine], ready)


@inlined
def _next(draft: Draft, rule: Rule, queues: Queues) -> int:
    """What the first machine to come free takes. One with nothing to take sleeps until there is."""
    while True:
        machine, now = NONE, np.inf
        for index in range(queues.wakes.size):
            time = max(queues.wakes[index], draft.free[index])
            if time < now:
                machine, now = index, time
        if machine == NONE:
            return NONE
        operation = _choose(draft, rule, queues, machine, now)[0]
        if operation != NONE and queues.ready[operation] <= draft.free[machine]:
            queues.wakes[machine] = 0.0  # spares a search: any time up to when it is free means the same
        else:
            queues.wakes[machine] = _choose(draft, rule, queues, machine, np.inf)[1]
        if operation != NONE:
            return operation


@outlined
def _choose(draft: Draft, rule: Rule, queues: Queues, machine: int, now: float) -> tuple[int, float]:
    """The best operation that is waiting now, and its value; at an infinite time, the one that is ready first."""
    nodes, stack = queues.nodes[queues.first_node[machine] :], queues.stack
    family = last_family(draft.plant, draft.schedule, machine)
    best, to_beat, depth, stack[0] = NONE, (np.inf, -np.inf), 1, 1
    while depth:
        depth -= 1
        node = stack[depth]
        if _standing(draft, rule, nodes[node], machine, family, now) >= to_beat:
            continue
        if node < queues.buckets[machine]:
            left = _standing(draft, rule, nodes[2 * node], machine, family, now)
            sooner = 2 * node + (_standing(draft, rule, nodes[2 * node + 1], machine, family, now) < left)
            stack[depth], stack[depth + 1], depth = sooner ^ 1, sooner, depth + 2
            continue
        fill(nodes[node], np.inf)
        first = (node - queues.buckets[machine]) * q.BUCKET
        for turn in range(first, min(first + q.BUCKET, queues.slots[machine])):
            slot = queues.first_slot[machine] + turn
            operation = queues.operation[slot]
            if queues.ready[operation] < np.inf and not draft.placed[operation]:
                _describe(draft, rule, queues, operation, queues.mode[slot])
                q.lower(nodes[node], queues.traits)
                standing = _standing(draft, rule, queues.traits, machine, family, now)
                if standing < to_beat:
                    best, to_beat = operation, standing
        q.sum_up(queues, machine, node)
    return best, to_beat[0]


@inlined
def _describe(draft: Draft, rule: Rule, queues: Queues, operation: int, mode: int) -> None:
    """Fill `queues.traits`. The cost is the part of the operation's value that never changes."""
    plant, traits = draft.plant, queues.traits
    row, way = plant.operations[operation], plant.modes[mode]
    takes = way.nominal + draft.space.left[operation] * way.nominal_per_unit
    traits[q.COST] = takes if rule.kind == SHORTEST else 0.0
    if rule.kind == APPARENT_COST:
        traits[q.COST] = -math.log(max(plant.orders[row.order].weight, 1e-9) / max(takes, 1e-9))
    traits[q.READY], traits[q.RANK] = queues.ready[operation], rule.rank[operation]
    traits[q.LATEST_START] = draft.space.due[operation] - takes
    traits[q.LOWEST_KIND], traits[q.HIGHEST_KIND] = plant.families[row.family].kind, -plant.families[row.family].kind
    traits[q.LOWEST_FAMILY], traits[q.HIGHEST_FAMILY] = row.family, -row.family


@outlined
def _standing(draft: Draft, rule: Rule, traits: Array, machine: int, family: int, now: float) -> tuple[float, float]:
    """The value, of which lower goes first, and what breaks its ties. For a node, the best that any below can have."""
    if traits[q.READY] > now or traits[q.READY] == np.inf:
        return np.inf, np.inf
    changeover = _least_changeover(draft, traits, machine, family)
    if draft.plant.rules[changeover].forbidden:
        return np.inf, np.inf
    if now == np.inf:
        return traits[q.READY], 0.0
    if rule.kind != APPARENT_COST:
        return traits[q.COST], traits[q.RANK]
    slack = min(max(traits[q.LATEST_START] - now, 0.0), 1e7) / rule.slack_scale
    changing = changeover_minutes(draft.plant, machine, changeover) / rule.changeover_scale
    return slack + changing + traits[q.COST], traits[q.RANK]


@inlined
def _least_changeover(draft: Draft, traits: Array, machine: int, family: int) -> int:
    """The rule that all of these families need after `family`; or none, if they may differ."""
    lowest, highest = int(traits[q.LOWEST_FAMILY]), -int(traits[q.HIGHEST_FAMILY])
    if lowest < highest and (lowest <= family <= highest or traits[q.LOWEST_KIND] < -traits[q.HIGHEST_KIND]):
        return 0
    return rule_between(draft.plant, machine, family, lowest)
