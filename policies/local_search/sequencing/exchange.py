"""Cross-exchange: two segments of orders change places. One may be empty, and they may be on different lines."""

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


class QueueSegment(NamedTuple):
    """The places of a line's queue from `start` up to, but without, `stop`."""

    line: int
    start: int
    stop: int


class Tip(NamedTuple):
    """A partial queue: when its last order ends, that order's family, and the cost so far."""

    end: float
    family: int
    cost: float


@inlined
def is_a_change(first: QueueSegment, second: QueueSegment) -> bool:
    """False if the segments overlap, or their exchange would move nothing. `first` starts no later than `second`."""
    filled = (first.start < first.stop) + (second.start < second.stop)
    if first.line != second.line or first.stop < second.start:
        return filled > 0
    return first.stop == second.start and filled == 2


@inlined
def price(lines: Lines, queues: Queues, first: QueueSegment, second: QueueSegment, limit: float) -> float:
    """What the exchange adds to the cost; or, as soon as that is sure to exceed `limit`, something that does.

    On one line, `first` comes before `second`.
    """
    one_line = first.line == second.line
    rest = QueueSegment(second.line, second.stop, queues.length[second.line] + 1)
    between = QueueSegment(first.line, first.stop, second.start if one_line else queues.length[first.line] + 1)
    tip, second_shift = _append(lines, queues, first.line, _tip_before(queues, first), second)
    tip, between_shift = _append(lines, queues, first.line, tip, between)
    added = -queues.cost[first.line]
    first_end = 0.0
    moved = 0
    if not one_line:
        moved = (second.stop - second.start) - (first.stop - first.start)
        if queues.length[first.line] + moved:
            added = added + tip.cost + closing_cost(lines, first.line, tip.family, tip.end)
            first_end = tip.end
        added -= queues.cost[second.line]
        tip = _tip_before(queues, second)
    tip, first_shift = _append(lines, queues, second.line, tip, first)
    tip, rest_shift = _append(lines, queues, second.line, tip, rest)
    second_end = 0.0
    if queues.length[second.line] - moved:
        added = added + tip.cost + closing_cost(lines, second.line, tip.family, tip.end)
        second_end = tip.end
    if lines.terms[0]["makespan"]:
        added += lines.terms[0]["makespan"] * _added_makespan(queues, first, second, max(first_end, second_end))
    if lines.terms[0]["has_min_products"] and added <= limit:
        added += _shortfall_after(lines, queues, first, second)
    if lines.terms[0]["has_due_dates"]:
        for segment, shift in (
            (first, first_shift),
            (second, second_shift),
            (between, between_shift),
            (rest, rest_shift),
        ):
            if shift and added <= limit:
                added += _lateness_beyond_bound(lines, queues, segment, shift)
    return added


@inlined
def _tip_before(queues: Queues, segment: QueueSegment) -> Tip:
    slot = queues.slots[segment.line, segment.start - 1]
    return Tip(slot["end"], slot["family"], slot["changes"] + slot["lateness"])


@inlined
def _append(lines: Lines, queues: Queues, line: int, tip: Tip, segment: QueueSegment) -> tuple[Tip, float]:
    """A segment that stays on its line shifts as a block, by the time returned, and its lateness is only bounded."""
    if segment.start == segment.stop:
        return tip, 0.0
    if segment.line != line or lines.terms[0]["has_releases"]:
        return _replay(lines, queues, line, tip, segment), 0.0
    head = queues.slots[line, segment.start]
    last = queues.slots[line, segment.stop - 1]
    change = lines.changes[lines.lines[line]["table"], tip.family, head["family"]]
    shift = tip.end + change["time"] + lines.duration[line, head["order"]] - head["end"]
    cost = tip.cost + change["price"] + last["changes"] - head["changes"] + _lateness_bound(queues, segment, shift)
    return Tip(last["end"] + shift, last["family"], cost), shift


@inlined
def _replay(lines: Lines, queues: Queues, line: int, tip: Tip, segment: QueueSegment) -> Tip:
    end, family, cost = tip
    for place in range(segment.start, segment.stop):
        slot = queues.slots[segment.line, place]
        change = lines.changes[lines.lines[line]["table"], family, slot["family"]]
        end = max(end + change["time"], lines.orders[slot["order"]]["release"]) + lines.duration[line, slot["order"]]
        if end == np.inf:
            return Tip(0.0, family, np.inf)
        family = slot["family"]
        cost = cost + change["price"] + lateness(slot, end, lines.terms[0]["late"])
    return Tip(end, family, cost)


@inlined
def _lateness_bound(queues: Queues, segment: QueueSegment, shift: float) -> float:
    """At best, the late orders go with the shift and no other turns late."""
    before = queues.slots[segment.line, segment.start - 1]
    last = queues.slots[segment.line, segment.stop - 1]
    bound = last["lateness"] - before["lateness"] + shift * (last["late_rates"] - before["late_rates"])
    return max(bound - (shift < 0) * (last["late_prices"] - before["late_prices"]), 0.0)


@inlined
def _lateness_beyond_bound(lines: Lines, queues: Queues, segment: QueueSegment, shift: float) -> float:
    slots = queues.slots[segment.line]
    late_price = lines.terms[0]["late"]
    exact = 0.0
    if shift < 0 and slots[segment.stop - 1]["lateness"] == slots[segment.start - 1]["lateness"]:
        return 0.0
    for slot in slots[segment.start : segment.stop]:
        exact += lateness(slot, slot["end"] + shift, late_price)
    return exact - _lateness_bound(queues, segment, shift)


@inlined
def _added_makespan(queues: Queues, first: QueueSegment, second: QueueSegment, new_end: float) -> float:
    others = 0.0
    for line in range(len(queues.length)):
        if line != first.line and line != second.line:
            others = max(others, line_end(queues, line))
    return max(others, new_end) - max(others, line_end(queues, first.line), line_end(queues, second.line))


@inlined
def _shortfall_after(lines: Lines, queues: Queues, first: QueueSegment, second: QueueSegment) -> float:
    if first.line == second.line:
        return shortfall_cost(lines, queues, first.line)
    _recount(lines, queues, first, second, signed(1))
    cost = shortfall_cost(lines, queues, first.line) + shortfall_cost(lines, queues, second.line)
    _recount(lines, queues, first, second, signed(-1))
    return cost


@jitted
def _recount(lines: Lines, queues: Queues, first: QueueSegment, second: QueueSegment, sign: int) -> None:
    for segment, target in ((first, second.line), (second, first.line)):
        for slot in queues.slots[segment.line, segment.start : segment.stop]:
            tally(lines, queues, segment.line, slot["order"], -sign)
            tally(lines, queues, target, slot["order"], sign)


@jitted
def exchange(lines: Lines, queues: Queues, first: QueueSegment, second: QueueSegment, spare: Indices) -> None:
    rest = QueueSegment(second.line, second.stop, queues.length[second.line] + 1)
    one_line = first.line == second.line
    between = QueueSegment(first.line, first.stop, second.start if one_line else queues.length[first.line] + 1)
    count = 0
    for segment in (second, between, first, rest):
        for slot in queues.slots[segment.line, segment.start : segment.stop]:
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
def _requeue(lines: Lines, queues: Queues, segment: QueueSegment, orders: Indices) -> None:
    """Replace the segment and all behind it."""
    for offset, order in enumerate(orders):
        queues.slots[segment.line, segment.start + offset]["order"] = order
    queues.length[segment.line] = segment.start - 1 + len(orders)
    retime(lines, queues, segment.line, segment.start)
