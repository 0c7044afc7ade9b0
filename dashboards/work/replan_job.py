"""The forecast from the floor's state, and a new plan."""

import scenarios
import twin
from dashboards import words
from dashboards.jobs import Job
from dashboards.planning.bookings import with_outage
from dashboards.planning.offers import with_offers
from dashboards.store import Outcome
from dashboards.work.inputs import offer_of, plan_of, sampling_of, scenario_of
from dashboards.work.scratch import on_disk
from scenarios.carriers.atomic import bytes_written
from scenarios.changes import value_from_text
from scenarios.states import load_state, save_state


def perform(job: Job) -> Outcome:
    asked = job.request.parameters
    scenario = scenario_of(job)
    plan = plan_of(job)
    floor = _floor(job, scenario, plan)
    answer = twin.replan(
        scenario, plan, floor, freeze=60 * (asked["freeze"] or 0), move_cost=asked["move_cost"] or 0,
        policy=asked["policy"], seconds=asked["seconds"], **sampling_of(job),
    )  # fmt: skip
    if answer.effect and answer.switch:
        chosen = answer.effect.after
    else:
        chosen = answer.forecast
    files = {
        "plan.xlsx": bytes_written("plan.xlsx", lambda path: scenarios.save_plan(answer.plan, path, scenario)),
        "floor.xlsx": bytes_written("floor.xlsx", lambda path: save_state(floor, path, scenario)),
    }
    facts = f"the floor on {words.moment(scenario.clock, floor.now)}"
    if asked["state"]:
        facts += f", from {asked['state']['name']}"
    elif floor.now > twin.Snapshot.of(scenario.floor).now:
        facts += ", taken to have gone as planned"
    if asked["down"]:
        facts += f", with {asked['down']} down"
    offers = {"keep": offer_of(job, f"Keep the plan for {facts}", answer.forecast)}
    if answer.effect:
        offers["switch"] = offer_of(job, f"Plan again for {facts}", answer.effect.after, asked["policy"])
    return with_offers(Outcome(answer.to_dict(), {"events": chosen.events()}, files), offers)


def _floor(job: Job, scenario: twin.Scenario, plan: twin.Plan) -> twin.Snapshot:
    """The floor as uploaded, as reported, or else as the plan has it by then, plus any machine that is down."""
    asked = job.request.parameters
    if asked["now"]:
        now = value_from_text("start", asked["now"], scenario, "Time now")
    else:
        now = None
    if state := asked["state"]:
        with on_disk({state["name"]: job.store.get(state["key"])}) as folder:
            floor = load_state(folder / state["name"], scenario, now)
    elif scenario.floor and abs((now or 0.0) - twin.Snapshot.of(scenario.floor).now) < 1:  # the form shows minutes
        floor = twin.Snapshot.of(scenario.floor)
    else:
        floor = twin.snapshot(twin.simulate(scenario, plan, replications=1), now or 0.0)
    if asked["down"] is None:
        return floor
    until = value_from_text("end", asked["until"] or "", scenario, "Down until")
    reports = with_outage(floor.reports, asked["down"], floor.now, until)
    return twin.Snapshot(floor.now, tuple(reports), floor.notes)
