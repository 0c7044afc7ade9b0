"""Planning again during a run: at fixed times, or when a machine breaks down.

After each new plan the same future is run afresh. The plan keeps all that had begun, and no machine takes up any other
task before the decision, so the past repeats itself. The policy is shown only that past.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from twin.analysis.past import RunHistory, held_back
from twin.model import rows
from twin.model.clock import EPSILON
from twin.model.errors import InputError
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Commitment, FloorState, MachineState, Plan
from twin.model.policy import Policy, Search
from twin.model.random_numbers import replication_seeds
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.simulation import record as states
from twin.simulation.bulker_pool import Process
from twin.simulation.floor import Floor
from twin.simulation.machine import MachineProcess
from twin.simulation.record import RunRecord
from twin.simulation.run import run
from twin.simulation.sampled_times import DurationSampler, SampledTimes
from twin.studies.proposals.one import propose
from twin.studies.replicating import Replicator, Trajectory

MOST_DECISIONS = 50  # in one future
GENERATIONS = 0  # a search during a run only improves its first population; seconds would not be repeatable
_SHARES = (np.arange(200) + 0.5) / 200
AssignmentTimes = dict[str, list[float]]  # by machine and turn: when that task was given to it


@dataclass(frozen=True)
class Replanning:
    """Predictive-reactive scheduling: `policy` plans again `every` so many minutes, `on_breakdown`, or both."""

    policy: Policy
    every: float = math.inf
    on_breakdown: bool = False

    def simulate(self, scenario: Scenario, plan: Plan, seed: int, replication: int, with_log: bool) -> Trajectory:
        shop = shop_of(scenario)
        future = replication_seeds(seed, replication, 1)[0]
        now = scenario.state.now
        graph = PlanGraph(shop, plan)
        assigned_at: AssignmentTimes = {name: [now] * len(works) for name, works in graph.by_machine.items()}
        record = _run(graph, future, assigned_at)
        for _ in range(MOST_DECISIONS):
            now = self._next_decision(record, scenario.state.now, now)
            if now > max(record.start, default=0.0):
                break  # nothing is left to move
            seen = replace(scenario, state=state_seen(graph, record, now))
            if (better := self._decide(seen, seed)) is not None:
                graph = _carried_out(scenario, PlanGraph(shop_of(seen), better), assigned_at)
                record = _run(graph, future, assigned_at)
        return graph, record

    def _next_decision(self, record: RunRecord, start: float, after: float) -> float:
        times = [math.inf]
        if self.every < math.inf:
            times.append(start + self.every * (math.floor((after - start) / self.every + EPSILON) + 1))
        if self.on_breakdown:
            times += [time for time in _breakdowns(record) if time > after + EPSILON]
        return min(times)

    def _decide(self, seen: Scenario, seed: int) -> Plan | None:
        """The policy's new plan, if at mean times it beats going on with the old."""
        old = seen.state.previous
        assert old is not None
        try:
            planned = propose(seen, "", self.policy, Search(seed, generations=GENERATIONS))
        except InputError:
            return None
        new = planned.plan
        cost = planned.kpis["objective"]
        if old.shipments or new.shipments:
            new = _with_past_shipments(seen, new, old)
            cost = Replicator(seen, new).nominal_kpis["objective"]
        if cost < Replicator(seen, old).nominal_kpis["objective"] - 1e-6:
            return new
        return None


def state_seen(graph: PlanGraph, record: RunRecord, now: float) -> FloorState:
    """What a planner could know at `now`: how long things have taken so far, and what they usually take."""
    past = RunHistory(graph, record, now)
    shop = graph.shop
    begun = {}
    frozen = {}
    for work in sorted(graph.works, key=lambda work: (record.start[work.index], record.end[work.index])):
        status = past.status(work)
        start = record.start[work.index]
        end = record.end[work.index]
        if status == "done":
            begun[work.index] = [Commitment(replace(row, start=start, end=end), status, 1.0) for row in work.rows]
        elif status == "running":
            share = past.judged_share(work, states.RUNNING)
            begun[work.index] = [Commitment(replace(row, start=start, end=None), status, share) for row in work.rows]
        elif status or work.commitment:
            frozen[work.index] = past.judged_share(work, states.CHANGEOVER) if status else 0.0
    machines = tuple(MachineState(name, _expected_back(graph, past, name), past.worked(name)) for name in shop.machines)
    commitments = (*(one for own in begun.values() for one in own), *held_back(graph, begun, frozen))
    rows_in_turn = (replace(row, start=None, end=None) for work in graph.works for row in work.rows)
    previous = replace(graph.plan, tasks=tuple(rows_in_turn))
    return replace(shop.scenario.state, now=now, commitments=commitments, machines=machines, previous=previous)


