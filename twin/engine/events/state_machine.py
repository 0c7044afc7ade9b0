"""A machine's day as a state machine: change over, wait, run, fail, resume.

Each phase sets the next one, and returns when that is due; infinite if it waits for news.
"""

import numpy as np

from twin.engine.arrays import CORNERS, DONE, FIXED, FUZZY, NONE, PLANNED, RUNNING, SAMPLED, Array
from twin.engine.compiler import inlined, outlined
from twin.engine.draws import next_is_first_kind, quantile, share, take_stop
from twin.engine.events import event_arrays as e
from twin.engine.events.event_arrays import FloorArrays
from twin.engine.events.linked_lists import give_up_passed, join, ring
from twin.engine.events.notifications import notify, notify_all, report, report_resuming, set_timer, window_now
from twin.engine.events.resource_grants import hold_tools, recheck_requests, release_operators, request, window_with
from twin.engine.linking import changeover_to_idle, link
from twin.engine.step import advance, load_minutes, next_start, open_time, share_left
from twin.engine.stock_output import book_output
from twin.model.clock import EPSILON

TIE = 1e-6  # priorities, and minutes, that differ by less are equal


@outlined
def operate(floor: FloorArrays, machine: int, due: float) -> None:
    """Go through the machine's phases from the one that is `due`, until one lies in the future."""
    state = floor.machines[machine]
    now = floor.clock[0].now
    while due <= now:
        phase = state.phase
        if phase == e.FREE:
            due = _come_free(floor, machine)
        elif phase == e.AWAIT_START:
            due = _await_start(floor, machine)
        elif phase == e.START:
            _report_load(floor, state.task, False)
            state.phase = e.PROCESS
        elif phase == e.PROCESS:
            _begin_processing(floor, machine)
        elif phase == e.RESUME:
            due = _resume(floor, machine)
        elif phase == e.STRETCH_OVER:
            due = _end_stretch(floor, machine)
        elif phase == e.AWAIT_LAST_PIECE:
            due = _await_last_piece(floor, machine)
        elif phase == e.END:
            _end(floor, machine)
        elif phase == e.CHOOSE:
            notify(floor, machine)
            due = np.inf
        elif phase == e.FINISHED:
            floor.run.free[machine, 0] = now
            due = np.inf
        elif phase >= e.CALL_TOOLS:
            due = _request_resources(floor, machine)
        else:
            due = _spend_with_crew(floor, machine)
    set_timer(floor.timers, machine, due)


@outlined
def take(floor: FloorArrays, machine: int) -> float:
    """Take the first task of the list in hand, and begin its changeover."""
    plant = floor.plant
    state = floor.machines[machine]
    end = ring(floor, machine)
    index = floor.tasks[end].next
    own = floor.tasks[index]
    carried_out = floor.carried_out
    join(floor, end, own.next)
    state.bound -= own.status == e.BOUND
    if state.last_assigned == index:
        state.last_assigned = end
    own.status = e.TAKEN
    own.turn = carried_out.size[0]
    carried_out.tasks[own.turn] = floor.network.planned.tasks[index]
    task = carried_out.tasks[own.turn]
    task.mode = own.mode
    link(plant, carried_out)
    state.task = index
    state.family = floor.network.nodes[index].family
    state.has_worked = True
    if task.status != PLANNED or task.follows:
        state.phase = e.FREE if task.status == DONE or task.follows else e.PROCESS
        return floor.clock[0].now
    key = plant.operations[task.operation].changeover_key
    minutes = _duration(floor, plant.changeovers[task.changeover].time, key)
    minutes += _duration(floor, plant.machines[machine].setup, key)
    state.changeover = minutes * (1 - task.share_done)
    state.lacks_tools = plant.modes[own.mode].first_tool < plant.modes[own.mode].last_tool
    if state.lacks_tools:  # a changeover with a tool waits until the task is ready
        state.phase = e.AWAIT_START
        return floor.clock[0].now
    return _change_over(floor, machine, state.changeover, e.AWAIT_START)


@outlined
def deliver(floor: FloorArrays, task: int) -> None:
    """Draw when the task's deliveries come, for those whose delay varies."""
    state = floor.tasks[task]
    member = task
    while member != NONE:
        operation = floor.plant.operations[floor.network.planned.tasks[member].operation]
        for index in range(operation.first_delivery, operation.last_delivery):
            delivery = floor.plant.deliveries[index]
            state.delivered = max(state.delivered, delivery.date + _duration(floor, delivery.delay, delivery.key))
        member = floor.network.planned.tasks[member].next_in_load
    state.ready = max(state.ready, state.delivered)


@outlined
def finish(floor: FloorArrays, machine: int) -> float:
    """After its last task, the machine changes over to idle."""
    plant = floor.plant
    time = plant.changeovers[changeover_to_idle(plant, floor.carried_out, machine)].time
    floor.machines[machine].left = NONE
    return _change_over(floor, machine, _duration(floor, time, plant.machines[machine].idle_key), e.FINISHED)


