"""Which searches get the time, for the best plan at nominal times.

Annealing serves every plant, but leaves a few features out, and two specialists are stronger on plain shops. Whether a
feature binds is not known beforehand. So where there is a rival, both get a short trial and the better gets the rest.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from policies.dispatching.starting_rules import evolved_starts
from policies.drivers.picking import ranking
from policies.local_search import incremental, jobshop, sequencing
from policies.local_search.genome_encoding import Nominal
from policies.local_search.incremental import Found
from policies.local_search.search_decoder import SearchDecoder
from policies.shared.time_budget import Stages, restarts
from twin.engine.build.builder_arrays import Genome
from twin.engine.build.lots import shares_lots
from twin.engine.compilation import full_speed
from twin.model.clock import DAY
from twin.model.policy import Search

Method = Callable[[Sequence[Genome], Search], Found]

# Shares of the time that is left.
EVOLVING = 0.08  # for evolving rules to start from
SCOUTING = 0.25  # for short annealings from their plans
TRIAL = 0.1
RESTARTING = 0.25  # for a specialist that is blind to operators and tools
POLISH = 0.15  # for annealing a specialist's plan
SPLITTING = 0.4  # for choosing numbers of lots, if a quarter of the steps or more may be split
# The least time that is of use, in seconds per operation; for a restart, per operation squared.
RULE_SECONDS = 5e-5
SCOUT_SECONDS = 5e-4
RESTART_SECONDS = 1e-5
MENDING_SECONDS = 0.03  # per `max_wait` at risk
FEWEST_FOR_RULES = 200  # operations: a smaller plant gets many annealings anyway
MOST_FOR_GENOMES = 600  # operations: beyond that, the search on genomes is no rival
FEW_STORED = 0.05  # of the operations: annealing leaves bulkers out, and so few seldom wait for one
MOST_RULE_GENERATIONS = 3
MOST_SCOUTS = 4
SAFE_STARTS = 3
MOST_RESTARTS = 8
POLISH_HEAT = 0.2
SECOND_HEAT = 1.4
TOLERANCE = 0.01


@full_speed()
def search_nominally(decoder: SearchDecoder, starts: Sequence[Genome], search: Search) -> list[Found]:
    """Search at nominal times, and return the finalists, most promising first. `starts` are in order of cost."""
    incremental.warm_up(decoder, starts[0])
    stages = Stages(search)
    if _can_mend_waits(decoder, search):
        decoder = decoder.ungrouped()
    specialist = _specialist(decoder, starts)
    if specialist is None and len(decoder.operations) >= FEWEST_FOR_RULES and anneals_well(decoder):
        starts = _with_evolved_rules(decoder, starts, stages)
    if decoder.shop.scenario.state.pins:
        with stages.charging():
            starts = incremental.starts_around_pins(decoder, starts[:MOST_SCOUTS])
    finalists = _search(decoder, specialist, starts, stages)
    if incremental.is_exact(decoder):
        return finalists
    # What annealing leaves out may spoil its plan, which has no slack left.
    return [*finalists, *(Found(decoder.plan(start), start) for start in starts[:SAFE_STARTS])]


def _search(decoder: SearchDecoder, specialist: Method | None, starts: Sequence[Genome], stages: Stages) -> list[Found]:
    is_outgrown = len(decoder.operations) > MOST_FOR_GENOMES and anneals_well(decoder) and not decoder.shop.bulkers
    rival = specialist
    if rival is None and not (incremental.is_exact(decoder) or is_outgrown):
        rival = partial(_breed, decoder)
    scouted = None if specialist else _scout(decoder, starts, stages)
    if rival is None and scouted:
        return _anneal_again(decoder, scouted, starts, stages)
    if rival is None:
        return [_anneal(decoder, starts, stages.take(1.0))]
    annealed = scouted or incremental.search(decoder, starts[0], _trial(stages))
    with stages.charging():
        rank = _rank(decoder, annealed)
    if specialist is None and _is_as_foreseen(decoder, annealed, rank):
        return _anneal_again(decoder, annealed, starts, stages)
    other = rival(starts, _trial(stages))
    if stages.is_cancelled:
        return [annealed, other]
    with stages.charging():
        annealing_leads = rank < _rank(decoder, other)
    if annealing_leads:
        return _anneal_again(decoder, annealed, starts, stages)
    if specialist is None:
        return [rival([other.genome, annealed.genome, *starts], stages.take(1.0)), other]
    return _specialise(decoder, specialist, other, starts, stages)


def _specialise(
    decoder: SearchDecoder, specialist: Method, other: Found, starts: Sequence[Genome], stages: Stages
) -> list[Found]:
    """Go on from the specialist's trial. Annealing then fits its plans to the features that it leaves out."""
    if incremental.has_scarce_pools(decoder):
        best, *others = sorted([other.genome, *_restarts(specialist, starts, stages)], key=decoder.cost)
        return [incremental.search(decoder, best, stages.take(1.0), POLISH_HEAT, others), other]
    other = specialist([other.genome, *starts], stages.take(1 - POLISH))
    return [incremental.search(decoder, other.genome, stages.take(1.0), POLISH_HEAT), other]


