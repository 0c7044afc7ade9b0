"""One step of a draft: a plan carried over to the step's tables, and set against the published plan."""

from collections.abc import Callable
from dataclasses import replace

import twin
from dashboards.jobs import Job
from dashboards.planning.bookings import still_known
from dashboards.store import Outcome
from dashboards.store.codecs import decode_plan
from dashboards.work.carrying import carried_over, on_clock
from dashboards.work.compare import outcome_of
from dashboards.work.inputs import plan_of, sampling_of, scenario_of, stored_scenario
from scenarios.states import state_from_rows, state_rows
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.questions.basis import Effect, verdict_of


def perform(job: Job) -> Outcome:
    given = job.request.parameters.get("given")
    return outcome_of_step(job, decode_plan(job.store.get(given)) if given else plan_of(job))


def outcome_of_step(job: Job, plan: Plan, record: Callable[[twin.Comparison], Outcome] | None = None) -> Outcome:
    """The findings of this one plan, with `effect` if a plan is published, and with what carrying it over took.

    The plan's times are those of the scenario `timed_for`. A quicker `record` sets `brief` in its result.
    """
    asked = job.request.parameters
    scenario = scenario_of(job)
    job.progress("Carrying the plan over", 0.0)
    plan, notes = carried_over(scenario, on_clock(plan, stored_scenario(job, asked["timed_for"]), scenario))
    comparison = twin.compare(scenario, [], [plan], **sampling_of(job))
    outcome = record(comparison) if record else outcome_of(comparison, (), job.progress)
    after = comparison.entries[0].simulation
    result = {**outcome.result, "carried": notes, "now": after.scenario.state.now, "effect": None}
    if asked.get("against"):
        result["effect"] = _effect(_published(job, scenario), after)
    return replace(outcome, result=result)


def _published(job: Job, draft: Scenario) -> twin.Simulation:
    """The published plan on the draft's futures."""
    against = job.request.parameters["against"]
    scenario = stored_scenario(job, against["plant"])
    if draft.floor and _work_of(scenario) <= _work_of(draft):  # then the draft's floor is a fact for both plans
        floor = state_from_rows(state_rows(Snapshot.of(draft.floor), draft), scenario)
        scenario = replace(scenario, floor=still_known(scenario, floor).rows)
    plan, _ = carried_over(scenario, decode_plan(job.store.file(against["run"], "0/plan")))
    return twin.compare(scenario, [], [plan], **sampling_of(job)).entries[0].simulation


def _work_of(scenario: Scenario) -> set[object]:
    return {(operation.key, operation.quantity) for operation in shop_of(scenario).ordered_operations}


def _effect(before: twin.Simulation, after: twin.Simulation) -> dict[str, object]:
    """Each scenario counts from its own start, so a later start would pass for orders that are done sooner."""
    effect = Effect(before, after).to_dict()
    offset = before.scenario.clock.minutes(after.scenario.clock.moment(0))
    for row in effect["orders"]:
        for column in ("later_by", "later_low", "later_high"):
            row[column] = None if row[column] is None else row[column] + offset
    weight = shop_of(after.scenario).objective.signed.get("makespan", 0.0)
    for kpi, shift in (("makespan", offset), ("objective", weight * offset)):
        row = effect["kpis"][kpi]
        row.update(before=row["before"] - shift, difference=row["difference"] + shift)
        row["ci95"] = [bound + shift for bound in row["ci95"]]
    return effect | {"verdict": verdict_of(*effect["kpis"]["objective"]["ci95"])}
