"""The effect of changes to the plant or the orders."""

import twin
from dashboards.jobs import Job
from dashboards.planning.offers import with_offers
from dashboards.store import Outcome
from dashboards.work.inputs import offer_of, plan_of, sampling_of, scenario_of
from scenarios.changes import changes_from_rows
from twin.studies.questions.basis import Effect


def perform(job: Job) -> Outcome:
    asked = job.request.parameters
    scenario = scenario_of(job)
    answer = twin.whatif(
        scenario, plan_of(job), changes_from_rows(asked["changes"], scenario),
        sweep=[twin.Sweep(**sweep) for sweep in asked["sweeps"]], again=asked["policy"] is not None,
        policy=asked["policy"] or "ga", seconds=asked["seconds"], **sampling_of(job),
    )  # fmt: skip
    offers = {}
    result = answer.to_dict()
    for index, (case, stored) in enumerate(zip(answer.cases, result["cases"], strict=True)):
        if case.keep:
            offers[f"{index}-keep"] = offer_of(job, case.name, case.keep.after)
            stored["keep"]["text"] = case.keep.text
        if case.again:
            offers[f"{index}-again"] = offer_of(job, f"{case.name}, planned again", case.again.after, asked["policy"])
            stored["again"]["text"] = case.again.text
            effect = Effect(case.keep.before if case.keep else answer.base, case.again.after)
            stored["again_against_plan"] = effect.to_dict() | {"text": effect.text}
    return with_offers(Outcome(result), offers)
