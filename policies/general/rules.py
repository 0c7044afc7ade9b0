"""The dispatching rules as genomes."""

import itertools

import numpy as np

from policies.general.arrays import AUTO, Genome
from policies.general.decoder import Decoder
from policies.general.dispatching import APPARENT_COST, BY_RANK, SHORTEST, Queues, Rule, dispatch
from twin.kernel.arrays import NONE, Array

RULES = ("fifo", "edd", "spt", "atcs")
# The usual ranges of the two look-ahead factors, in mean processing and changeover times.
SLACK_FACTORS, CHANGEOVER_FACTORS = (1.5, 6.0, 24.0), (0.15, 0.8)
REPAIR_HEATS = (0.0, 0.3, 1.0)
REPAIR_MOVES, REPAIR_TASKS = 20_000, 20_000_000  # at each heat: the most moves, and the most tasks placed in them


def follow(decoder: Decoder, name: str, lots: int = AUTO) -> Genome:
    """The rule's plan. If it breaks a constraint, it is changed until it does not, where that can be done."""
    genome = min((_dispatch(decoder, rule, lots) for rule in _variants(decoder, name)), key=decoder.cost)
    for seed, heat in enumerate(REPAIR_HEATS):
        if decoder.is_feasible(genome):
            break
        moves = min(REPAIR_MOVES, REPAIR_TASKS // len(decoder.operations))
        genome = decoder.anneal(decoder.pinned(genome), moves, heat, seed, mending=True)[0]
    return genome


def _variants(decoder: Decoder, name: str) -> list[Rule]:
    plant = decoder.plant
    operations = plant.operations[: len(decoder.operations)]
    release, due = operations["release"], plant.orders["due"][operations["order"]]
    rank = np.argsort(np.lexsort((release,) if name == "fifo" else (release, due)))
    if name != "atcs":
        return [Rule(SHORTEST if name == "spt" else BY_RANK, rank, 1.0, 1.0)]
    modes = plant.modes[operations["first_mode"]]
    takes = _mean(modes["nominal"] + operations["quantity"] * modes["nominal_per_unit"])
    times = plant.rules["time"][plant.rule_between]
    changes = times[times != NONE]
    factors = itertools.product(SLACK_FACTORS, CHANGEOVER_FACTORS if changes.size else (1.0,))
    return [Rule(APPARENT_COST, rank, one * takes, two * _mean(plant.laws["mean"][changes])) for one, two in factors]


def _mean(minutes: Array) -> float:
    return float(minutes.mean()) if minutes.any() else 1.0


def _dispatch(decoder: Decoder, rule: Rule, lots: int) -> Genome:
    plant, draft = decoder.plant, decoder.new_draft()
    operations, machines = plant.operations[: len(decoder.operations)], plant.machines.size
    # Operations of one step share their modes: count how many use each.
    edges = np.bincount(operations["first_mode"], minlength=plant.modes.size + 1)
    users = (edges - np.bincount(operations["last_mode"], minlength=plant.modes.size + 1)).cumsum()[:-1]
    first = np.concatenate([[0], np.bincount(plant.modes["machine"], users, machines).cumsum()]).astype(np.int64)
    operation, mode = np.zeros((2, first[-1]), np.int32)
    queues = Queues(
        first, operation, mode, np.zeros(first[-1]), np.zeros(machines, np.int64), np.full(machines, np.inf)
    )
    genome = decoder.plain(lots)._replace(sequence=np.argsort(rule.rank).astype(np.int32))
    dispatch(draft, genome, rule, queues)
    return genome._replace(sequence=draft.order)


def warm_up(decoder: Decoder) -> None:
    """Compile, or read from the cache, before any clock starts."""
    if not dispatch.signatures:  # type: ignore[attr-defined]
        _dispatch(decoder, _variants(decoder, "fifo")[0], AUTO)
