"""Drawing an exchange that has a fair chance of being good."""

import numpy as np

from policies.sequencing.exchange import Stretch
from policies.sequencing.lines import Lines
from policies.sequencing.queues import Queues
from twin.kernel.compiler import inlined

GUIDED = 0.7  # the share of moves that put an order before one of its best followers
LONGEST = 16


@inlined
def draw(lines: Lines, queues: Queues, rng: np.random.Generator) -> tuple[Stretch, Stretch]:
    """Two stretches whose exchange joins a random order to another place. They may overlap."""
    order = np.uint32(rng.random() * len(queues.line))
    line, cut = np.int64(queues.line[order]), np.int64(queues.place[order]) + 1
    if rng.random() < GUIDED:
        follower = _follower(lines, order, rng)
        target, other_cut = np.int64(queues.line[follower]), np.int64(queues.place[follower])
    else:
        target, other_cut = _any_place(lines, queues, order, rng)
    kind = rng.random()
    if kind < 0.3 and target == line and other_cut > 1:
        # A third cut before a good follower of the order left behind: two neighbouring stretches of any length swap.
        third = _follower(lines, queues.slots[line, other_cut - 1]["order"], rng)
        if queues.line[third] == line:
            low, high = min(cut, other_cut), max(cut, other_cut)
            third_cut = np.int64(queues.place[third])
            middle = max(low, min(high, third_cut))
            return Stretch(line, min(low, third_cut), middle), Stretch(line, middle, max(high, third_cut))
    if kind < 0.55:
        return _stretch(queues, line, cut - 1, -1, rng), Stretch(target, other_cut, other_cut)
    if kind < 0.75:
        return Stretch(line, cut, cut), _stretch(queues, target, other_cut, 1, rng)
    if kind < 0.875:
        return _stretch(queues, line, cut, 1, rng), _stretch(queues, target, other_cut, 1, rng)
    return _stretch(queues, line, cut - 1, -1, rng), _stretch(queues, target, other_cut - 1, -1, rng)


@inlined
def _follower(lines: Lines, order: int, rng: np.random.Generator) -> int:
    return lines.followers[order, np.uint32(rng.random() ** 2 * lines.followers.shape[1])]


@inlined
def _any_place(lines: Lines, queues: Queues, order: int, rng: np.random.Generator) -> tuple[int, int]:
    """On any of the order's lines, and more often near its present time than far from it."""
    first, count = lines.first_option[order], np.int64(lines.first_option[order + 1]) - lines.first_option[order]
    line, place = np.int64(lines.options[first + int(rng.random() * count)]), np.int64(queues.place[order])
    places = queues.count[line] + 1
    if line != queues.line[order]:
        time, place, span = queues.slots[queues.line[order], place]["end"], 1, places
        while span > 1:
            half = span >> 1
            place += half * (queues.slots[line, place + half - 1]["end"] < time)
            span -= half
    place += int((2 * rng.random() - 1) ** 3 * (places + 1))
    return line, min(max(place, 1), places)


@inlined
def _stretch(queues: Queues, line: int, place: int, direction: int, rng: np.random.Generator) -> Stretch:
    """From `place` onwards or backwards: a few orders, or the rest of their family's run."""
    room = queues.count[line] + 1 - place if direction > 0 else place
    chance = rng.random()
    length = min(1 + int(chance**4 * LONGEST), room)
    if chance < 0.2:
        slots = queues.slots[line]
        while length < room and slots[place + direction * length]["family"] == slots[place]["family"]:
            length += 1
    return Stretch(line, place, place + length) if direction > 0 else Stretch(line, place + 1 - length, place + 1)
