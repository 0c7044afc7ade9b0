"""The memetic algorithm inside the twin: plans are evaluated over sampled replications."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from policies.drivers.finishing import finish
from policies.drivers.picking import CREWS_NOTE, best_of
from policies.ga import MOST_COMPARED, ga, specialist_plan, starting_plans
from policies.shared.padding import padded
from policies.shared.supported import GENERAL
from policies.shared.time_budget import restarts, stage
from twin.engine.compilation import full_speed
from twin.model.execution import FLEXIBLE, Execution
from twin.model.features import supports
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.random_numbers import SEARCH_FUTURES, replication_seeds
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

if TYPE_CHECKING:
    from policies.genetic import Milestone
    from policies.local_search.incremental import Found
    from policies.local_search.search_decoder import SearchDecoder
    from twin.engine.build.builder_arrays import Genome

# Shares of the time. Changeovers leave many local optima, and only a long, hot search gets between them.
PADDED = 0.25
PADDED_WITH_CHANGEOVERS = 0.55
MOST_PADDED = 0.85
LAST_LOOK = 0.02
PADDING_SECONDS = 2e-4  # per operation, roughly: with less time than this, preparing padded times does not pay
# Plans that are about equally good at padded times differ widely over sampled futures, so a small plant gets several.
RESTART_SECONDS, MOST_RESTARTS = 7e-4, 6  # the seconds that one needs, per operation squared
FEW_TASKS = 150  # a plant of twice as many gives half its time to padded times
STRICT_TRIAL = 0.12
STRICT_SHARE = 0.7
FLEXIBLE_LAST_LOOK = 0.08
HELD_OUT, FINAL, WITH_CREWS = 512, 2048, 64  # replications, for a plan of up to FULL_SIZE operations
FULL_SIZE = 500


class _Finalists(NamedTuple):
    genomes: list[Genome]  # the last population, best first
    padded_plans: list[Plan]  # the head starts, with the loads and holds that a genome cannot express
    history: tuple[Milestone, ...]


@supports(GENERAL, remedy="")
def robust_ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic algorithm on the objective over sampled futures: its mean, a percentile or CVaR."""
    if search.execution == FLEXIBLE:
        return _for_flexible_execution(scenario, search)
    if not applies(scenario):
        proposal = ga(scenario, search)
        return replace(proposal, notes=(*proposal.notes, "Nothing in this plant is uncertain, so this is ga's plan."))
    return finish(scenario, "robust-ga", search, lambda search: [_plan_orders(scenario, search)])


def applies(scenario: Scenario) -> bool:
    return shop_of(scenario).is_uncertain