def anneals_well(decoder: SearchDecoder) -> bool:
    """Whether an annealed plan is likely to be good."""
    return not (_stores_much(decoder) or shares_lots(decoder.shop) or _splitting_share(decoder))


def _stores_much(decoder: SearchDecoder) -> bool:
    if not decoder.shop.bulkers:
        return False
    stored = sum(any(mode.route.storage for mode in one.modes.values()) for one in decoder.operations)
    return stored > FEW_STORED * len(decoder.operations)


def survives_as_genome(decoder: SearchDecoder) -> bool:
    """Whether the builder makes an annealed plan again from its genome, and prices it as the twin does."""
    shop = decoder.shop
    is_split = any(operation.split for operation in decoder.operations)
    return not (shop.bulkers or shop.has_loads or is_split or incremental.has_holds(decoder))


def _can_mend_waits(decoder: SearchDecoder, search: Search) -> bool:
    """Whether annealing has time to mend each `max_wait` at risk. That beats placing their steps together.

    Where it only estimates the times, its plans keep short limits too narrowly for the twin.
    """
    if not incremental.is_exact(decoder) and min(decoder.limits_at_risk, default=DAY) < DAY:
        return False
    has_time = 0 < MENDING_SECONDS * len(decoder.limits_at_risk) <= (search.seconds or 0.0)
    return has_time and anneals_well(decoder) and incremental.prices_objective(decoder)


def _with_evolved_rules(decoder: SearchDecoder, starts: Sequence[Genome], stages: Stages) -> list[Genome]:
    search = stages.take(EVOLVING)
    if search.generations is not None:
        search = replace(search, generations=min(search.generations, MOST_RULE_GENERATIONS))
    elif (search.seconds or 0.0) * search.workers < RULE_SECONDS * len(decoder.operations):
        return list(starts)
    with stages.charging(beyond=search):
        return sorted([*evolved_starts(decoder, search)[:MOST_SCOUTS], *starts], key=decoder.cost)


def _scout(decoder: SearchDecoder, starts: Sequence[Genome], stages: Stages) -> Found | None:
    """The best of short annealings from several starts; None if time is too short or annealing is unsuited."""
    size = len(decoder.operations)
    count = min(int(SCOUTING * stages.seconds_left / (SCOUT_SECONDS * size)), MOST_SCOUTS, len(starts))
    if count < 2 or size < FEWEST_FOR_RULES or not anneals_well(decoder):
        return None
    found = []
    for start in starts[:count]:
        search = stages.take(SCOUTING / count)
        with stages.charging(beyond=search):
            found.append(incremental.search(decoder, start, search))
    return min(found, key=lambda one: one.foreseen)


