"""A plan under growing uncertainty."""

from functools import partial

import twin
from dashboards.event_log import write_events
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.work.inputs import plan_of, sampling_of, scenario_of
from scenarios.carriers.atomic import bytes_written


def perform(job: Job) -> Outcome:
    asked = job.request.parameters
    scenario = scenario_of(job)
    answer = twin.stress(
        scenario, plan_of(job), target=asked["target"] / 100, outage=asked["outage"] * 60,
        assume_variation=(asked["variation"] or 0) / 100, **sampling_of(job),
    )  # fmt: skip
    worst = answer.worst_events()
    log = bytes_written("log.csv", partial(write_events, scenario, worst))
    return Outcome(answer.to_dict(), {"worst": worst}, {"worst-future.csv": log})
