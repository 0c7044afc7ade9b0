"""Which bulker each reported batch holds."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from twin.model.booked_work import mode_on, quantity_left
from twin.model.clock import SECOND
from twin.model.operations import Operation
from twin.model.plan import Commitment, Task
from twin.model.shop import Shop
from twin.studies.floor.matching import MatchedReport


def in_bulkers(
    shop: Shop,
    bookings: Sequence[Commitment],
    matches: Mapping[Operation, Sequence[MatchedReport]],
    rows: Mapping[Operation, Sequence[Task]],
    now: float,
) -> list[Commitment]:
    """Each batch in the bulker that it holds. One whose bulker was filled again has evidently left it."""
    operations = [shop.operation_of(replace(booking.task, booking=0)) for booking in bookings]
    by_step: dict[Operation | None, list[Commitment]] = defaultdict(list)
    for operation, booking in zip(operations, bookings, strict=True):
        by_step[operation].append(booking)
    held: dict[str, int] = {}
    bulkers: list[str | None] = [None] * len(bookings)

    def is_empty(bulker: str, place: int) -> bool:
        if bulker not in held:
            return True
        batch = bookings[held[bulker]]
        operation = operations[held[bulker]]
        assert operation is not None
        if not operation.after:
            rested = (batch.task.end or 0.0) + mode_on(operation, batch.task.machine).route.min_wait
            return batch.status == "done" and rested <= now
        drains = [one for later in operation.after for one in by_step[later]]
        is_over = all(one.status == "done" and one.task.booking <= place for one in drains)
        return is_over and all(by_step[one] and not quantity_left(one, by_step[one]) for one in operation.after)

    for place, (booking, operation) in enumerate(zip(bookings, operations, strict=True)):
        assert operation is not None
        task = booking.task
        mode = mode_on(operation, booking.task.machine)
        if not mode.route.storage or _is_topped_up(operation, booking, by_step[operation], rows.get(operation, ())):
            continue
        group = [row.bulker for row in shop.by_storage[mode.route.storage]]
        suitable = [row.bulker for row in shop.bulkers_for(mode, task.quantity or 0.0, set())] or group
        onward = {name for later in operation.after for name in later.modes}
        suitable.sort(key=lambda name: bool(shop.bulkers[name].feeds) and onward.isdisjoint(shop.bulkers[name].feeds))
        reported = any(match.report.bulker == task.bulker for match in matches.get(operation, ()))
        choices = [task.bulker] if task.bulker in group else []
        if not (choices and reported):
            choices += suitable
        bulker = next((name for name in choices if is_empty(name, place)), choices[0])
        if not is_empty(bulker, place):
            bulkers[held[bulker]] = None
        held[bulker] = place
        bulkers[place] = bulker
    return [replace(one, task=replace(one.task, bulker=name)) for one, name in zip(bookings, bulkers, strict=True)]


def _is_topped_up(operation: Operation, booking: Commitment, step: Sequence[Commitment], rows: Sequence[Task]) -> bool:
    """A batch that is made in several goes holds one bulker, which is counted for the last of them."""
    goes_on = bool(quantity_left(operation, step)) or booking is not step[-1]
    if not operation.split:
        return goes_on
    if any(row.bulker for row in rows) and any(_is_row_of(booking, row) and not row.bulker for row in rows):
        return goes_on  # a plan that was carried over lists the booking itself, which does not make it a whole lot
    lots = [row.quantity or operation.quantity for row in rows]
    is_planned_lot = any(math.isclose(lot, booking.task.quantity or 0.0) for lot in lots)
    return goes_on and (booking.paused or not is_planned_lot)


def _is_row_of(booking: Commitment, row: Task) -> bool:
    task = booking.task
    return row.machine == task.machine and row.start is not None and abs(row.start - (task.start or 0.0)) <= SECOND
