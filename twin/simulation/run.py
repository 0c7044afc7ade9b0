"""Running one replication of a plan."""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import simpy

from twin.model import rows
from twin.model.calendar import too_long
from twin.model.clock import EPSILON, LONGEST_HORIZON
from twin.model.errors import InputError
from twin.model.graph import PlanGraph, WaitReason, Work, cannot_finish
from twin.model.host_process import without_collecting
from twin.model.one_off_windows import naming_missed_windows
from twin.simulation.floor import Floor
from twin.simulation.machine import MachineProcess
from twin.simulation.record import IDLE, RunRecord
from twin.simulation.sampled_times import NominalTimes

MachineType = Callable[[Floor, rows.Machine], MachineProcess]


class Arbiter(Protocol):
    """Makes choices or grants resources, once all events of an instant have been processed."""

    wake: float  # when it has to look again, even if nothing happens

    def decide(self) -> bool:
        """Make one decision if there is one to make, and return whether there was."""


def run(
    graph: PlanGraph, times: NominalTimes, with_log: bool = False, machine_type: MachineType = MachineProcess
) -> RunRecord:
    """One replication under strict execution."""
    return run_floor(Floor(graph, times, with_log), machine_type)


def run_for_log(graph: PlanGraph, times: NominalTimes) -> RunRecord:
    """As `run` with its log, but quicker: it does not note which waits were binding."""
    floor = Floor(graph, times, with_log=True)
    floor.notes_waits = False
    return run_floor(floor, MachineProcess)


@without_collecting()
def run_floor(floor: Floor, machine_type: MachineType, arbiters: Sequence[Arbiter] = ()) -> RunRecord:
    """Run a process for each machine until all have ended. Raises `InputError` if they deadlock.

    At each instant, tasks are chosen first. Then tools, crews for repairs and changeovers, and operators are granted.
    In the log, every machine's states cover the whole run.
    """
    machines = [machine_type(floor, row) for row in floor.graph.shop.machines.values()]
    for machine in machines:
        floor.env.process(machine.operate())
    unfinished = (work for work in floor.graph.works if floor.ended.missing[work.operation.index])
    with naming_missed_windows(floor.graph.shop, unfinished):
        if floor.graph.shop.has_needs:
            _run_by_instants(floor.env, [*arbiters, floor.tools, *floor.crews.values(), floor.operators])
        elif arbiters or floor.crews:
            _run_by_instants(floor.env, [*arbiters, *floor.crews.values()])
        else:
            floor.env.run()
    # SimPy ends a deadlocked run as quietly as a finished one.
    if any(floor.ended.missing):
        raise _deadlock(floor, [machine.work for machine in machines if machine.work])
    if floor.env.now > LONGEST_HORIZON:
        raise too_long()
    for machine in machines:
        machine.log_until(floor.env.now, IDLE)
    return floor.record


def _run_by_instants(env: simpy.Environment, arbiters: Sequence[Arbiter]) -> None:
    """The three-phase approach: advance the clock, process all events that are due, then let the arbiters decide."""
    while True:
        while env.peek() <= env.now + EPSILON:
            env.step()
        if any(arbiter.decide() for arbiter in arbiters):
            continue
        wake = min(arbiter.wake for arbiter in arbiters)
        if wake < env.peek():
            env.timeout(wake - env.now)
        if env.peek() == math.inf:
            return
        env.step()


def _deadlock(floor: Floor, stuck: list[Work]) -> InputError:
    graph = floor.graph
    links = []
    for work in stuck:
        missing = [source for source in graph.sources(work) if floor.ended.missing[source.operation.index]]
        ahead = [other for other in graph.fills_after.get(work.index, ()) if floor.started.missing[other.index]]
        if missing:
            links.append(WaitReason.MATERIAL.between(work, missing[0]))
        elif ahead:
            links.append(WaitReason.FIRST_IN.between(work, ahead[0]))
        else:
            holding = floor.bulkers.holding
            full = [
                f"{name} holds {holding[name].operation}" for name in floor.bulkers.choices(work) if name in holding
            ]
            links.append(f"{work} waits for a bulker ({', '.join(full) or 'none is in reach'})")
    return cannot_finish(links, (stuck or graph.works)[0].task)
