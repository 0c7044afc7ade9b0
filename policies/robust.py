"""The memetic algorithm inside the twin: plans are judged by how they fare over sampled futures."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from policies.finishing import finish, stage
from policies.ga import CREWS_NOTE, ga, starting_plans
from twin.model.futures import SEARCH_FUTURES, futures
from twin.model.policy import Proposal, Search
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

if TYPE_CHECKING:
    from policies.general import Decoder, Genome

HEAD_START = 0.15  # of the time goes to a search at mean times, whose moves are far cheaper
LAST_LOOK = 0.03
HELD_OUT, FINAL, WITH_CREWS = 512, 2048, 64  # futures, for a plan of up to FULL_SIZE operations
FULL_SIZE = 500


def robust_ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic algorithm on the objective over sampled futures: its mean, a percentile or CVaR."""
    if not applies(scenario):
        proposal = ga(scenario, search)
        return replace(proposal, notes=(*proposal.notes, "Nothing in this plant is uncertain, so this is ga's plan."))
    return finish(scenario, "robust-ga", search, lambda search: [_plan_orders(scenario, search)])


def applies(scenario: Scenario) -> bool:
    return shop_of(scenario).is_uncertain


def _plan_orders(scenario: Scenario, search: Search) -> Proposal:
    from policies.general import Decoder
    from policies.general.encoding import Nominal, Robust
    from policies.genetic import evolve

    decoder = Decoder(scenario)
    rules, spent = starting_plans(decoder, search)
    nominal = Nominal(decoder, rules)
    head_start = evolve(nominal, nominal.settings, stage(search, 0.0, HEAD_START, spent))
    starts = [*(one.genome for one in head_start.population), *rules]

    held_out = futures(search.seed, SEARCH_FUTURES, _affordable(HELD_OUT, decoder))
    robust = Robust(decoder, starts, search.seed, search.risk, held_out)
    overrun = max(spent - HEAD_START * (search.seconds or 0.0), 0.0)
    evolution = evolve(robust, robust.settings, stage(search, HEAD_START, 1 - LAST_LOOK, overrun))

    finalists = [evolution.best, *(one.genome for one in evolution.population), head_start.best]
    if decoder.shop.has_crews:
        best = _best_with_crews(decoder, [one.genome for one in finalists + rules], search)
        return Proposal(decoder.plan(best), (CREWS_NOTE,), evolution.history)
    judge = decoder.judge(futures(search.seed, SEARCH_FUTURES + HELD_OUT, _affordable(FINAL, decoder)), search.risk)
    best = min((one.genome for one in finalists), key=lambda genome: decoder.cost(genome, judge))
    return Proposal(decoder.plan(best), convergence=evolution.history)


def _affordable(count: int, decoder: Decoder) -> int:
    return max(min(count, count * FULL_SIZE // len(decoder.operations)), 32)


def _best_with_crews(decoder: Decoder, genomes: list[Genome], search: Search) -> Genome:
    from policies.general.arrays import BREACH
    from twin.analysis.statistics import risk_measure
    from twin.studies.replicating import replicate

    def risk(genome: Genome) -> float:
        count = max(_affordable(WITH_CREWS, decoder) * 100 // max(len(decoder.operations), 100), 4)
        samples = replicate(decoder.shop.scenario, decoder.plan(genome), search.seed, SEARCH_FUTURES + HELD_OUT, count)
        return risk_measure(search.risk)(samples.objective)

    feasible = [genome for genome in genomes if decoder.cost(genome) < BREACH / 1000]
    return min(feasible, key=risk) if feasible else genomes[0]
