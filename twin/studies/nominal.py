"""A plan at mean times and without failures."""

from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.studies.checking import forecast
from twin.studies.replicating import Replicator


def nominal_run(scenario: Scenario, plan: Plan) -> tuple[Plan, dict[str, float]]:
    """The plan with its bulkers and times, and its KPIs. Raises if it cannot run."""
    plan = forecast(scenario, plan)[0]
    return plan, Replicator(scenario, plan).nominal_kpis
