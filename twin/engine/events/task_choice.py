"""Flexible and live execution: which task a free machine takes. Nothing here reads a draw."""

import numpy as np

from twin.engine.arrays import NONE
from twin.engine.compiler import inlined, outlined
from twin.engine.events.event_arrays import BOUND, NO_PATIENCE, OPEN, PASSED, TAKEN, FloorArrays
from twin.engine.events.linked_lists import assign, can_assign, ring
from twin.engine.events.notifications import expected_ready, notify, notify_all, window_now
from twin.engine.events.operator_claims import count_claims, is_unclaimed, may_come_free
from twin.engine.events.resource_grants import has_free_tools
from twin.engine.events.state_machine import TIE, finish, take
from twin.engine.linking import changeover_between
from twin.engine.priority_rules import PriorityRule, priority
from twin.engine.staffing import staffed_from
from twin.engine.step import changeover_minutes, estimate, nominal_minutes
from twin.model.clock import EPSILON


@inlined
def decide(floor: FloorArrays, rule: PriorityRule, machine: int) -> float:
    """One decision of a free machine. Returns when its next phase is due, or when it must look again."""
    state = floor.machines[machine]
    if state.last_assigned == ring(floor, machine):
        if _is_finished(floor, machine):
            return finish(floor, machine)
        on_forecast = floor.clock[0].on_forecast
        if on_forecast:
            option, wake = _next_as_forecast(floor, machine)
        else:
            option, wake = _choose(floor, rule, machine)
        if option == NONE:
            return wake
        better = NONE if on_forecast else _better_machine(floor, rule, option)
        assign(floor, option if better == NONE else better, BOUND if better == NONE else PASSED)
        if floor.network.policy[0].constrained:
            notify_all(floor)
        if better != NONE:
            notify(floor, floor.network.options[better].machine)
            return floor.clock[0].now
    return _take(floor, machine)


@inlined
def _take(floor: FloorArrays, machine: int) -> float:
    task = floor.tasks[ring(floor, machine)].next
    node = floor.network.nodes[task]
    own = floor.tasks[task]
    for option in range(node.first_option, node.last_option):
        other = floor.network.options[option].machine
        floor.machines[other].left -= 1
        if floor.machines[other].left == 0:
            notify(floor, other)
    if not own.started:
        own.expected = _estimate(floor, task, own.mode, floor.clock[0].now, floor.machines[machine].family)[0]
    return take(floor, machine)


@inlined
def _is_finished(floor: FloorArrays, machine: int) -> bool:
    """While the forecast holds, a line that has to be run down to idle does so at the end of its list."""
    plant = floor.plant
    state = floor.machines[machine]
    end = ring(floor, machine)
    if state.left and floor.clock[0].on_forecast and state.has_worked and floor.tasks[end].next == end:
        return plant.changeovers[changeover_between(plant, machine, state.family, plant.terms[0].idle)].time != NONE
    return state.left == 0


@outlined
def _next_as_forecast(floor: FloorArrays, machine: int) -> tuple[int, float]:
    """The next on the list: at once if it needs a changeover, as under strict execution, and else when ready."""
    task = floor.tasks[ring(floor, machine)].next
    if task == ring(floor, machine):
        return NONE, np.inf
    node = floor.network.nodes[task]
    own = floor.tasks[task]
    if _changeover(floor, machine, floor.machines[machine].family, node.family) <= 0:
        if own.missing:
            return NONE, np.inf
        if own.ready > floor.clock[0].now + EPSILON:
            return NONE, own.ready
    option = node.first_option
    while floor.network.options[option].machine != machine:
        option += 1
    return option, np.inf


@outlined
def _choose(floor: FloorArrays, rule: PriorityRule, machine: int) -> tuple[int, float]:
    """The option that the rule puts first, or else when to look again.

    If that would wait for its operators, the first that has them goes ahead.
    """
    best, wake, start = _first(floor, rule, machine, False)
    if start == np.inf or floor.machines[machine].queued < 2:
        return best, wake
    mode = floor.plant.modes[floor.network.options[best].mode]
    if mode.first_portion == mode.last_portion:
        return best, wake
    count_claims(floor, machine)
    if is_unclaimed(floor, machine, mode) or may_come_free(floor, mode, start):
        return best, wake
    staffed = _first(floor, rule, machine, True)[0]
    return best if staffed == NONE else staffed, wake


