"""The memetic algorithm: the rules' plans, bred and improved by the strongest local search that fits the plant."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from policies.drivers.finishing import finish
from policies.drivers.picking import best_of, best_with_crews
from policies.rules import atcs, edd, fifo, spt
from policies.shared.supported import GENERAL
from policies.shared.time_budget import stage
from twin.engine.compilation import full_speed
from twin.model.execution import CLASSIC_RULES
from twin.model.features import supports
from twin.model.policy import Proposal, Search, ignore_progress
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

if TYPE_CHECKING:
    from policies.local_search.search_decoder import SearchDecoder
    from twin.engine.build.builder_arrays import Genome

MOST_COMPARED = 1000  # operations: on a larger book, only the best rule's plan is run in the twin


@supports(GENERAL, remedy="")
def ga(scenario: Scenario, search: Search) -> Proposal:
    """Genetic algorithm with local search, on the objective at mean times."""
    shop = shop_of(scenario)
    proposal = finish(scenario, "ga", search, lambda search: _plan_orders(scenario, search))
    if shop.stocked and shop.ordered_operations:  # the best plan for the orders may leave too little room for stock
        quiet = replace(search, progress=ignore_progress)
        return best_of(scenario, [proposal, *(rule(scenario, quiet) for rule in (fifo, edd, spt, atcs))])
    return proposal


def applies(scenario: Scenario) -> bool:
    return True


@full_speed()
def starting_plans(decoder: SearchDecoder, search: Search) -> tuple[list[Genome], float]:
    """The rules' plans, best first, and the seconds that they took, compiling aside."""
    from policies.dispatching.classic import follow, warm_up

    warm_up(decoder)
    began = time.perf_counter()
    genomes = [follow(decoder, rule, workers=search.workers).genome for rule in CLASSIC_RULES]
    if any(operation.split for operation in decoder.operations) and not search.cancel.is_set():
        genomes += [follow(decoder, "edd", lots).genome for lots in (1, 2, len(decoder.shop.machines))]
    return sorted(genomes, key=decoder.cost), time.perf_counter() - began


@full_speed()
def specialist_plan(decoder: SearchDecoder, starts: Sequence[Genome], search: Search) -> Proposal | None:
    """The plan of the search that is made for this kind of shop; None if there is none."""
    from policies.local_search import jobshop, sequencing

    for specialist in (sequencing, jobshop):
        if specialist.applies(decoder.shop.scenario) and not decoder.shop.scenario.state.pins:
            return specialist.search(decoder.shop.scenario, search, list(map(decoder.plan, starts)))
    return None


def _plan_orders(scenario: Scenario, search: Search) -> list[Proposal]:
    from policies.drivers.nominal import search_nominally
    from policies.local_search import incremental
    from policies.local_search.search_decoder import SearchDecoder

    decoder = SearchDecoder(scenario)
    starts, spent = starting_plans(decoder, search)
    search = stage(search, 0.0, 1.0, spent)
    if proposal := specialist_plan(decoder, starts, search):
        return [proposal, Proposal(decoder.plan(starts[0]))]
    finalists = search_nominally(decoder, starts, search)
    plans = [found.plan for found in finalists]
    history = finalists[0].history
    rules = starts if len(decoder.operations) <= MOST_COMPARED else starts[:1]
    if decoder.shop.has_changeover_crews or decoder.shop.has_needs:
        unheld = decoder.plan(finalists[0].genome)  # without `not_before`, so it is preferred at equal cost
        return [best_with_crews(scenario, [unheld, *plans, *map(decoder.plan, rules)], history)]
    if incremental.has_holds(decoder):  # so the rule's plan that the search began from may not have been the best
        plans += map(decoder.plan, rules)
    return [Proposal(plan, convergence=history) for plan in plans]