def _expected_back(graph: PlanGraph, past: RunHistory, machine: str) -> float:
    """By the mean of the stops that last longer than this one has so far."""
    shop = graph.shop
    stop = past.stop(machine)
    known = shop.machine_states[machine].down_until
    if not stop or known > past.now:
        return known
    if [one for one in stop if one.start <= past.now + EPSILON][-1].state == states.SAMPLE:
        kind = states.SAMPLE
    else:
        kind = states.REPAIR
    usual = next((length for state, _, length in shop.machines[machine].stops if state == kind), None)
    if usual is None:
        return known
    so_far = past.minutes(one for one in stop if one.state == kind)
    lengths = usual.quantile(_SHARES)
    longer = lengths[lengths > so_far]
    return shop.calendars[machine].advance(past.now, float(longer.mean() - so_far) if longer.size else usual.mean / 10)


def _breakdowns(record: RunRecord) -> list[float]:
    """A repair that goes on after a closing, or after a wait for its crew, is the same breakdown."""
    times: list[float] = []
    last: dict[str, str] = {}
    for event in record.log or ():
        if event.machine is not None and event.state != states.CLOSED:
            if event.state in (states.REPAIR, states.WAITING_FOR_CREW) and event.work:
                since = record.start[event.work.index]
                fresh = last.get(event.machine) not in (states.REPAIR, states.WAITING_FOR_CREW)
                times += [event.start] if fresh and event.start >= since else []
            last[event.machine] = event.state
    return times


def _with_past_shipments(seen: Scenario, new: Plan, old: Plan) -> Plan:
    """What has been sent stays sent, and uses up the outlets' room."""
    days = shop_of(seen).days
    now = seen.state.now
    room: dict[object, float] = {row.outlet: row.limit for row in seen.outlets if row.limit is not None}
    for held in seen.outlet_stock:
        room[held.outlet] = room.get(held.outlet, math.inf) - held.stock
        room[held.outlet, held.product] = math.inf if held.limit is None else held.limit - held.stock
    sent = [row for row in old.shipments if days.get(row.day, math.inf) <= now]
    shipments = []
    for row in sent + [row for row in new.shipments if days.get(row.day, math.inf) > now]:
        keys = (row.outlet, (row.outlet, row.product))
        quantity = max(min(row.quantity, *(room.get(key, math.inf) for key in keys)), 0.0)
        room |= {key: room.get(key, math.inf) - quantity for key in keys}
        shipments.append(replace(row, quantity=quantity))
    return replace(new, shipments=tuple(shipments))


def _carried_out(scenario: Scenario, decided: PlanGraph, assigned_at: AssignmentTimes) -> PlanGraph:
    """The new plan as one to run from the start. Updates `assigned_at`."""
    now = decided.shop.scenario.state.now
    for name, works in decided.by_machine.items():
        kept = sum(work.commitment is not None for work in works)
        assigned_at[name] = assigned_at[name][:kept] + [now] * (len(works) - kept)
    graph = PlanGraph(shop_of(scenario), decided.plan)
    # A batch that is in storage already has nothing to wait for, whatever leaves first now.
    turns = decided.fills_after.items()
    graph.fills_after = {index: [graph.works[one.index] for one in ahead] for index, ahead in turns}
    return graph


def _run(graph: PlanGraph, future: np.uint64, assigned_at: AssignmentTimes) -> RunRecord:
    return run(
        graph, SampledTimes(DurationSampler(graph), future), True, partial(_ReplannedMachine, assigned_at=assigned_at)
    )


class _ReplannedMachine(MachineProcess):
    """A machine that takes up no task before the decision that assigned it."""

    def __init__(self, floor: Floor, row: rows.Machine, assigned_at: AssignmentTimes) -> None:
        super().__init__(floor, row)
        self._assigned_at = iter(assigned_at[self.name])

    def perform(self, work: Work) -> Process:
        yield from self._until(next(self._assigned_at))
        self.log_state(states.IDLE)
        yield from super().perform(work)
