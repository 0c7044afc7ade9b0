"""The event loop: one replication of a plan for each lane of the results."""

import numpy as np

from twin.engine.arrays import DONE, NONE, PLANNED, SAMPLED, Array
from twin.engine.compiler import inlined, jitted
from twin.engine.draws import start_failure_clocks
from twin.engine.events.event_arrays import AWAIT_OPERATORS, AWAIT_TOOLS, CHOOSE, FloorArrays
from twin.engine.events.linked_lists import ring
from twin.engine.events.notifications import announce, join_queues, report, set_timer
from twin.engine.events.resource_grants import grant, grant_requests, hold_tools
from twin.engine.events.state_machine import deliver, operate, take
from twin.engine.events.task_choice import decide
from twin.engine.kpis import measure
from twin.engine.linking import clear
from twin.engine.priority_rules import PriorityRule
from twin.engine.stock_output import book_output
from twin.model.clock import EPSILON


@jitted
def run_lanes(floor: FloorArrays, rule: PriorityRule, wanted: Array, until: float) -> None:
    """Fill `floor.results`. It stops early if a replication looks beyond `until`, or leaves tasks unfinished."""
    for lane in range(floor.results.seeds.size):
        _run(floor, rule, lane)
        if floor.clock[0].unfinished or floor.clock[0].reach >= until:
            return
        measure(floor.plant, floor.carried_out, floor.run, wanted)
        for kpi in range(floor.run.kpis.shape[0]):
            floor.results.kpis[kpi, lane] = floor.run.kpis[kpi, 0]
        for order in range(floor.run.completion.shape[0]):
            floor.results.completion[order, lane] = floor.run.completion[order, 0]


@inlined
def _run(floor: FloorArrays, rule: PriorityRule, lane: int) -> None:
    """Leave one replication's times in `floor.run` and `floor.carried_out`."""
    clock = floor.clock[0]
    _reset(floor, lane)
    _restore(floor)
    while True:
        time = min(floor.timers[1].time, floor.arrivals[1].time)
        machine = NONE
        due = clock.now
        if time > clock.now + EPSILON:  # the instant is over: tasks are chosen, then tools and crews are granted
            machine = _next_with_news(floor)
            if machine != NONE:
                due = decide(floor, rule, machine)
            elif clock.has_tool_news:
                clock.has_tool_news = False
                grant_requests(floor, AWAIT_TOOLS)
                continue
            else:
                machine = grant(floor)
            if machine == NONE and clock.has_operator_news:
                clock.has_operator_news = False
                grant_requests(floor, AWAIT_OPERATORS)
                continue
        if machine == NONE:
            if time == np.inf:
                break
            clock.now = due = max(clock.now, time)
            if time < floor.timers[1].time:
                task = floor.arrivals[1].owner
                set_timer(floor.arrivals, task, np.inf)
                join_queues(floor, task)
                continue
            machine = floor.timers[1].owner
        operate(floor, machine, due)
    _keep_times(floor, lane)


@inlined
def _next_with_news(floor: FloorArrays) -> int:
    """The first free machine that has been notified since it last chose; NONE if there is none."""
    clock = floor.clock[0]
    while clock.first_news < floor.machines.size:
        state = floor.machines[clock.first_news]
        clock.first_news += 1
        has_news = state.has_news and state.phase == CHOOSE
        state.has_news = False
        if has_news:
            return clock.first_news - 1
    return NONE


@inlined
def _reset(floor: FloorArrays, lane: int) -> None:
    """Return to the start. Both trees of timers are empty already, as every replication leaves them."""
    plant = floor.plant
    network = floor.network
    run = floor.run
    clock = floor.clock[0]
    clock.lane = lane
    clock.now = plant.terms[0].now
    clock.first_news = floor.machines.size
    clock.unfinished = network.nodes.size
    clock.on_forecast = network.policy[0].follows_forecast
    run.seeds[0] = floor.results.seeds[lane]
    run.changeover_time[0] = run.overtime[0] = 0.0
    for day in range(run.made.shape[0]):
        for product in range(run.made.shape[1]):
            run.made[day, product, 0] = 0.0
    clear(floor.carried_out)
    _copy(network.initial_tasks, floor.tasks)
    _copy(network.initial_machines, floor.machines)
    if plant.deliveries.size:
        for index in range(network.nodes.size):
            deliver(floor, index)
    _copy(plant.tools, floor.tools)
    for index in range(plant.crews.size):
        floor.crews[index].free = plant.crews[index].size
        floor.crews[index].window = plant.crews[index].first_window
    for index in range(plant.machines.size):
        machine = plant.machines[index]
        floor.machines[index].window = machine.first_window
        run.worked[index, 0] = machine.worked
        run.next_stop[index, 0] = np.inf
        if machine.has_stops and floor.results.lane_kind == SAMPLED:
            run.next_stop[index, 0] = start_failure_clocks(run.stops, index, 0, machine.worked)
        set_timer(floor.timers, index, machine.free_from)


@inlined
def _restore(floor: FloorArrays) -> None:
    """Restore the floor state: report the tasks that are done or running, and announce the others."""
    planned = floor.network.planned
    for index in range(floor.network.nodes.size):
        task = planned.tasks[index]
        if task.status == PLANNED:
            announce(floor, index)
            continue
        if task.last_output > task.first_output:
            share = 1.0 if task.status == DONE else task.share_done
            book_output(floor.plant, planned, floor.run, task, 0, share, task.start, task.end)
        report(floor, index, False, task.start)
        if task.status != DONE and not task.follows:
            hold_tools(floor, task.mode, 1)
        if task.status == DONE:
            report(floor, index, True, task.end)
            if floor.tasks[ring(floor, task.machine)].next == index:
                take(floor, task.machine)


@inlined
def _keep_times(floor: FloorArrays, lane: int) -> None:
    for index in range(floor.network.nodes.size):
        task = floor.tasks[index]
        floor.run.start[task.turn, 0] = floor.results.start[index, lane] = task.start
        floor.run.end[task.turn, 0] = floor.results.end[index, lane] = task.end
    floor.clock[0].reach = max(floor.clock[0].reach, floor.clock[0].now)


@inlined
def _copy(source: Array, target: Array) -> None:
    for index in range(source.size):
        target[index] = source[index]
