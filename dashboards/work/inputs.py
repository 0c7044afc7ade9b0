"""A job's scenario, plan and sampling options, and the offer that Apply can make of its answer."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import twin
from dashboards.jobs import Job
from dashboards.planning.bookings import still_known
from dashboards.planning.offers import Offer
from dashboards.store import Store
from dashboards.store.codecs import decode_plan
from dashboards.store.plants import inspect_stored
from scenarios.reading.inspection import checked
from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.reports import Report, Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes.order_changes import with_lead_times_restored
from twin.studies.floor.settling import with_progress_stated, with_wear_stated
from twin.studies.floor.starting import without_floor


def scenario_of(job: Job) -> Scenario:
    return stored_scenario(job, job.request.plant or "")


def stored_scenario(job: Job, plant: str) -> Scenario:
    return _read(job.store, plant)


@lru_cache(3)  # a draft's steps read the same tables again and again, and stored tables never change
def _read(store: Store, plant: str) -> Scenario:
    return checked(inspect_stored(store.tables(plant)))


def plan_of(job: Job) -> Plan:
    """The plan that a question is about."""
    return decode_plan(job.store.file(job.request.parent or "", f"{job.request.parameters['index']}/plan"))


def sampling_of(job: Job) -> dict[str, Any]:
    futures = {"replications": job.request.parameters.get("replications"), "seed": job.request.seed}
    return futures | {"progress": job.progress, "cancel": job.cancel}


def offer_of(job: Job, description: str, simulation: twin.Simulation, policy: str | None = None) -> Offer:
    """An offer of the simulated plan, named after the `policy` that made it, or else the plan asked about."""
    scenario = without_floor(with_lead_times_restored(scenario_of(job), simulation.scenario))
    scenario = replace(scenario, floor=_floor_after_the_change(job, scenario, simulation.scenario.floor))
    return description, scenario, replace(simulation.plan, name=policy or job.request.parameters["plan"])


def _floor_after_the_change(job: Job, changed: Scenario, rows: tuple[Report, ...]) -> tuple[Report, ...]:
    """The answer read the floor before it changed the plant. A draft reads it afterwards, and must find the same."""
    if not rows or rows != scenario_of(job).floor:
        return rows
    floor = still_known(changed, Snapshot.of(rows))
    basis = shop_of(scenario_of(job)), shop_of(changed), plan_of(job)
    try:
        stated = with_wear_stated(*basis, with_progress_stated(*basis, floor))
    except InputError:  # the answer stands, and its draft will say what is wrong
        return rows
    return rows if stated == floor else stated.rows
