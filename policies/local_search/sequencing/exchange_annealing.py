"""Local search by a short simulated annealing."""

import numpy as np

from policies.genetic import Halt
from policies.local_search.sequencing.exchange import exchange, is_a_change, price
from policies.local_search.sequencing.exchange_moves import draw
from policies.local_search.sequencing.line_queues import Queues, build_queues, plan_cost
from policies.local_search.sequencing.lines import Indices, LineGenome, Lines
from twin.engine.compiler import inlined, jitted

COOLING = 30.0  # the share of uphill moves falls by this factor over a run
LEVEL = 1e-7  # a smaller change in cost is rounding


def anneal(lines: Lines, genome: LineGenome, moves: int, rng: np.random.Generator, halt: Halt) -> LineGenome:
    """The best plan met in this many moves."""
    best = LineGenome(genome.sequence.copy(), genome.line.copy(), genome.heat)
    _anneal(lines, build_queues(lines, genome), best, np.empty_like(best.sequence), moves, rng, halt)
    return best


@jitted
def _anneal(
    lines: Lines, queues: Queues, best: LineGenome, spare: Indices, moves: int, rng: np.random.Generator, halt: Halt
) -> None:
    """The temperature is steered so that a set share of moves goes uphill, which suits any unit of cost."""
    least = plan_cost(lines, queues)
    unsaved = True
    temperature = 0.0
    adjustments = 0
    share = best.heat
    cooling = COOLING ** (-1 / moves)
    owed = 0.0
    for _ in range(moves):
        if halt[0]:
            break
        owed += share
        share *= cooling
        if owed > 1:
            temperature = min(temperature * _step(adjustments), lines.terms[0]["penalty"])
            adjustments += 1
            owed -= 1
        if temperature:
            limit = temperature * rng.standard_exponential() + LEVEL
        else:
            limit = lines.terms[0]["penalty"] / 2
        first, second = draw(lines, queues, limit, rng)
        if (second.start, second.stop) < (first.start, first.stop):
            first, second = second, first
        if is_a_change(first, second):
            added = price(lines, queues, first, second, limit)
        else:
            added = np.inf
        if added > limit:
            continue
        if added > LEVEL:
            if not temperature:  # the first uphill move only gives the scale
                temperature = added / 30
                adjustments = 0
                continue
            temperature /= _step(adjustments)
            adjustments += 1
        if unsaved and (added > LEVEL or lines.terms[0]["busy"]):
            _save(queues, best)
            unsaved = False
        exchange(lines, queues, first, second, spare)
        cost = plan_cost(lines, queues)
        if cost < least - LEVEL:
            least = cost
            unsaved = True
    if unsaved:
        _save(queues, best)


@inlined
def _step(adjustments: int) -> float:
    """The factor by which the temperature is adjusted. It shrinks with each adjustment."""
    return 1.03 + 4 / (adjustments + 4)


@inlined
def _save(queues: Queues, best: LineGenome) -> None:
    index = 0
    for line, count in enumerate(queues.length):
        for slot in queues.slots[line, 1 : count + 1]:
            best.sequence[index] = slot["order"]
            best.line[slot["order"]] = line
            index += 1
