"""Drawing cross-exchanges, guided by each order's list of best followers (a granular neighbourhood)."""

import numpy as np

from policies.local_search.queueing import signed, unsigned
from policies.local_search.sequencing.exchange import QueueSegment
from policies.local_search.sequencing.line_queues import Queues
from policies.local_search.sequencing.lines import IDLE_FAMILY, Lines
from twin.engine.compiler import inlined

SEARCHED = 0.5  # the share of moves that are looked for among an order's followers, not drawn blindly
GUIDED = 0.5  # of the others, the share that put an order before one of its followers
ENOUGH = 4  # promising exchanges to choose from
LONGEST = 16


@inlined
def draw(lines: Lines, queues: Queues, limit: float, rng: np.random.Generator) -> tuple[QueueSegment, QueueSegment]:
    """Two segments whose exchange joins a random order to another place. They may be empty, or overlap."""
    order = unsigned(rng.random() * len(queues.line))
    line = signed(queues.line[order])
    cut = signed(queues.place[order]) + 1
    chance = rng.random()
    if chance < SEARCHED:
        return _three_cuts(lines, queues, line, cut, limit, rng)
    if chance < SEARCHED + (1 - SEARCHED) * GUIDED:
        follower = lines.followers[order, unsigned(rng.random() ** 2 * lines.followers.shape[1])]
        target = signed(queues.line[follower])
        other_cut = signed(queues.place[follower])
    else:
        target, other_cut = _any_place(lines, queues, order, rng)
    kind = rng.random()
    if kind < 0.4:
        return _segment(queues, line, cut - 1, -1, rng), QueueSegment(target, other_cut, other_cut)
    if kind < 0.6:
        return QueueSegment(line, cut, cut), _segment(queues, target, other_cut, 1, rng)
    if kind < 0.8:
        return _segment(queues, line, cut, 1, rng), _segment(queues, target, other_cut, 1, rng)
    return _segment(queues, line, cut - 1, -1, rng), _segment(queues, target, other_cut - 1, -1, rng)


@inlined
def _three_cuts(
    lines: Lines, queues: Queues, line: int, cut: int, limit: float, rng: np.random.Generator
) -> tuple[QueueSegment, QueueSegment]:
    """Two neighbouring segments of any length whose exchange adds less than `limit` in changeovers (or-3opt).

    Each cut is mended with a follower of the order before it, which makes the next cut. As followers come best first,
    the search can stop once nothing is left of the savings.
    """
    slots = queues.slots[line]
    found = 0
    low = cut
    middle = cut
    high = cut
    minute = slots[queues.length[line]]["late_rates"] + lines.terms[0]["makespan"]
    room = limit + _join(lines, queues, line, cut, cut, minute)
    for follower in lines.followers[slots[cut - 1]["order"]]:
        second = signed(queues.place[follower])
        if queues.line[follower] != line or second == cut or second == 1:
            continue
        left = room - _join(lines, queues, line, cut, second, minute)
        if left <= 0 or found >= ENOUGH:
            break
        left += _join(lines, queues, line, second, second, minute)
        for other in lines.followers[slots[second - 1]["order"]]:
            third = signed(queues.place[other])
            # Only cuts in this rotation leave one queue; the others would close a loop.
            if queues.line[other] != line or (cut < second) + (second < third) + (third < cut) != 2:
                continue
            rest = left - _join(lines, queues, line, second, third, minute)
            if rest <= 0:
                break
            if rest + _join(lines, queues, line, third, third, minute) > _join(lines, queues, line, third, cut, minute):
                found += 1
                if found == 1 or rng.random() * found < 1:
                    low = min(cut, second, third)
                    high = max(cut, second, third)
                    middle = cut + second + third - low - high
    return QueueSegment(line, low, middle), QueueSegment(line, middle, high)


@inlined
def _join(lines: Lines, queues: Queues, line: int, cut: int, place: int, minute: float) -> float:
    """The changeover from the order before `cut` to the one at `place`, with its time at the price of a `minute`."""
    if place <= queues.length[line]:
        after = queues.slots[line, unsigned(place)]["family"]
    else:
        after = unsigned(IDLE_FAMILY)
    change = lines.changes[lines.lines[line]["table"], queues.slots[line, unsigned(cut - 1)]["family"], after]
    return change["price"] + minute * change["time"]


@inlined
def _any_place(lines: Lines, queues: Queues, order: int, rng: np.random.Generator) -> tuple[int, int]:
    """On any of the order's lines, and more often near its present time than far from it."""
    first = lines.first_option[order]
    count = signed(lines.first_option[order + 1]) - lines.first_option[order]
    line = signed(lines.options[first + int(rng.random() * count)])
    place = signed(queues.place[order])
    places = queues.length[line] + 1
    if line != queues.line[order]:
        time = queues.slots[queues.line[order], place]["end"]
        place = 1
        span = places
        while span > 1:
            half = span >> 1
            place += half * (queues.slots[line, place + half - 1]["end"] < time)
            span -= half
    place += int((2 * rng.random() - 1) ** 3 * (places + 1))
    return line, min(max(place, 1), places)


@inlined
def _segment(queues: Queues, line: int, place: int, direction: int, rng: np.random.Generator) -> QueueSegment:
    """From `place` onwards or backwards: a few orders, or the rest of their family's run."""
    room = queues.length[line] + 1 - place if direction > 0 else place
    chance = rng.random()
    length = min(1 + int(chance**4 * LONGEST), room)
    if chance < 0.2:
        slots = queues.slots[line]
        while length < room and slots[place + direction * length]["family"] == slots[place]["family"]:
            length += 1
    if direction > 0:
        return QueueSegment(line, place, place + length)
    return QueueSegment(line, place + 1 - length, place + 1)
