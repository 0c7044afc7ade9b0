"""A priority rule for live execution, evolved in the twin."""

import time
from dataclasses import replace

from policies.rules import atcs, edd, fifo, spt
from policies.shared.supported import GENERAL
from twin.engine.compilation import full_speed
from twin.model.errors import InputError
from twin.model.execution import LIVE
from twin.model.features import supports
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search, ignore_progress
from twin.model.scenario import Scenario
from twin.model.shop import shop_of


@supports(GENERAL, remedy="")
@full_speed()
def dispatch_ga(scenario: Scenario, search: Search) -> Proposal:
    """A priority rule for live dispatching, evolved on sampled futures."""
    from policies.dispatching.search import evolve_rule  # listing the policies should not load Numba

    began = time.perf_counter()
    proposals = [rule(scenario, replace(search, progress=ignore_progress)) for rule in (atcs, edd, spt, fifo)]
    plans = [plan for proposal in proposals if (plan := _feasible(scenario, proposal.plan))]
    if not plans:
        return proposals[0]  # the caller checks it, and reports what is wrong
    evolved = evolve_rule(shop_of(scenario), plans, search, time.perf_counter() - began)
    return replace(evolved, notes=(*evolved.notes, *proposals[0].notes))


dispatch_ga.execution = LIVE  # type: ignore[attr-defined]


def applies(scenario: Scenario) -> bool:
    return True


def _feasible(scenario: Scenario, plan: Plan) -> Plan | None:
    """The rule's plan with its times, if it keeps every constraint."""
    from twin.studies.checking import forecast

    try:
        timed, broken = forecast(scenario, plan)
    except InputError:
        return None
    if any(one.severity != "warning" for one in broken):
        return None
    return replace(timed, execution=plan.execution)
