"""An order's causes of delay, and what would help it."""

import twin
from dashboards.jobs import Job
from dashboards.planning.offers import with_offers
from dashboards.store import Outcome
from dashboards.work.inputs import offer_of, plan_of, sampling_of, scenario_of


def perform(job: Job) -> Outcome:
    order = job.request.parameters["order"]
    answer = twin.explain(scenario_of(job), plan_of(job), order, **sampling_of(job))
    offers = {
        str(index): offer_of(job, name, answer.remedy_effects[name].after)
        for index, (name, helps) in enumerate(zip(answer.remedies["remedy"], answer.remedies["helps"], strict=True))
        if helps
    }
    return with_offers(Outcome(answer.to_dict()), offers)
