"""Comparing policies and given plans."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import scenarios
import twin
from dashboards.findings.recording import record
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.store.codecs import decode_plan
from dashboards.work.inputs import sampling_of, scenario_of
from scenarios.carriers.atomic import bytes_written


def perform(job: Job) -> Outcome:
    """Run a comparison. The parameter `plans` has keys in the store; those also in `own` came from the planner."""
    asked = job.request.parameters
    plans = [decode_plan(job.store.get(key)) for key in asked["plans"]]
    budget: dict[str, Any] = {name: asked.get(name) for name in ("seconds", "generations")}
    comparison = twin.compare(scenario_of(job), asked["policies"], plans, **budget, **sampling_of(job))
    own = [entry.name for entry, key in zip(comparison.entries, asked["plans"], strict=False) if key in asked["own"]]
    return outcome_of(comparison, own, job.progress)


def outcome_of(comparison: twin.Comparison, own: Collection[str], progress: Callable[[str, float], None]) -> Outcome:
    outcome = record(comparison, own, progress)
    workbook = bytes_written("results.xlsx", partial(scenarios.export_results, comparison))
    return replace(outcome, files={**outcome.files, "results.xlsx": workbook})
