"""The plans of the classic priority rules, as genomes."""

from functools import partial
from typing import NamedTuple

import numpy as np

from policies.local_search.search_decoder import SearchDecoder
from twin.engine.arrays import Array
from twin.engine.build.builder_arrays import AUTO, Genome
from twin.engine.build.grouping import groups_of, limits_at_risk
from twin.engine.build.queue_trees import new_queues
from twin.engine.build.rule_dispatch import dispatch
from twin.engine.priority_rules import PriorityRule, RuleInputs, usual_times, variants
from twin.model.errors import InputError
from twin.model.execution import Execution
from twin.model.graph import PlanGraph
from twin.studies.workers import spread

REPAIR_HEATS = (0.0, 0.3, 1.0)
REPAIR_MOVES = 20_000  # the most at each heat
REPAIR_TASKS = 20_000_000  # the most that those moves may place
TOLERANCE = 0.02  # of the mean running time: a task that ends this near to its forecast is on schedule


class RulePlan(NamedTuple):
    """A rule's plan as a `genome`, and an `execution` that holds the rule with the weights that gave it."""

    genome: Genome
    execution: Execution


class RuleDecoder:
    """Turns priority rules into genomes. Threads may share one."""

    def __init__(self, decoder: SearchDecoder) -> None:
        self._decoder = decoder
        self.rule = _options(decoder).rule
        self._order: Array = None

    def genome(self, rule: PriorityRule, lots: int = AUTO, guards_waits: bool = True) -> Genome:
        """The queues are sorted for the first rule. Others that are like it are dispatched as fast.

        With `guards_waits`, a rule that puts a `max_wait` at risk starts again, and places those steps together.
        """
        decoder = self._decoder
        if self._order is None:
            self._order = _queueing_order(decoder, rule)
        by_rank = np.argsort(rule.rank[_first_options(decoder)]).astype(np.int32)
        genome = decoder.plain(lots)._replace(sequence=by_rank)
        builder = decoder.new_builder()
        grouped = decoder.longest_grouped
        while True:
            dispatch(builder, genome, rule, new_queues(decoder.plant, self._order))
            at_risk = max(limits_at_risk(decoder.shop, builder), default=grouped)
            if at_risk <= grouped or not guards_waits:
                return genome._replace(sequence=builder.order)
            grouped = at_risk
            builder = builder._replace(problem=builder.problem._replace(group=groups_of(decoder.shop, grouped)))


def follow(decoder: SearchDecoder, name: str, lots: int = AUTO, workers: int = 1) -> RulePlan:
    """The plan of the rule's best variant. If it breaks a constraint, simulated annealing tries to repair it."""
    rules = RuleDecoder(decoder)
    weights = variants(name, decoder.plant)
    jobs = [partial(rules.genome, rules.rule(name, own), lots) for own in weights]
    genomes = list(spread(jobs, workers, None, True))
    if len(genomes) > 1:
        best = int(np.argmin([decoder.cost(genome) for genome in genomes]))
    else:
        best = 0
    genome = genomes[best]
    for seed, heat in enumerate(REPAIR_HEATS):
        if decoder.is_feasible(genome):
            break
        moves = min(REPAIR_MOVES, REPAIR_TASKS // len(decoder.operations))
        genome = decoder.anneal(decoder.with_fixed_machines(genome), moves, heat, seed, mending=True)[0]
    if decoder.shop.fifo_storages and _deadlocks(decoder, genome):
        genome = _order_by_order(decoder, decoder.with_fixed_machines(genome))
    execution = Execution(rule=name, tolerance=round(TOLERANCE * usual_times(decoder.plant)[0], 3))
    return RulePlan(genome, execution.with_weights(weights[best]))


def _deadlocks(decoder: SearchDecoder, genome: Genome) -> bool:
    try:
        PlanGraph(decoder.shop, decoder.plan(genome)).sequence()
    except InputError:
        return True
    return False


def _order_by_order(decoder: SearchDecoder, genome: Genome) -> Genome:
    """The genome with each order's operations together, where its first one is.

    The builder interleaves the orders of a rolling lot, so one may overtake another in first-in-first-out storage.
    """
    orders = [decoder.operations[index].key[0] for index in genome.sequence]
    turns = {order: turn for turn, order in enumerate(dict.fromkeys(orders))}
    by_turn = np.argsort([turns[order] for order in orders], kind="stable")
    return genome._replace(sequence=genome.sequence[by_turn])


def _options(decoder: SearchDecoder) -> RuleInputs:
    """Every operation in each of its modes, numbered as the plant's options are."""
    operations = decoder.plant.operations[: len(decoder.operations)]
    index = np.repeat(np.arange(operations.size), operations["last_mode"] - operations["first_mode"])
    mode = np.arange(index.size) + (operations["first_mode"] - operations["first_option"])[index]
    return RuleInputs(
        decoder.shop, decoder.plant, index, index, mode, decoder.problem.left[index], np.zeros(index.size)
    )


def _first_options(decoder: SearchDecoder) -> Array:
    return decoder.plant.operations["first_option"][: len(decoder.operations)]


def _queueing_order(decoder: SearchDecoder, rule: PriorityRule) -> Array:
    """The order of operations in the queue trees: roughly by the rule, and by family if changeovers matter to it.

    It only affects speed. Any order gives the same plan.
    """
    plant = decoder.plant
    first = _first_options(decoder)
    keys = [rule.rank[first], (rule.latest_start if rule.slack else rule.cost)[first]]
    if plant.changeovers["forbidden"].any() or (rule.changeover and plant.changeovers["counts"].any()):
        family = plant.operations["family"][: first.size]
        keys += [family, plant.families["kind"][family]]
    return np.lexsort(keys)


def warm_up(decoder: SearchDecoder) -> None:
    """Compile, or read from the cache, before any clock starts."""
    if not dispatch.signatures:  # type: ignore[attr-defined]
        rules = RuleDecoder(decoder)
        rules.genome(rules.rule("fifo", {}))
