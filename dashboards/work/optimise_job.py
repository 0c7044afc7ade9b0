"""A draft's step from the board: a search for a better plan that keeps the pins."""

from dataclasses import replace
from typing import Any

import twin
from dashboards import words
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.work.carrying import carried_over, on_clock
from dashboards.work.compare_job import outcome_of
from dashboards.work.draft_job import with_effect
from dashboards.work.inputs import plan_of, sampling_of, scenario_of, stored_scenario
from twin.model.clock import SECOND
from twin.model.errors import InputError, Problem
from twin.model.execution import FLEXIBLE, LIVE, STRICT
from twin.studies.moving import pins_missed_by

SEARCHES = {STRICT: "robust-ga", FLEXIBLE: "robust-ga@flexible", LIVE: "dispatch-ga"}


def perform(job: Job) -> Outcome:
    """Search under the plan's own execution mode. If no better plan is found, fail and leave the draft as it is."""
    asked = job.request.parameters
    scenario = scenario_of(job)
    plan, notes = carried_over(scenario, on_clock(plan_of(job), stored_scenario(job, asked["timed_for"]), scenario))
    search = SEARCHES[plan.execution.mode]
    budget: dict[str, Any] = {name: asked.get(name) for name in ("seconds", "generations")}
    both = twin.compare(scenario, [search], [replace(plan, name="on screen")], **budget, **sampling_of(job))
    if both.failures:
        raise InputError([Problem(f"The search found no plan: {reason}") for reason in both.failures.values()])
    given, found = both.entries
    if pins_missed_by(found.planned.plan) > pins_missed_by(given.planned.plan) + SECOND:
        raise InputError("The search found no plan that holds the pins as well as this one, so it stays as it is.")
    if both.best is given:
        raise InputError("The search found no better plan, so this one stays as it is. Try longer, or fewer pins.")
    name = words.edited(plan.name)
    planned = replace(found.planned, plan=replace(found.planned.plan, name=name))
    better = twin.Comparison((replace(found, name=name, planned=planned),))
    return with_effect(job, better, outcome_of(better, (), job.progress), notes)
