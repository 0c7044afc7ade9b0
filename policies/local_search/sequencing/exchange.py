"""The one move: two stretches of orders change places. One may be empty, and they may be on different lines."""

from typing import NamedTuple

import numpy as np

from policies.local_search.queueing import signed
from policies.local_search.sequencing.line_queues import (
    Queues,
    closing_cost,
    lateness,
    line_end,
    retime,
    shortfall_cost,
    tally,
)
from policies.local_search.sequencing.lines import Indices, Lines
from twin.engine.compiler import inlined, jitted


class Stretch(NamedTuple):
    line: int
    start: int
    stop: int


class Tip(NamedTuple):
    """The far end of a queue being put together."""

    end: float
    family: int
    cost: float


@inlined
def is_a_change(first: Stretch, second: Stretch) -> bool:
    """False if the stretches overlap, or their exchange would move nothing. `first` starts no later than `second`."""
    filled = (first.start < first.stop) + (second.start < second.stop)
    if first.line != second.line or first.stop < second.start:
        return filled > 0
    return first.stop == second.start and filled == 2


@inlined
def price(lines: Lines, queues: Queues, first: Stretch, second: Stretch, limit: float) -> float:
    """What the exchange adds to the cost; or, as soon as that is sure to exceed `limit`, something that does.

    On one line, `first` comes before `second`.
    """
    one_line = first.line == second.line
    rest = Stretch(second.line, second.stop, queues.length[second.line] + 1)
    between = Stretch(first.line, first.stop, second.start if one_line else queues.length[first.line] + 1)
    tip, second_shift = _append(lines, queues, first.line, _tip_before(queues, first), second)
    tip, between_shift = _append(lines, queues, first.line, tip, between)
    added, first_end, moved = -queues.cost[first.line], 0.0, 0
    if not one_line:
        moved = (second.stop - second.start) - (first.stop - first.start)
        if queues.length[first.line] + moved:
            added, first_end = added + tip.cost + closing_cost(lines, first.line, tip.family, tip.end), tip.end
        added, tip = added - queues.cost[second.line], _tip_before(queues, second)
    tip, first_shift = _append(lines, queues, second.line, tip, first)
    tip, rest_shift = _append(lines, queues, second.line, tip, rest)
    second_end = 0.0
    if queues.length[second.line] - moved:
        added, second_end = added + tip.cost + closing_cost(lines, second.line, tip.family, tip.end), tip.end
    if lines.terms[0]["makespan"]:
        added += lines.terms[0]["makespan"] * _added_makespan(queues, first, second, max(first_end, second_end))
    if lines.terms[0]["has_min_products"] and added <= limit:
        added += _shortfall_after(lines, queues, first, second)
    if lines.terms[0]["has_due_dates"]:
        for stretch, shift in (
            (first, first_shift),
            (second, second_shift),
            (between, between_shift),
            (rest, rest_shift),
        ):
            if shift and added <= limit:
                added += _lateness_beyond_bound(lines, queues, stretch, shift)
    return added


@inlined
def _tip_before(queues: Queues, stretch: Stretch) -> Tip:
    slot = queues.slots[stretch.line, stretch.start - 1]
    return Tip(slot["end"], slot["family"], slot["changes"] + slot["lateness"])


@inlined
def _append(lines: Lines, queues: Queues, line: int, tip: Tip, stretch: Stretch) -> tuple[Tip, float]:
    """A stretch that stays on its line shifts as a block, by the time returned, and its lateness is only bounded."""
    if stretch.start == stretch.stop:
        return tip, 0.0
    if stretch.line != line or lines.terms[0]["has_releases"]:
        return _replay(lines, queues, line, tip, stretch), 0.0
    head, last = queues.slots[line, stretch.start], queues.slots[line, stretch.stop - 1]
    change = lines.changes[lines.lines[line]["table"], tip.family, head["family"]]
    shift = tip.end + change["time"] + lines.duration[line, head["order"]] - head["end"]
    cost = tip.cost + change["price"] + last["changes"] - head["changes"] + _lateness_bound(queues, stretch, shift)
    return Tip(last["end"] + shift, last["family"], cost), shift