@outlined
def _report_load(floor: FloorArrays, task: int, is_end: bool) -> None:
    """Report the task's start or end, and that of all that share its load."""
    while task != NONE:
        report(floor, task, is_end, floor.clock[0].now)
        task = floor.network.planned.tasks[task].next_in_load


@inlined
def _come_free(floor: FloorArrays, machine: int) -> float:
    if not floor.network.policy[0].strict:
        floor.machines[machine].phase = e.CHOOSE
        return floor.clock[0].now
    end = ring(floor, machine)
    if floor.tasks[end].next == end:
        return finish(floor, machine)
    return take(floor, machine)


@inlined
def _change_over(floor: FloorArrays, machine: int, minutes: float, then: int) -> float:
    floor.run.changeover_time[0] += minutes
    return _spend(floor, machine, minutes, floor.plant.machines[machine].changeover_crew, then)


@inlined
def _await_start(floor: FloorArrays, machine: int) -> float:
    plant = floor.plant
    state = floor.machines[machine]
    own = floor.tasks[state.task]
    if own.missing:
        return np.inf
    if state.lacks_tools:
        state.phase = e.CALL_TOOLS
        return max(own.ready, floor.clock[0].now)
    mode = plant.modes[own.mode]
    nominal = load_minutes(plant, floor.network.planned.tasks, state.task, own.mode)
    state.then = e.START
    if mode.first_portion < mode.last_portion and nominal > EPSILON:
        state.phase = e.CALL_OPERATORS
    else:
        state.phase = e.START
    needs = nominal if plant.machines[machine].finishes else 0.0
    return next_start(plant.windows, window_now(floor, machine), max(own.ready, floor.clock[0].now), needs)[0]


@outlined
def _request_resources(floor: FloorArrays, machine: int) -> float:
    """The phases that request tools or operators, and that follow a grant of tools."""
    state = floor.machines[machine]
    if state.phase == e.CHANGE_OVER:
        state.lacks_tools = False
        return _change_over(floor, machine, state.changeover, e.AWAIT_START)
    if state.phase == e.CALL_TOOLS:
        return request(floor, machine, e.AWAIT_TOOLS)
    if state.phase == e.CALL_OPERATORS:
        return request(floor, machine, e.AWAIT_OPERATORS)
    return recheck_requests(floor)


@inlined
def _begin_processing(floor: FloorArrays, machine: int) -> None:
    state = floor.machines[machine]
    task = _in_hand(floor, machine)
    worked = floor.run.worked[machine, 0]
    mode = floor.plant.modes[task.mode]
    key = floor.plant.operations[task.operation].duration_key
    state.share = share_left(task)
    minutes = _duration(floor, mode.time, key) + task.quantity * _duration(floor, mode.per_unit, key)
    planned = floor.network.planned.tasks
    member = task.next_in_load
    while member != NONE:
        mode = floor.plant.modes[planned[member].mode]
        key = floor.plant.operations[planned[member].operation].duration_key
        own = _duration(floor, mode.time, key) + planned[member].quantity * _duration(floor, mode.per_unit, key)
        minutes = max(minutes, own)
        member = planned[member].next_in_load
    state.duration = state.share * minutes
    state.done_at = worked + state.duration
    state.usual_end = worked + state.share * load_minutes(floor.plant, planned, state.task, task.mode)
    state.began = floor.clock[0].now
    state.stopping = state.pausing = False
    state.phase = e.RESUME


@inlined
def _resume(floor: FloorArrays, machine: int) -> float:
    """Run until the next stop, until the operators leave, or to the end."""
    state = floor.machines[machine]
    worked = floor.run.worked[machine, 0]
    next_stop = floor.run.next_stop[machine, 0]
    mode = floor.plant.modes[floor.tasks[state.task].mode]
    if mode.first_portion < mode.last_portion and not state.is_staffed and state.done_at - worked > EPSILON:
        state.then = e.RESUME
        state.phase = e.CALL_OPERATORS
        return floor.clock[0].now
    if not floor.network.policy[0].strict:
        left = state.usual_end - worked
        floor.tasks[state.task].expected = _after(floor, machine, left if left > EPSILON else 0.0, True)
        if state.stopping or state.pausing or _in_hand(floor, machine).status == RUNNING:  # else it just started
            report_resuming(floor, state.task)
    state.stopping = next_stop < state.done_at - EPSILON
    stretch_ends = next_stop if state.stopping else state.done_at
    state.stretch = max(stretch_ends - worked, 0.0)
    state.since = floor.clock[0].now
    state.pausing = state.is_staffed and state.stretch > state.staffed_until - state.since + EPSILON
    if state.pausing:
        state.stretch = state.staffed_until - state.since
    state.phase = e.STRETCH_OVER
    return _after(floor, machine, state.stretch, True)


