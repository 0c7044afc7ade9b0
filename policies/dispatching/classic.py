"""The dispatching rules as genomes."""

import itertools
from functools import partial

import numpy as np

from policies.local_search.decoder import SearchDecoder
from twin.engine.arrays import NONE, Array
from twin.engine.build.arrays import AUTO, Genome
from twin.engine.build.dispatching import APPARENT_COST, BY_RANK, SHORTEST, Rule, dispatch
from twin.engine.build.queues import new_queues
from twin.studies.workers import spread

RULES = ("fifo", "edd", "spt", "atcs")
# The usual ranges of the two look-ahead factors, in mean processing and changeover times.
SLACK_FACTORS, CHANGEOVER_FACTORS = (1.5, 6.0, 24.0), (0.15, 0.8)
REPAIR_HEATS = (0.0, 0.3, 1.0)
REPAIR_MOVES, REPAIR_TASKS = 20_000, 20_000_000  # at each heat: the most moves, and the most tasks placed in them


def follow(decoder: SearchDecoder, name: str, lots: int = AUTO, workers: int = 1) -> Genome:
    """The rule's plan. If it breaks a constraint, it is changed until it does not, where that can be done."""
    variants = _variants(decoder, name)
    order = _queueing_order(decoder, variants[0])  # they differ only in their scales
    jobs = [partial(_dispatch, decoder, rule, order, lots) for rule in variants]
    genome = min(spread(jobs, workers, None, compiled=True), key=decoder.cost)
    for seed, heat in enumerate(REPAIR_HEATS):
        if decoder.is_feasible(genome):
            break
        moves = min(REPAIR_MOVES, REPAIR_TASKS // len(decoder.operations))
        genome = decoder.anneal(decoder.pinned(genome), moves, heat, seed, mending=True)[0]
    return genome


def _variants(decoder: SearchDecoder, name: str) -> list[Rule]:
    plant = decoder.plant
    operations = plant.operations[: len(decoder.operations)]
    release, due = operations["release"], plant.orders["due"][operations["order"]]
    rank = np.argsort(np.lexsort((release,) if name == "fifo" else (release, due)))
    if name != "atcs":
        return [Rule(SHORTEST if name == "spt" else BY_RANK, rank, 1.0, 1.0)]
    takes = _mean(_usual_minutes(decoder))
    times = plant.changeovers["time"][plant.changeover_between]
    changes = times[times != NONE]
    factors = itertools.product(SLACK_FACTORS, CHANGEOVER_FACTORS if changes.size else (1.0,))
    return [
        Rule(APPARENT_COST, rank, one * takes, two * _mean(plant.distributions["mean"][changes]))
        for one, two in factors
    ]


def _mean(minutes: Array) -> float:
    return float(minutes.mean()) if minutes.any() else 1.0


def _dispatch(decoder: SearchDecoder, rule: Rule, order: Array, lots: int) -> Genome:
    builder, genome = (
        decoder.new_builder(),
        decoder.plain(lots)._replace(sequence=np.argsort(rule.rank).astype(np.int32)),
    )
    dispatch(builder, genome, rule, new_queues(decoder.plant, order))
    return genome._replace(sequence=builder.order)


def _queueing_order(decoder: SearchDecoder, rule: Rule) -> Array:
    """Roughly as the rule likes them, and by family where changeovers matter to it. Any order gives the same plan."""
    plant, operations = decoder.plant, decoder.plant.operations[: len(decoder.operations)]
    liking = {BY_RANK: rule.rank, SHORTEST: _usual_minutes(decoder), APPARENT_COST: decoder.problem.due}[rule.kind]
    if plant.changeovers["forbidden"].any() or (
        rule.kind == APPARENT_COST and (plant.changeovers["time"] != NONE).any()
    ):
        return np.lexsort((rule.rank, liking, operations["family"], plant.families["kind"][operations["family"]]))
    return np.lexsort((rule.rank, liking))


def _usual_minutes(decoder: SearchDecoder) -> Array:
    """Of each operation, on its first machine."""
    operations = decoder.plant.operations[: len(decoder.operations)]
    modes = decoder.plant.modes[operations["first_mode"]]
    return modes["nominal"] + operations["quantity"] * modes["nominal_per_unit"]


def warm_up(decoder: SearchDecoder) -> None:
    """Compile, or read from the cache, before any clock starts."""
    if not dispatch.signatures:  # type: ignore[attr-defined]
        [rule] = _variants(decoder, "fifo")
        _dispatch(decoder, rule, _queueing_order(decoder, rule), AUTO)
