"""The memetic algorithm inside the twin: plans are judged by how they fare over sampled futures."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from policies.drivers.finishing import finish
from policies.drivers.picking import best_with_crews
from policies.ga import ga, specialist_plan, starting_plans
from policies.shared.features import GENERAL
from policies.shared.padding import padded
from policies.shared.stages import stage
from twin.model.features import supports
from twin.model.futures import SEARCH_FUTURES, futures
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

if TYPE_CHECKING:
    from policies.local_search.decoder import SearchDecoder
    from twin.engine.build.arrays import Genome

SPECIALIST, PADDED, LAST_LOOK = 0.25, 0.55, 0.02  # shares of the time
HELD_OUT, FINAL, WITH_CREWS = 512, 2048, 64  # futures, for a plan of up to FULL_SIZE operations
FULL_SIZE = 500


@supports(GENERAL, remedy="")
def robust_ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic algorithm on the objective over sampled futures: its mean, a percentile or CVaR."""
    if not applies(scenario):
        proposal = ga(scenario, search)
        return replace(proposal, notes=(*proposal.notes, "Nothing in this plant is uncertain, so this is ga's plan."))
    return finish(scenario, "robust-ga", search, lambda search: [_plan_orders(scenario, search)])


def applies(scenario: Scenario) -> bool:
    return shop_of(scenario).is_uncertain


def _plan_orders(scenario: Scenario, search: Search) -> Proposal:
    from policies.local_search.decoder import SearchDecoder
    from policies.local_search.encoding import Robust

    decoder = SearchDecoder(scenario)
    starts, spent = starting_plans(decoder, search)
    head_starts, share = _head_starts(decoder, starts, search)
    held_out = futures(search.seed, SEARCH_FUTURES, _affordable(HELD_OUT, decoder))
    robust = Robust(decoder, head_starts + starts, search.seed, search.risk, held_out)
    evolution = robust.evolve(stage(search, share, 1 - LAST_LOOK, spent), may_explore=not head_starts)

    finalists = [one.genome.genome for one in evolution.population]
    if decoder.shop.has_crews:
        count = max(_affordable(WITH_CREWS, decoder) * 100 // max(len(decoder.operations), 100), 4)
        plans = map(decoder.plan, finalists + starts)
        return best_with_crews(scenario, plans, evolution.history, partial(_sampled_risk, search, count))
    judge = decoder.judge(futures(search.seed, SEARCH_FUTURES + HELD_OUT, _affordable(FINAL, decoder)), search.risk)
    best = min(finalists, key=lambda genome: decoder.cost(genome, judge))
    return Proposal(decoder.plan(best), convergence=evolution.history)


def _head_starts(decoder: SearchDecoder, starts: list[Genome], search: Search) -> tuple[list[Genome], float]:
    """Plans from a search whose moves are far cheaper, where that pays, and the share of the time that it took."""
    from policies.local_search.decoder import SearchDecoder
    from policies.local_search.encoding import Nominal

    scenario = decoder.shop.scenario
    if proposal := specialist_plan(decoder, starts, stage(search, 0.0, SPECIALIST)):
        return [decoder.genome_of(proposal.plan)], SPECIALIST
    # Changeovers leave many local optima, and only a long, hot search gets between them.
    if scenario.changeovers and Nominal(decoder, starts).can_explore(stage(search, 0.0, PADDED)):
        evolution = Nominal(SearchDecoder(padded(scenario)), starts).evolve(stage(search, 0.0, PADDED))
        return [one.genome.genome for one in evolution.population], PADDED
    return [], 0.0


def _affordable(count: int, decoder: SearchDecoder) -> int:
    return max(min(count, count * FULL_SIZE // len(decoder.operations)), 32)


def _sampled_risk(search: Search, count: int, scenario: Scenario, plan: Plan) -> float:
    from twin.analysis.statistics import risk_measure
    from twin.studies.replicating import replicate

    return risk_measure(search.risk)(replicate(scenario, plan, search.seed, SEARCH_FUTURES + HELD_OUT, count).objective)