@outlined
def _first(floor: FloorArrays, rule: PriorityRule, machine: int, staffed_only: bool) -> tuple[int, float, float]:
    """The best option that the machine may take, when to look again, and when it would start if it fits the shift."""
    state = floor.machines[machine]
    now = floor.clock[0].now
    patience = floor.network.policy[0].patience
    window = floor.plant.windows[window_now(floor, machine)]
    finishes = floor.plant.machines[machine].finishes
    if not state.queued:
        return NONE, np.inf, np.inf
    if window.opens > now + EPSILON:
        return NONE, window.opens, np.inf
    if rule.in_open_time:
        clock = window.open_before + now - window.opens
    else:
        clock = now
    first_on_list = floor.tasks[ring(floor, machine)].next
    best = NONE
    wake = np.inf
    last_call = window.closes
    best_misfit = False
    best_early = 0.0
    best_value = 0.0
    best_start = np.inf
    for slot in range(state.first_queued + state.queued - 1, state.first_queued - 1, -1):
        option = floor.queues[slot]
        way = floor.network.options[option]
        own = floor.tasks[way.task]
        if own.status != OPEN:
            if own.status == TAKEN:
                state.queued -= 1
                floor.queues[slot] = floor.queues[state.first_queued + state.queued]
            continue
        changeover = _changeover(floor, machine, state.family, way.family)
        notice = 0.0 if patience == NO_PATIENCE else changeover + patience
        if own.missing and notice <= 0:
            continue
        ready = expected_ready(floor, way.task) if own.missing else own.ready
        if way.task != first_on_list:
            ready = max(ready, way.hold)
        mode = floor.plant.modes[way.mode]
        if not has_free_tools(floor, mode):
            continue
        if mode.last_portion > mode.first_portion and ready < np.inf and not finishes:
            staffed = staffed_from(floor.plant, mode, max(ready, now))
            if staffed > now + EPSILON:
                ready = staffed
        if ready - notice > now + EPSILON:
            wake = min(wake, ready - notice)
            continue
        start = max(now + changeover, ready)
        misfit = finishes and start + way.takes > window.closes + EPSILON
        if staffed_only and (misfit or not is_unclaimed(floor, machine, mode)):
            continue
        if misfit:
            last_call = min(last_call, window.closes - changeover)
        value = priority(rule, rule.cost[option], rule.latest_start[option], clock, changeover, ready - now)
        early = max(ready - now, 0.0) if rule.ready_first else 0.0
        if best == NONE or misfit != best_misfit:
            beats = best == NONE or best_misfit
        elif abs(early - best_early) > TIE:
            beats = early < best_early
        elif abs(value - best_value) > TIE:
            beats = value < best_value
        else:
            beats = rule.rank[option] < rule.rank[best]
        if beats and (way.task == first_on_list or _may_take(floor, option)):
            best = option
            best_misfit = misfit
            best_early = early
            best_value = value
            best_start = np.inf if misfit else start
    if best_misfit and window.opens + EPSILON < now < last_call - EPSILON:
        return NONE, min(wake, last_call), np.inf
    return best, wake, best_start


@inlined
def _may_take(floor: FloorArrays, option: int) -> bool:
    """Out of turn, all that the rest of its rolling lot waits for must have started."""
    if not floor.network.policy[0].constrained:
        return True
    task = floor.network.options[option].task
    last = floor.network.nodes[task].block_end
    while task != last:
        task = floor.tasks[task].next
        if floor.tasks[task].unstarted > floor.network.nodes[task].inside:
            return False
    return can_assign(floor, option)


@inlined
def _better_machine(floor: FloorArrays, rule: PriorityRule, option: int) -> int:
    """The option that would end the task first, if that is by more than the rule's margin."""
    node = floor.network.nodes[floor.network.options[option].task]
    if node.last_option - node.first_option < 2:
        return NONE
    best = NONE
    to_beat = _score(floor, option) - rule.margin
    for other in range(node.first_option, node.last_option):
        if other != option and floor.clock[0].now + floor.network.options[other].takes < to_beat:
            score = _score(floor, other)
            if score < to_beat - TIE and can_assign(floor, other):
                best = other
                to_beat = score
    return best


@outlined
def _score(floor: FloorArrays, option: int) -> float:
    """The expected end behind all that the machine has to do. Half the changeover is added: it delays others."""
    way = floor.network.options[option]
    state = floor.machines[way.machine]
    if state.left < 0 or state.bound:
        return np.inf
    free = max(floor.clock[0].now, floor.plant.machines[way.machine].free_from)
    family = state.family
    if state.task != NONE and not floor.tasks[state.task].ended:
        free = max(free, floor.tasks[state.task].expected)
    task = ring(floor, way.machine)
    while task != state.last_assigned:
        task = floor.tasks[task].next
        free = _estimate(floor, task, floor.tasks[task].mode, free, family)[0]
        family = floor.network.nodes[task].family
    end, changeover = _estimate(floor, way.task, way.mode, free, family)
    return end + changeover / 2


@outlined
def _estimate(floor: FloorArrays, task: int, mode: int, free: float, family: int) -> tuple[float, float]:
    """The task's end and its changeover at mean times, if the mode's machine turns to it at `free`."""
    machine = floor.plant.modes[mode].machine
    ready = expected_ready(floor, task)
    changeover = _changeover(floor, machine, family, floor.network.nodes[task].family)
    if max(free, ready) == np.inf:
        return np.inf, changeover
    if floor.plant.modes[mode].last_portion > floor.plant.modes[mode].first_portion:
        ready = staffed_from(floor.plant, floor.plant.modes[mode], max(free, ready))
    takes = nominal_minutes(floor.plant.modes[mode], floor.network.planned.tasks[task].quantity)
    end = estimate(floor.plant, machine, window_now(floor, machine), free, changeover, ready, takes)[1]
    floor.clock[0].reach = max(floor.clock[0].reach, end)
    return end, changeover


@inlined
def _changeover(floor: FloorArrays, machine: int, before: int, after: int) -> float:
    return changeover_minutes(floor.plant, machine, changeover_between(floor.plant, machine, before, after))