@inlined
def _end_stretch(floor: FloorArrays, machine: int) -> float:
    plant = floor.plant
    run = floor.run
    now = floor.clock[0].now
    state = floor.machines[machine]
    row = plant.machines[machine]
    task = _in_hand(floor, machine)
    run.worked[machine, 0] += state.stretch
    if task.last_output > task.first_output:
        if state.duration:
            part = state.share * state.stretch / state.duration
        else:
            part = state.share
        book_output(plant, floor.carried_out, run, task, 0, part, state.since, now)
    if state.is_staffed:
        release_operators(floor, machine)
    if state.pausing:
        state.phase = e.RESUME
        return now
    if not state.stopping:
        if row.finishes:
            run.overtime[0] += now - state.began - open_time(plant.windows, row, state.began, now)
        state.phase = e.AWAIT_LAST_PIECE
        return now
    floor.tasks[state.task].expected = np.inf
    if give_up_passed(floor, machine) or floor.clock[0].on_forecast:
        floor.clock[0].on_forecast = False
        notify_all(floor)
    if next_is_first_kind(run.stops, machine, 0):
        crew = row.repair_crew
    else:
        crew = NONE
    length, run.next_stop[machine, 0] = take_stop(run.stops, machine, 0)
    return _spend(floor, machine, length, crew, e.RESUME)


@inlined
def _await_last_piece(floor: FloorArrays, machine: int) -> float:
    """Work that overlaps the step before cannot end ahead of it."""
    own = floor.tasks[floor.machines[machine].task]
    if own.missing_end:
        return np.inf
    floor.machines[machine].phase = e.END
    return own.end_after


@inlined
def _end(floor: FloorArrays, machine: int) -> None:
    clock = floor.clock[0]
    state = floor.machines[machine]
    if floor.tools.size:
        hold_tools(floor, floor.tasks[state.task].mode, -1)
    _report_load(floor, state.task, True)
    off = abs(clock.now - floor.network.nodes[state.task].forecast_end)
    if clock.on_forecast and off > floor.network.policy[0].tolerance + TIE:
        clock.on_forecast = False
        notify_all(floor)
    state.phase = e.FREE


@inlined
def _spend(floor: FloorArrays, machine: int, minutes: float, crew: int, then: int) -> float:
    """Let this much open time pass, with a member of the crew if there is one."""
    state = floor.machines[machine]
    if crew == NONE or minutes <= EPSILON:
        state.phase = then
        return _after(floor, machine, minutes, then == e.RESUME)
    state.phase = e.CALL_CREW
    state.then = then
    state.crew = crew
    state.minutes = minutes
    state.called = floor.clock[0].now
    return state.called


@outlined
def _spend_with_crew(floor: FloorArrays, machine: int) -> float:
    """The member is let go whenever the machine or the crew closes, and the call keeps its place in the queue."""
    state = floor.machines[machine]
    now = floor.clock[0].now
    crew = floor.crews[state.crew]
    if state.phase == e.RELEASE_CREW:
        crew.free += 1
        recheck_requests(floor)
        state.phase = e.CALL_CREW if state.minutes > EPSILON else state.then
        return now
    opens, closes = window_with(floor, machine, state.then == e.RESUME and floor.plant.machines[machine].finishes)
    if state.phase == e.CALL_CREW:
        if opens > now + EPSILON:
            return opens
        state.phase = e.AWAIT_CREW
        crew.calls += 1
        return np.inf
    stretch = min(state.minutes, closes - now) if opens <= now + EPSILON else 0.0
    state.minutes -= stretch
    state.phase = e.RELEASE_CREW
    return now + stretch


@outlined
def _after(floor: FloorArrays, machine: int, minutes: float, is_processing: bool) -> float:
    """When this much open time is over. A task that must be finished runs on through a closing."""
    row = floor.plant.machines[machine]
    now = floor.clock[0].now
    if row.always_open or (is_processing and row.finishes):
        return now + minutes
    time = advance(floor.plant.windows, window_now(floor, machine), now, minutes)[0]
    floor.clock[0].reach = max(floor.clock[0].reach, time)
    return time


@outlined
def _duration(floor: FloorArrays, distribution: int, key: np.uint64) -> float:
    """This distribution's value in the present lane; 0 for NONE."""
    if distribution == NONE:
        return 0.0
    row = floor.plant.distributions[distribution]
    lane_kind = floor.results.lane_kind
    lane = floor.clock[0].lane
    if lane_kind == SAMPLED and row.kind != FIXED:
        return quantile(row, floor.plant.tables, share(floor.run.seeds[0], key))
    if lane_kind == CORNERS and row.kind == FUZZY:
        if lane == 0:
            return row.a
        return row.b if lane == 1 else row.c
    return row.mean


@inlined
def _in_hand(floor: FloorArrays, machine: int) -> Array:
    return floor.carried_out.tasks[floor.tasks[floor.machines[machine].task].turn]
