"""A draft's step from the board: one task is moved, pinned or let go. Only what the board shows is recorded."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from dashboards import words
from dashboards.findings.recording import logs_of, record_briefly
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.store.codecs import decode_plan
from dashboards.work import recent
from dashboards.work.carrying import carried_over, on_clock
from dashboards.work.draft_job import with_effect
from dashboards.work.inputs import sampling_of, scenario_of, stored_scenario
from twin.model.errors import InputError
from twin.model.host_process import switching_often, without_collecting
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.studies.checking import broken_limits
from twin.studies.comparing import Comparison, Entry
from twin.studies.floor.starting import from_floor
from twin.studies.moving import Move, moved, with_pin
from twin.studies.proposals.one import Planned
from twin.studies.replicating import Replicator
from twin.studies.sampling import Sampling
from twin.studies.simulating import Simulation, simulate_all


@without_collecting()
def perform(job: Job) -> Outcome:
    """Move `task` ahead of `before`, both rows of the plan on screen. Without a `machine`, only the pin changes."""
    asked = job.request.parameters
    if "timed_for" not in asked:
        raise InputError("This move was asked for in an earlier release. Drag the task on the Schedule page instead.")
    scenario, plan, notes = _starting_point(job)
    offset = scenario.clock.minutes(stored_scenario(job, asked["timed_for"]).clock.moment(0))
    task = _task(asked["task"], offset)
    if asked.get("machine") is None:
        edited = with_pin(scenario, plan, task, asked["pinned"])
    else:
        before = _task(asked["before"], offset) if asked["before"] else None
        edited = moved(scenario, plan, Move(task, asked["machine"], before, asked["time"] + offset, asked["pinned"]))
    edited = replace(edited, name=words.edited(plan.name))
    comparison, outcome = _simulated(job, scenario, edited)
    return with_effect(job, comparison, outcome, notes)


def _task(row: Mapping[str, Any], offset: float) -> Task:
    return Task(row["machine"], row["order"], row["step"], row["product"], start=row["start"] + offset)


def _starting_point(job: Job) -> tuple[Scenario, Plan, list[str]]:
    """The plan on screen, carried over to any later bookings and versions, with notes on what that took."""
    asked = job.request.parameters
    stored = job.store.file(job.request.parent or "", f"{asked['index']}/plan")
    key = asked["timed_for"], stored
    if job.request.plant != asked["timed_for"]:
        tables = scenario_of(job)
        plan, notes = carried_over(tables, on_clock(decode_plan(stored), stored_scenario(job, key[0]), tables))
        scenario, [plan] = from_floor(tables, [plan])
        return scenario, plan, notes
    if start := recent.start(key):
        return *start, []
    scenario, [plan] = from_floor(scenario_of(job), [decode_plan(stored)])
    recent.keep_start(key, scenario, plan)
    return scenario, plan, []


def _simulated(job: Job, scenario: Scenario, plan: Plan) -> tuple[Comparison, Outcome]:
    """Simulate and record a plan that has its times already. The comparison is as `twin.compare` would return it.

    The futures run in machine code, so meanwhile this thread checks the plan and writes its event log.
    """
    replicator = Replicator(scenario, plan)
    nominal_kpis = replicator.nominal_kpis
    with switching_often(), ThreadPoolExecutor(1) as pool:
        simulating = pool.submit(_summarised, replicator, Sampling(**sampling_of(job)))
        broken = broken_limits(scenario, replicator.graph)
        logs = logs_of(replicator, job.request.seed)
        simulation = simulating.result()
    planned = Planned(plan.name, scenario, plan, nominal_kpis, tuple(map(str, broken)))
    comparison = Comparison((Entry(plan.name, planned, simulation, any(one.severity == "limit" for one in broken)),))
    return comparison, record_briefly(comparison, logs)


def _summarised(replicator: Replicator, sampling: Sampling) -> Simulation:
    [simulation] = simulate_all([replicator], sampling)
    simulation.orders  # noqa: B018  (NumPy needs no interpreter for this either)
    return simulation
