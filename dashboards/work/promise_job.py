"""The date that can be promised for a new order."""

from functools import partial

import scenarios
import twin
from dashboards import words
from dashboards.jobs import Job
from dashboards.planning.offers import with_offers
from dashboards.store import Outcome
from dashboards.work.inputs import offer_of, plan_of, sampling_of, scenario_of
from scenarios.carriers.atomic import bytes_written
from scenarios.changes import value_from_text
from twin.studies.changes.order_changes import with_lead_times_restored


def perform(job: Job) -> Outcome:
    asked = job.request.parameters
    scenario = scenario_of(job)
    if asked["wanted"]:
        wanted = value_from_text("due", asked["wanted"], scenario, "Wanted by")
    else:
        wanted = None
    answer = twin.promise(
        scenario, plan_of(job), asked["product"], asked["quantity"], confidence=asked["confidence"] / 100,
        wanted=wanted, place=asked["place"], order=asked.get("order"), **sampling_of(job),
    )  # fmt: skip
    accepted = with_lead_times_restored(scenario, answer.scenario)
    files = {
        "plan.xlsx": bytes_written("plan.xlsx", lambda path: scenarios.save_plan(answer.plan, path, answer.scenario)),
        "plant.xlsx": bytes_written("plant.xlsx", partial(scenarios.save, accepted)),
    }
    what = f"{words.number(asked['quantity'])} of {asked['product']}"
    description = f"Accept {answer.order}: {what}, due {words.moment(scenario.clock, answer.booked)}"
    return with_offers(
        Outcome(answer.to_dict(), files=files), {"accept": offer_of(job, description, answer.effect.after)}
    )
