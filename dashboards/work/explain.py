"""An order's causes of delay, and what would help it."""

import twin
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.work.inputs import plan_of, sampling_of, scenario_of


def perform(job: Job) -> Outcome:
    order = job.request.parameters["order"]
    return Outcome(twin.explain(scenario_of(job), plan_of(job), order, **sampling_of(job)).to_dict())
