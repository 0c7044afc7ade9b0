"""One step of a draft: a plan carried over to the step's tables, and set against the published plan."""

from dataclasses import replace

import twin
from dashboards.findings.recording import record_briefly
from dashboards.jobs import Job
from dashboards.planning.bookings import still_known
from dashboards.store import Outcome
from dashboards.store.codecs import decode_plan
from dashboards.work import recent
from dashboards.work.carrying import carried_over, on_clock
from dashboards.work.compare_job import outcome_of
from dashboards.work.inputs import plan_of, sampling_of, scenario_of, stored_scenario
from scenarios.states import state_from_rows, state_rows
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes.combining import last_day, until
from twin.studies.questions.basis import Effect, verdict_of


def perform(job: Job) -> Outcome:
    if policy := job.request.parameters.get("policy"):
        return outcome_of_step(job, _first_plan(job, policy))
    given = job.request.parameters.get("given")
    return outcome_of_step(job, decode_plan(job.store.get(given)) if given else plan_of(job))


def _first_plan(job: Job, policy: str) -> Plan:
    search = {"seed": job.request.seed, "seconds": job.request.parameters["seconds"]}
    planned = twin.plan(scenario_of(job), policy, **search, progress=job.progress, cancel=job.cancel)
    return replace(planned.plan, name=policy)


def outcome_of_step(job: Job, plan: Plan) -> Outcome:
    """The findings of this one plan, whose times are those of the scenario `timed_for`: brief, unless `full`."""
    scenario = scenario_of(job)
    job.progress("Carrying the plan over", 0.0)
    timed_for = stored_scenario(job, job.request.parameters["timed_for"])
    plan, notes = carried_over(scenario, on_clock(plan, timed_for, scenario))
    comparison = twin.compare(scenario, [], [plan], **sampling_of(job))
    if job.request.parameters.get("full"):
        return with_effect(job, comparison, outcome_of(comparison, (), job.progress), notes)
    return with_effect(job, comparison, record_briefly(comparison), notes)


def with_effect(job: Job, comparison: twin.Comparison, outcome: Outcome, notes: list[str]) -> Outcome:
    """The outcome of a step's one plan, with `effect` if a plan is published, and with what carrying it over took."""
    after = comparison.entries[0].simulation
    result = {**outcome.result, "carried": notes, "now": after.scenario.state.now, "effect": None}
    if against := job.request.parameters.get("against"):
        key = against["run"], against["plant"], job.request.plant, after.seed, after.replications
        before = recent.published(key, lambda: _as_long_as(_published(job, after.replications), after))
        result["effect"] = _effect(before, _as_long_as(after, before))
    recent.remember(job, outcome.files["0/plan"], after)
    return replace(outcome, result=result)


def _published(job: Job, replications: int) -> twin.Simulation:
    """The published plan on the draft's futures."""
    against = job.request.parameters["against"]
    stored = job.store.file(against["run"], "0/plan")
    known = recent.simulation((against["plant"], stored), job.request.seed, replications)
    if known and against["plant"] == job.request.plant:
        return known
    draft = scenario_of(job)
    scenario = stored_scenario(job, against["plant"])
    if draft.floor and _work_of(scenario) <= _work_of(draft):  # then the draft's floor is a fact for both plans
        floor = state_from_rows(state_rows(Snapshot.of(draft.floor), draft), scenario)
        scenario = replace(scenario, floor=still_known(scenario, floor).rows)
    plan, _ = carried_over(scenario, decode_plan(stored))
    return twin.compare(scenario, [], [plan], **sampling_of(job)).entries[0].simulation


def _as_long_as(simulation: twin.Simulation, other: twin.Simulation) -> twin.Simulation:
    """The simulation with stock and profit counted up to the other's last day, if that is later."""
    own = last_day(simulation.scenario)
    others = last_day(other.scenario)
    if own is None or others is None:
        return simulation
    horizon = simulation.scenario.clock.minutes(other.scenario.clock.moment(others))
    if horizon <= own:
        return simulation
    longer = until(simulation.scenario, horizon)
    return twin.simulate(longer, simulation.plan, replications=simulation.replications, seed=simulation.seed)


def _work_of(scenario: Scenario) -> set[object]:
    return {(operation.key, operation.quantity) for operation in shop_of(scenario).ordered_operations}


def _effect(before: twin.Simulation, after: twin.Simulation) -> dict[str, object]:
    """The paired difference, corrected for the scenarios' starts: a later one would pass for earlier completions."""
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