@inlined
def _replay(lines: Lines, queues: Queues, line: int, tip: Tip, stretch: Stretch) -> Tip:
    end, family, cost = tip
    for place in range(stretch.start, stretch.stop):
        slot = queues.slots[stretch.line, place]
        change = lines.changes[lines.lines[line]["table"], family, slot["family"]]
        end = max(end + change["time"], lines.orders[slot["order"]]["release"]) + lines.duration[line, slot["order"]]
        if end == np.inf:
            return Tip(0.0, family, np.inf)
        family, cost = slot["family"], cost + change["price"] + lateness(slot, end, lines.terms[0]["late"])
    return Tip(end, family, cost)


@inlined
def _lateness_bound(queues: Queues, stretch: Stretch, shift: float) -> float:
    """At best, the late orders go with the shift and no other turns late."""
    before, last = queues.slots[stretch.line, stretch.start - 1], queues.slots[stretch.line, stretch.stop - 1]
    bound = last["lateness"] - before["lateness"] + shift * (last["late_rates"] - before["late_rates"])
    return max(bound - (shift < 0) * (last["late_prices"] - before["late_prices"]), 0.0)


@inlined
def _lateness_beyond_bound(lines: Lines, queues: Queues, stretch: Stretch, shift: float) -> float:
    slots, late_price, exact = queues.slots[stretch.line], lines.terms[0]["late"], 0.0
    if shift < 0 and slots[stretch.stop - 1]["lateness"] == slots[stretch.start - 1]["lateness"]:
        return 0.0
    for slot in slots[stretch.start : stretch.stop]:
        exact += lateness(slot, slot["end"] + shift, late_price)
    return exact - _lateness_bound(queues, stretch, shift)


@inlined
def _added_makespan(queues: Queues, first: Stretch, second: Stretch, new_end: float) -> float:
    others = 0.0
    for line in range(len(queues.length)):
        if line != first.line and line != second.line:
            others = max(others, line_end(queues, line))
    return max(others, new_end) - max(others, line_end(queues, first.line), line_end(queues, second.line))


@inlined
def _shortfall_after(lines: Lines, queues: Queues, first: Stretch, second: Stretch) -> float:
    if first.line == second.line:
        return shortfall_cost(lines, queues, first.line)
    _recount(lines, queues, first, second, signed(1))
    cost = shortfall_cost(lines, queues, first.line) + shortfall_cost(lines, queues, second.line)
    _recount(lines, queues, first, second, signed(-1))
    return cost


@jitted
def _recount(lines: Lines, queues: Queues, first: Stretch, second: Stretch, sign: int) -> None:
    for stretch, target in ((first, second.line), (second, first.line)):
        for slot in queues.slots[stretch.line, stretch.start : stretch.stop]:
            tally(lines, queues, stretch.line, slot["order"], -sign)
            tally(lines, queues, target, slot["order"], sign)


@jitted
def exchange(lines: Lines, queues: Queues, first: Stretch, second: Stretch, spare: Indices) -> None:
    rest = Stretch(second.line, second.stop, queues.length[second.line] + 1)
    one_line = first.line == second.line
    between = Stretch(first.line, first.stop, second.start if one_line else queues.length[first.line] + 1)
    count = 0
    for stretch in (second, between, first, rest):
        for slot in queues.slots[stretch.line, stretch.start : stretch.stop]:
            spare[count] = slot["order"]
            count += 1
    if one_line:
        _requeue(lines, queues, first, spare[:count])
    else:
        _recount(lines, queues, first, second, signed(1))
        split = second.stop - second.start + between.stop - between.start
        _requeue(lines, queues, first, spare[:split])
        _requeue(lines, queues, second, spare[split:count])


@inlined
def _requeue(lines: Lines, queues: Queues, stretch: Stretch, orders: Indices) -> None:
    """Replace the stretch and all behind it."""
    for offset, order in enumerate(orders):
        queues.slots[stretch.line, stretch.start + offset]["order"] = order
    queues.length[stretch.line] = stretch.start - 1 + len(orders)
    retime(lines, queues, stretch.line, stretch.start)
