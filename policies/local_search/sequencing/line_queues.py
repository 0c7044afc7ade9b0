"""Each line's queue with running totals, from which a change is priced without replaying the plan."""

from typing import NamedTuple

import numpy as np

from policies.local_search.queueing import signed
from policies.local_search.sequencing.lines import IDLE_FAMILY, Floats, Indices, LineGenome, Lines
from twin.engine.compiler import inlined, jitted

ON_TIME = 1e-6  # minutes of grace, as in the KPIs
SLOT = np.dtype(
    [
        ("order", np.uint32),
        ("family", np.uint32),
        ("end", np.float64),
        ("due", np.float64),
        ("rate", np.float64),
        # Totals up to and including this slot:
        ("changes", np.float64),
        ("lateness", np.float64),
        ("late_rates", np.float64),
        ("late_prices", np.float64),
    ],
    align=True,
)


class Queues(NamedTuple):
    """A solution's SLOT records; each line's length, cost and count of products; and each order's line and place."""

    slots: np.ndarray
    """By line and place. Place 0 holds the line's initial state."""
    length: np.ndarray
    cost: Floats
    line: Indices
    place: Indices
    made: np.ndarray
    """By line and product, how many orders."""
    products: np.ndarray


def build_queues(lines: Lines, genome: LineGenome) -> Queues:
    size = len(lines.lines)
    longest = np.bincount(lines.options).max()
    slots = np.zeros((size, longest + 2), SLOT)
    slots["family"][:, 0] = lines.lines["family"]
    slots["end"][:, 0] = lines.lines["available"]
    count, products = np.zeros((2, size), np.int64)
    made = np.zeros((size, lines.orders["product"].max() + 1), np.int64)
    queues = Queues(slots, count, np.zeros(size), genome.line.copy(), np.zeros_like(genome.line), made, products)
    _fill(lines, queues, genome.sequence)
    return queues


@jitted
def _fill(lines: Lines, queues: Queues, sequence: Indices) -> None:
    for order in sequence:
        line = signed(queues.line[order])
        queues.length[line] += 1
        queues.slots[line, queues.length[line]]["order"] = order
        tally(lines, queues, line, order, 1)
    for line in range(len(queues.length)):
        retime(lines, queues, line, signed(1))


@jitted
def retime(lines: Lines, queues: Queues, line: int, start: int) -> None:
    """Bring a line's slots up to date with their orders, from place `start` on."""
    table = lines.lines[line]["table"]
    late_price = lines.terms[0]["late"]
    for place in range(start, queues.length[line] + 1):
        before = queues.slots[line, place - 1]
        slot = queues.slots[line, place]
        order = lines.orders[slot["order"]]
        change = lines.changes[table, before["family"], order["family"]]
        queues.line[slot["order"]] = line
        queues.place[slot["order"]] = place
        slot["family"] = order["family"]
        slot["due"] = order["due"]
        slot["rate"] = order["rate"]
        slot["end"] = max(before["end"] + change["time"], order["release"]) + lines.duration[line, slot["order"]]
        late = slot["end"] - slot["due"] > ON_TIME
        slot["changes"] = before["changes"] + change["price"]
        slot["lateness"] = before["lateness"] + lateness(slot, slot["end"], late_price)
        slot["late_rates"] = before["late_rates"] + late * slot["rate"]
        slot["late_prices"] = before["late_prices"] + late * late_price
    last = queues.slots[line, queues.length[line]]
    if queues.length[line]:
        closing = closing_cost(lines, line, last["family"], last["end"])
    else:
        closing = 0.0
    queues.cost[line] = last["changes"] + last["lateness"] + closing + shortfall_cost(lines, queues, line)


@inlined
def lateness(slot: np.void, end: float, late_price: float) -> float:
    over = end - slot["due"]
    if over > ON_TIME:
        return over * slot["rate"] + late_price
    return 0.0


@inlined
def closing_cost(lines: Lines, line: int, family: int, end: float) -> float:
    return lines.changes[lines.lines[line]["table"], family, IDLE_FAMILY]["price"] + lines.terms[0]["busy"] * end


@inlined
def shortfall_cost(lines: Lines, queues: Queues, line: int) -> float:
    return max(lines.lines[line]["min_products"] - queues.products[line], 0) * lines.terms[0]["penalty"]


@inlined
def tally(lines: Lines, queues: Queues, line: int, order: int, change: int) -> None:
    product = lines.orders[order]["product"]
    before = queues.made[line, product]
    queues.made[line, product] = before + change
    queues.products[line] += signed(before + change > 0) - signed(before > 0)


@inlined
def line_end(queues: Queues, line: int) -> float:
    if queues.length[line]:
        return queues.slots[line, queues.length[line]]["end"]
    return 0.0


@jitted
def plan_cost(lines: Lines, queues: Queues) -> float:
    """The objective, plus a penalty for each broken limit."""
    cost = latest = 0.0
    for line in range(len(queues.length)):
        cost += queues.cost[line] - lines.terms[0]["busy"] * line_end(queues, line)
        latest = max(latest, line_end(queues, line))
    return cost + lines.terms[0]["makespan"] * latest