@full_speed()
def _for_flexible_execution(scenario: Scenario, search: Search) -> Proposal:
    from policies.dispatching.flexible import with_best_patience
    from policies.dispatching.plan_evaluator import PlanEvaluator, sample

    shop = shop_of(scenario)
    proposal = finish(scenario, "robust-ga", search, lambda search: [_plan_flexibly(scenario, search)])
    if not shop.stocked:
        return proposal
    pricing = PlanEvaluator(shop, replace(proposal.plan, execution=Execution(FLEXIBLE)), search.risk)
    return replace(proposal, plan=with_best_patience(pricing, sample(shop, search.seed, 1, HELD_OUT // 8), search))


def _plan_flexibly(scenario: Scenario, search: Search) -> Proposal:
    """A short search for a strict plan comes first. If that leads under flexible execution too, it gets more time."""
    from policies.dispatching.flexible import FlexibleEncoding
    from policies.local_search.search_decoder import SearchDecoder

    decoder = SearchDecoder(scenario)
    starts, spent = starting_plans(decoder, search)
    plans = FlexibleEncoding(decoder, starts, search)
    share = STRICT_TRIAL
    if plans.add(_strict_finalists(decoder, starts, stage(search, 0.0, share)).genomes[:2]) and search.seconds:
        share = STRICT_SHARE
        plans.add(_strict_finalists(decoder, starts, stage(search, STRICT_TRIAL, share)).genomes[:3])
    return plans.propose(stage(search, share, 1 - FLEXIBLE_LAST_LOOK, min(spent, (search.seconds or 0.0) / 4)))


def _strict_finalists(decoder: SearchDecoder, starts: list[Genome], search: Search, spent: float = 0.0) -> _Finalists:
    from policies.local_search.genome_encoding import Robust

    head_starts, share = _head_starts(decoder, starts, search)
    held_out = replication_seeds(search.seed, SEARCH_FUTURES, _affordable(HELD_OUT, decoder))
    robust = Robust(decoder, [found.genome for found in head_starts] + starts, search.seed, search.risk, held_out)
    evolution = robust.evolve(stage(search, share, 1 - LAST_LOOK, spent), may_explore=not head_starts)
    genomes = [one.genome.genome for one in evolution.population]
    return _Finalists(genomes, [found.plan for found in head_starts], evolution.history)


def _plan_orders(scenario: Scenario, search: Search) -> Proposal:
    from policies.drivers.nominal import survives_as_genome
    from policies.local_search.search_decoder import SearchDecoder

    decoder = SearchDecoder(scenario)
    starts, spent = starting_plans(decoder, search)
    finalists, padded_plans, history = _strict_finalists(decoder, starts, search, spent)
    if decoder.shop.has_crews or (padded_plans and not survives_as_genome(decoder)):
        count = max(_affordable(WITH_CREWS, decoder) * 100 // max(len(decoder.operations), 100), 4)
        is_small = len(decoder.operations) <= MOST_COMPARED
        genomes = finalists + starts if is_small else finalists[:1] + starts[:1]
        notes = (CREWS_NOTE,) if decoder.shop.has_crews else ()
        proposals = [Proposal(plan, notes, history) for plan in (*map(decoder.plan, genomes), *padded_plans)]
        return best_of(scenario, proposals, partial(_sampled_risk, search, count))
    evaluator = decoder.evaluator(
        replication_seeds(search.seed, SEARCH_FUTURES + HELD_OUT, _affordable(FINAL, decoder)), search.risk
    )
    best = min(finalists, key=lambda genome: decoder.cost(genome, evaluator))
    return Proposal(decoder.plan(best), convergence=history)


def _head_starts(decoder: SearchDecoder, starts: list[Genome], search: Search) -> tuple[list[Found], float]:
    """Plans from `ga`'s search on padded times, whose moves are far cheaper, and the share of the time that it took.

    The larger the plant, the fewer moves can be evaluated by replication, and so the larger that share.
    """
    from policies.drivers.nominal import anneals_well, search_nominally
    from policies.local_search.incremental import Found
    from policies.local_search.search_decoder import SearchDecoder

    if not anneals_well(decoder):
        return [], 0.0
    scenario = decoder.shop.scenario
    began = time.perf_counter()
    share = max(PADDED_WITH_CHANGEOVERS if scenario.changeovers else PADDED, 1 - FEW_TASKS / len(decoder.operations))
    share = min(share, MOST_PADDED)
    if search.seconds is not None and share * search.seconds < PADDING_SECONDS * len(decoder.operations):
        return [], 0.0
    padded_decoder = decoder if scenario.state.pins else SearchDecoder(padded(scenario))  # pins hold at mean times
    search = stage(search, 0.0, share, time.perf_counter() - began)
    core_seconds = (search.seconds or 0.0) * search.workers
    count = min(max(int(core_seconds / (RESTART_SECONDS * len(decoder.operations) ** 2)), 1), MOST_RESTARTS)
    starts = sorted(starts, key=padded_decoder.cost)
    found = []
    for own in restarts(search, count):
        if proposal := specialist_plan(padded_decoder, starts, own):
            found.append(Found(proposal.plan, decoder.genome_of(proposal.plan)))
        else:
            found += search_nominally(padded_decoder, starts, own)
    return found, share


def _affordable(count: int, decoder: SearchDecoder) -> int:
    return max(min(count, count * FULL_SIZE // len(decoder.operations)), 32)


def _sampled_risk(search: Search, count: int, scenario: Scenario, plan: Plan) -> float:
    from twin.analysis.statistics import risk_measure
    from twin.studies.replicating import replicate

    return risk_measure(search.risk)(replicate(scenario, plan, search.seed, SEARCH_FUTURES + HELD_OUT, count).objective)
