"""An order's operations once work on them has been booked.

Each booking becomes an operation of its own, on the machine and with the quantity that were reported, and what is
missing of the step stays behind as the remainder. Links that the facts have overtaken are cut. So the engines, the
checker and the policies meet an ordinary precedence graph, however the floor departed from the routes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from twin.model.durations import Duration
from twin.model.operations import Mode, Operation, tidy
from twin.model.plan import Commitment

NEGLIGIBLE = 1e-6  # of a step's quantity


def with_bookings(operations: Sequence[Operation], bookings: Sequence[Commitment]) -> list[Operation]:
    """The operations, numbered afresh. `bookings` are in order of start, and name the product of a component only."""
    by_step: dict[tuple[str, str | None, int], list[Commitment]] = defaultdict(list)
    for booking in bookings:
        by_step[booking.task.order, booking.task.product, booking.task.step].append(booking)
    begun_orders = {order for order, _, _ in by_step}
    steps = {one: _Step(one, by_step[row_key(one)]) for one in operations if one.key[0] in begun_orders}
    for step in steps.values():
        step.link(steps)
    for step in steps.values():
        step.link_loose_ends(steps)
    revised = [node for one in operations for node in (steps[one].nodes if one in steps else [one])]
    for index, operation in enumerate(revised):
        operation.index = index
    return revised


def row_key(operation: Operation) -> tuple[str, str | None, int]:
    """Order, product and step as a plan's row gives them."""
    order, product, step = operation.key
    is_own = operation.order is not None and product == operation.order.product
    return order, None if is_own else product, step


def quantity_left(operation: Operation, bookings: Sequence[Commitment]) -> float:
    """What these bookings leave to be made of a whole step."""
    left = tidy(operation.quantity - math.fsum(booking.task.quantity or 0.0 for booking in bookings))
    if bookings and (left <= NEGLIGIBLE * operation.quantity or any(booking.closed for booking in bookings)):
        return 0.0
    if not operation.split:
        return left
    return float(math.ceil(left - 1e-9))


def mode_on(operation: Operation, machine: str) -> Mode:
    """A machine without a route for the step is taken to be as fast as the first that has one."""
    if machine in operation.modes:
        return operation.modes[machine]
    like = next(iter(operation.modes.values()))
    return replace(like, route=replace(like.route, machine=machine))


def resumed(operation: Operation, mode: Mode, bookings: Sequence[Commitment]) -> Mode:
    """The mode for the rest of a paused step. A time that does not depend on quantity loses the part that is spent."""
    paused = math.fsum(booking.task.quantity or 0.0 for booking in bookings if booking.paused)
    if not paused or mode.time_per_unit.mean or mode.loads > 1:
        return mode
    return replace(mode, time=mode.time.scaled(max(1 - paused / operation.quantity, NEGLIGIBLE)))


class _Step:
    """One step of an order that has begun: an operation for each booking, and the remainder if there is one."""

    def __init__(self, whole: Operation, bookings: Sequence[Commitment]) -> None:
        self._before = whole.before
        self._after = whole.after
        self.parts = {_part(whole, booking, bookings): booking for booking in bookings}
        left = quantity_left(whole, bookings)
        self.remainder = None
        if left or not bookings:
            modes = whole.modes
            if any(booking.paused for booking in bookings):
                modes = {name: resumed(whole, mode, bookings) for name, mode in modes.items()}
            if bookings and any(mode.loads > 1 for mode in modes.values()):
                modes = {name: mode.sized(left) for name, mode in modes.items()}
            self.remainder = replace(whole, quantity=left, modes=modes, before=[], after=[])
        self.nodes = [*self.parts, *filter(None, [self.remainder])]

    def link(self, steps: "dict[Operation, _Step]") -> None:
        """Add the arcs from the step's predecessors that the bookings bear out."""
        for earlier in map(steps.__getitem__, self._before):
            for part, booking in self.parts.items():
                for source, supplied in earlier.parts.items():
                    if _precedes(supplied, booking):
                        _connect(source, part)
                        if booking.status == "running":
                            _hand_over(source, supplied, booking)
            if self.remainder:
                for source in earlier.nodes:
                    _connect(source, self.remainder)

    def link_loose_ends(self, steps: "dict[Operation, _Step]") -> None:
        """Mend the nodes that have no successor, because the next step has gone ahead without them.

        They lose their storage and overlap. If unfinished, they precede the first later step that has a remainder.
        """
        if self._after:
            for node in self.nodes:
                booking = self.parts.get(node)
                if node.after:
                    continue
                is_done = booking is not None and booking.status == "done"
                node.modes = {name: _rerouted(mode, storage=None, overlap=False) for name, mode in node.modes.items()}
                if is_done:
                    node.modes = {name: _rerouted(mode, min_wait=0.0) for name, mode in node.modes.items()}
                else:
                    for later in dict.fromkeys(self._next_remainders(steps)):
                        _connect(node, later)

    def _next_remainders(self, steps: "dict[Operation, _Step]") -> Iterator[Operation]:
        for later in map(steps.__getitem__, self._after):
            if later.remainder:
                yield later.remainder
            else:
                yield from later._next_remainders(steps)


def _part(whole: Operation, booking: Commitment, bookings: Sequence[Commitment]) -> Operation:
    """The operation for one booking."""
    task = booking.task
    quantity = booking.task.quantity or 0.0
    mode = resumed(whole, mode_on(whole, task.machine), bookings).sized(quantity)
    if task.bulker is None:
        mode = _rerouted(mode, storage=None)
    if booking.takes is not None and mode.nominal(quantity):
        factor = booking.takes / mode.nominal(quantity)
        mode = replace(mode, time=mode.time.scaled(factor), time_per_unit=mode.time_per_unit.scaled(factor))
    elif booking.takes is not None:
        mode = replace(mode, time=Duration.fixed(booking.takes))
    modes = {task.machine: mode}
    return replace(
        whole, quantity=quantity, modes=modes, split=False, before=[], after=[], supplies=(), booking=task.booking
    )


def _precedes(source: Commitment, taker: Commitment) -> bool:
    """Whether the taker can have used the source's output."""
    return source.task.booking < taker.task.booking and (source.status == "done" or taker.status == "running")


def _hand_over(source: Operation, supplied: Commitment, taker: Commitment) -> None:
    """Relax the source's overlap and `min_wait` so that they allow the actual start of its running taker."""
    [(machine, mode)] = source.modes.items()
    overlap = mode.route.overlap or supplied.status == "running"
    handed_over = supplied.task.start if overlap else supplied.task.end
    waited = max((taker.task.start or 0.0) - (handed_over or 0.0), 0.0)
    if overlap == mode.route.overlap:
        min_wait = min(mode.route.min_wait, waited)
    else:
        min_wait = 0.0
    source.modes = {machine: _rerouted(mode, overlap=overlap, min_wait=min_wait)}


def _connect(source: Operation, taker: Operation) -> None:
    source.after.append(taker)
    taker.before.append(source)


def _rerouted(mode: Mode, **cells: object) -> Mode:
    return replace(mode, route=replace(mode.route, **cells))  # type: ignore[arg-type]
