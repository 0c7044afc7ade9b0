"""From a simulation in an answer to what Apply will make of it."""

from dataclasses import replace

import twin
from dashboards.jobs import Job
from dashboards.planning.offers import Offer
from twin.studies.floor.starting import without_floor


def offer_of(job: Job, description: str, simulation: twin.Simulation, policy: str | None = None) -> Offer:
    """The plan goes by the name of the `policy` that made it, or else by that of the plan that was asked about."""
    scenario = replace(without_floor(simulation.scenario), floor=simulation.scenario.floor)
    return description, scenario, replace(simulation.plan, name=policy or job.request.parameters["plan"])
