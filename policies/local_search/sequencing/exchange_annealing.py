"""Local search by a short simulated annealing."""

import numpy as np

from policies.genetic import Halt
from policies.local_search.sequencing.exchange import exchange, is_a_change, price
from policies.local_search.sequencing.exchange_moves import draw
from policies.local_search.sequencing.line_queues import Queues, build_queues, plan_cost
from policies.local_search.sequencing.lines import Genome, Indices, Lines
from twin.engine.compiler import inlined, jitted

COOLING = 30.0  # the share of uphill moves falls by this factor over a run
LEVEL = 1e-7  # a smaller change in cost is rounding


def anneal(lines: Lines, genome: Genome, moves: int, rng: np.random.Generator, halt: Halt) -> Genome:
    """The best plan met in this many moves."""
    best = Genome(genome.sequence.copy(), genome.line.copy(), genome.heat)
    _anneal(lines, build_queues(lines, genome), best, np.empty_like(best.sequence), moves, rng, halt)
    return best


@jitted
def _anneal(
    lines: Lines, queues: Queues, best: Genome, spare: Indices, moves: int, rng: np.random.Generator, halt: Halt
) -> None:
    """The temperature is steered so that a set share of moves goes uphill, which suits any unit of cost."""
    least, unsaved = plan_cost(lines, queues), True
    temperature, adjustments = 0.0, 0
    share, cooling, owed = best.heat, COOLING ** (-1 / moves), 0.0
    for _ in range(moves):
        if halt[0]:
            break
        share, owed = share * cooling, owed + share
        if owed > 1:
            temperature = min(temperature * _step(adjustments), lines.terms[0]["penalty"])
            adjustments, owed = adjustments + 1, owed - 1
        limit = temperature * rng.standard_exponential() + LEVEL if temperature else lines.terms[0]["penalty"] / 2
        first, second = draw(lines, queues, limit, rng)
        if (second.start, second.stop) < (first.start, first.stop):
            first, second = second, first
        added = price(lines, queues, first, second, limit) if is_a_change(first, second) else np.inf
        if added > limit:
            continue
        if added > LEVEL:
            if not temperature:  # the first uphill move only gives the scale
                temperature, adjustments = added / 30, 0
                continue
            temperature, adjustments = temperature / _step(adjustments), adjustments + 1
        if unsaved and (added > LEVEL or lines.terms[0]["busy"]):
            _save(queues, best)
            unsaved = False
        exchange(lines, queues, first, second, spare)
        cost = plan_cost(lines, queues)
        if cost < least - LEVEL:
            least, unsaved = cost, True
    if unsaved:
        _save(queues, best)


@inlined
def _step(adjustments: int) -> float:
    """Bold while the temperature is still a guess."""
    return 1.03 + 4 / (adjustments + 4)


@inlined
def _save(queues: Queues, best: Genome) -> None:
    index = 0
    for line, count in enumerate(queues.length):
        for slot in queues.slots[line, 1 : count + 1]:
            best.sequence[index], best.line[slot["order"]] = slot["order"], line
            index += 1
