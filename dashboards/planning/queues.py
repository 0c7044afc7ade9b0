"""What each machine has in hand and takes next: the last forecast, with the bookings that came after it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from dashboards.findings import PlanFindings
from dashboards.findings.bars import Bar
from dashboards.planning.bookings import Booking
from twin.model.execution import STRICT
from twin.model.explosion import STORES
from twin.model.plan import Task
from twin.model.shop import Shop

RUNNING = "running"
NEXT = "next"
ALTERNATIVE = "alternative"
LATER = "later"


@dataclass(frozen=True)
class QueueEntry:
    """A task, or all `rows` of a load or of a run to stock. Statuses are those of `twin.next_up`.

    `start`, `end` and `expected_on` are the forecast at mean times. A task that began after it has no `end`.
    `awaits` has the earlier steps that are not reported as done.
    """

    status: str
    rows: tuple[Task, ...]
    start: float
    end: float | None
    expected_on: str
    awaits: tuple[Task, ...] = ()


def floor_machines(shop: Shop) -> list[str]:
    """The machines' names, in the order listed. Outside processing counts as one machine."""
    names = dict.fromkeys(shop.listed_name(row.machine) for row in shop.machines_as_listed)
    return [name for name in names if name != STORES.machine]


def takes_several(shop: Shop, machine: str) -> bool:
    """Whether a task can start there while another runs: in an oven or vat, or outside."""
    return machine not in shop.machines or bool(shop.machines[machine].load_size)


def queues_of(plan: PlanFindings, news: Sequence[Booking] = ()) -> dict[str, list[QueueEntry]]:
    """The queue of each of `floor_machines`. Until the next forecast, what the `news` leave of a task is next."""
    shop = plan.shop
    queues: dict[str, list[QueueEntry]] = {name: [] for name in floor_machines(shop)}
    ranked = _ranked(plan)
    by_machine = defaultdict(list)
    for bar in sorted(plan.bars, key=lambda bar: bar.start):
        if bar.status != "done":
            by_machine[shop.listed_name(bar.machine)].append(bar)
    for machine, queue in queues.items():
        first = ranked.get(machine, [])
        queue += [_entry(shop, bar, RUNNING) for bar in by_machine[machine] if bar.status == RUNNING]
        queue += [_entry(shop, bar, ALTERNATIVE) for bar in first]
        queue += [_entry(shop, bar, LATER) for bar in by_machine[machine] if bar.status != RUNNING and bar not in first]
    holding = defaultdict(set)  # the machines whose queues name an order, so that a booking need not search them all
    for machine, queue in queues.items():
        for entry in queue:
            for row in entry.rows:
                holding[row.order].add(machine)
    for booking in news:
        if booking.order and booking.order in holding and booking.status != "changeover":
            holding[booking.order].update(queues.keys() & {booking.machine})
            own = {machine: queues[machine] for machine in sorted(holding[booking.order])}
            _apply(own, booking, shop)
            queues.update(own)
    return {machine: _with_next(queue) for machine, queue in queues.items()}


def _entry(shop: Shop, bar: Bar, status: str) -> QueueEntry:
    if status == RUNNING:
        awaited = []
    else:
        awaited = [source for source in bar.sources if source.status != "done"]
    awaits = tuple(source.task for source in awaited if shop.listed_name(source.machine) != STORES.machine)
    return QueueEntry(status, tuple(bar.rows), bar.start, bar.end, shop.listed_name(bar.machine), awaits)


def _ranked(plan: PlanFindings) -> dict[str, list[Bar]]:
    """Under flexible and live execution: what each machine takes next, and could take instead, best first."""
    if plan.summary.get("execution", STRICT) == STRICT:
        return {}
    waiting = defaultdict(list)
    for bar in plan.bars:
        if bar.status not in ("done", RUNNING):
            for row in bar.rows:
                waiting[bar.machine, row.order, row.step].append(bar)
    ranked: dict[str, list[Bar]] = defaultdict(list)
    for one in plan.table("queues").to_dict("records"):
        bars = waiting[one["expected_on"], one["order"], one["step"]]
        if one["status"] in (NEXT, ALTERNATIVE) and one["machine"] not in plan.shop.slots and bars:
            bar = min(bars, key=lambda bar: abs(bar.start - one["start"]))
            if bar not in ranked[one["machine"]]:
                ranked[one["machine"]].append(bar)
    return ranked


def _apply(queues: dict[str, list[QueueEntry]], booking: Booking, shop: Shop) -> None:
    """Takes the booked task out of every queue. If it has started, it then leads that of its machine."""
    found = [(entry, row) for queue in queues.values() for entry in queue for row in entry.rows if _is_of(booking, row)]
    if not found:
        return
    entry, row = min(found, key=lambda pair: (pair[0].expected_on != booking.machine, pair[0].status != RUNNING))
    if booking.status == RUNNING and entry.status == RUNNING and booking.machine in (None, entry.expected_on):
        return
    is_complete = booking.status in ("done", "closed")
    if booking.status in ("done", "paused") and booking.quantity is not None:
        is_complete = booking.quantity >= (row.quantity or 0.0)
    rows = tuple(one for one in entry.rows if _is_of(booking, one))  # several, if it is of a whole run
    for queue in queues.values():
        queue[:] = _without(queue, rows, is_complete)
    machine = booking.machine if booking.machine in queues else entry.expected_on
    if booking.status == RUNNING:
        started = QueueEntry(RUNNING, rows, shop.clock.minutes(booking.start or booking.at), None, machine)
        queues[machine] = _with_started(queues[machine], started, shop)
    elif not is_complete and row.product not in shop.stocked:
        left = replace(row, quantity=(row.quantity or 0.0) - (booking.quantity or 0.0))
        place = sum(one.status == RUNNING for one in queues[machine])
        queues[machine].insert(place, QueueEntry(LATER, (left,), shop.clock.minutes(booking.at), None, machine))


def _with_started(queue: list[QueueEntry], started: QueueEntry, shop: Shop) -> list[QueueEntry]:
    """The queue led by `started`, which joins a load or run under way. Other work is set aside, as in a forecast."""
    running = [entry for entry in queue if entry.status == RUNNING]
    waiting = [entry for entry in queue if entry.status != RUNNING]
    if started.expected_on not in shop.machines:
        return [*running, started, *waiting]
    is_oven = takes_several(shop, started.expected_on)
    beside = (row for entry in running for row in entry.rows if is_oven or row.order == started.rows[0].order)
    return [replace(started, rows=(*beside, *started.rows)), *waiting]


def _is_of(booking: Booking, row: Task) -> bool:
    return booking.order == row.order and booking.step in (None, row.step) and booking.product in (None, row.product)


def _without(queue: Iterable[QueueEntry], rows: Sequence[Task], is_complete: bool) -> list[QueueEntry]:
    """Rows go by identity, since two lots may be equal."""
    gone = set(map(id, rows))
    kept = []
    for entry in queue:
        if not gone.isdisjoint(map(id, (*entry.rows, *entry.awaits))):
            awaits = tuple(one for one in entry.awaits if id(one) not in gone or not is_complete)
            entry = replace(entry, rows=tuple(one for one in entry.rows if id(one) not in gone), awaits=awaits)
        if entry.rows:
            kept.append(entry)
    return kept


def _with_next(queue: list[QueueEntry]) -> list[QueueEntry]:
    first = next((entry for entry in queue if entry.status != RUNNING), None)
    return [replace(entry, status=NEXT) if entry is first else entry for entry in queue]
