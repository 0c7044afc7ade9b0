"""Searching for trade-offs between two KPIs."""

from dataclasses import replace

import twin
from dashboards import words
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.store.codecs import encode_plan
from dashboards.work.inputs import sampling_of, scenario_of


def perform(job: Job) -> Outcome:
    asked = job.request.parameters
    front = twin.pareto(scenario_of(job), asked["kpis"], seconds=asked["seconds"], **sampling_of(job))
    plans = {
        f"{index}/plan": encode_plan(replace(planned.plan, name=words.trade_off(index)))
        for index, planned in enumerate(front.plans)
    }
    return Outcome({"points": front.table.to_dict("records")}, files=plans)
