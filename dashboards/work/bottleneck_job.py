"""The bottlenecks of one plan of a comparison, which itself traces only its best."""

import twin
from dashboards.findings.recording import traced_bottlenecks
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.work.inputs import plan_of, sampling_of, scenario_of


def perform(job: Job) -> Outcome:
    table, futures = traced_bottlenecks(twin.simulate(scenario_of(job), plan_of(job), **sampling_of(job)))
    return Outcome({"bottleneck_futures": futures}, {"bottlenecks": table})