def _anneal_again(decoder: SearchDecoder, annealed: Found, starts: Sequence[Genome], stages: Stages) -> list[Found]:
    if not anneals_well(decoder):
        by_cost = sorted([annealed.genome, *starts], key=decoder.cost)
        return [_anneal(decoder, by_cost, stages.take(1.0)), annealed]
    again = incremental.resume(decoder, annealed, stages.take(1.0), SECOND_HEAT)
    return sorted([again, annealed], key=lambda one: one.foreseen)


def _restarts(specialist: Method, starts: Sequence[Genome], stages: Stages) -> list[Genome]:
    """Several independent plans by the specialist. It ignores operators and tools, so they differ in suiting those."""
    search = stages.take(RESTARTING)
    affordable = (search.seconds or 0.0) * search.workers / (RESTART_SECONDS * starts[0].sequence.size ** 2)
    count = min(max(int(affordable), 1), MOST_RESTARTS)
    return [specialist(starts, one).genome for one in restarts(search, count)]


def _trial(stages: Stages) -> Search:
    """The budget of a trial. When generations are counted, that is the first population alone."""
    search = stages.take(TRIAL)
    if search.generations is None:
        return search
    return replace(search, generations=0)


def _anneal(decoder: SearchDecoder, starts: Sequence[Genome], search: Search) -> Found:
    """Anneal the first start. Annealing keeps each step's number of lots, so the search on genomes goes first."""
    stages = Stages(search)
    start = starts[0]
    if share := _splitting_share(decoder):
        start = _breed(decoder, starts, stages.take(share)).genome
    return incremental.search(decoder, start, stages.take(1.0))


def _splitting_share(decoder: SearchDecoder) -> float:
    share = min(4 * float(np.mean([operation.split for operation in decoder.operations])), 1.0) * SPLITTING
    return share if share >= TRIAL else 0.0


def _breed(decoder: SearchDecoder, starts: Sequence[Genome], search: Search) -> Found:
    """Run the memetic algorithm on genomes."""
    evolution = Nominal(decoder, starts).evolve(search)
    return Found(decoder.plan(evolution.best.genome), evolution.best.genome, evolution.history)


def _specialist(decoder: SearchDecoder, starts: Sequence[Genome]) -> Method | None:
    """The search for this kind of shop, ignoring features that may not bind; None if there is none.

    It plans one task for each operation.
    """
    scenario = decoder.shop.scenario
    whole = np.ones(len(decoder.operations), np.int32)
    fitting = [one for one in (sequencing, jobshop) if one.nearly_applies(scenario)]
    if not fitting or decoder.count_tasks(starts[0]._replace(lots=whole)) != whole.size:
        return None

    def method(starts: Sequence[Genome], search: Search) -> Found:
        unsplit = [start._replace(lots=whole) for start in starts]
        plans = [decoder.plan(start) for start in unsplit if decoder.count_tasks(start) == whole.size]
        genome = decoder.genome_of(fitting[0].search(scenario, search, plans).plan)._replace(lots=whole)
        return Found(decoder.plan(genome), genome)

    return method


def _is_as_foreseen(decoder: SearchDecoder, annealed: Found, rank: tuple[float, float]) -> bool:
    """Whether the plan costs what the annealing saw, so that what it left out does not bind."""
    if not (anneals_well(decoder) and incremental.prices_objective(decoder)):
        return False
    foreseen = annealed.foreseen
    return rank <= (0.0, foreseen + TOLERANCE * abs(foreseen))


def _rank(decoder: SearchDecoder, found: Found) -> tuple[float, float]:
    """The plan's violations and cost: by the builder, which is quick, or by the twin if the genome loses detail."""
    if not survives_as_genome(decoder):
        return ranking(decoder.shop.scenario, found.plan)
    return 0.0, round(decoder.cost(found.genome), 4)
