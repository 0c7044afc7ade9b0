"""From the floor's events to its state: each booking updates the rows of the `floor` table."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any

from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, suggest
from twin.model.plan import Plan
from twin.model.reports import STATUSES, Report, Snapshot, Status, with_outages_ended
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.floor.reported import Reading

_TIMES = ("at", "start", "until")
_OPEN = ("running", "changeover")
_ENDED = ("paused", "done", "closed")


@dataclass(frozen=True)
class Booking:
    """One event on the floor. It happened `at`, which is local to the plant unless it has a zone.

    `running` starts a task, or updates its count. `paused`, `done` and `closed` end that stretch of work, and
    `quantity` is what was made in it; `done` without one stands for all that was missing. `start` is only needed
    if the start was not booked. A machine is `down` from `at` and expected back at `until`; `up` ends the outage.
    `now` only moves the floor's clock.
    """

    status: Status
    at: datetime
    machine: str | None = None
    order: str | None = None
    step: int | None = None
    product: str | None = None
    quantity: float | None = None
    start: datetime | None = None
    until: datetime | None = None
    bulker: str | None = None

    def to_dict(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self).items() if value is not None}
        return {name: value.isoformat() if name in _TIMES else value for name, value in given.items()}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Booking":
        given = dict(content)
        given.update({name: datetime.fromisoformat(content[name]) for name in _TIMES if name in content})
        return cls(**given)


def floor_after(scenario: Scenario, bookings: Iterable[Booking]) -> Snapshot:
    """The scenario's floor with these bookings on top. Its clock never goes back."""
    floor = Snapshot.of(scenario.floor)
    now = floor.now
    reports = list(floor.reports)
    for booking in bookings:
        now = max(now, scenario.clock.minutes(booking.at))
        if booking.status in ("down", "up"):
            reports.append(_machine_report(booking, scenario.clock))
        elif booking.status != "now":
            reports = _with_work(reports, booking, scenario.clock)
    return Snapshot(now, tuple(with_outages_ended(reports)))


class RefusedBooking(InputError):
    """Raised when a booking would make the floor unreadable. `booking` is that one."""

    def __init__(self, problems: Iterable[Problem], booking: Booking) -> None:
        super().__init__(problems)
        self.booking = booking


def check_bookings(scenario: Scenario, plan: Plan, bookings: Sequence[Booking]) -> None:
    """Raises unless the floor can be read with these bookings, so that none can block later forecasts."""

    def problems_up_to(last: int) -> tuple[Problem, ...]:
        try:
            _read(scenario, plan, bookings[: last + 1])
        except InputError as error:
            return error.problems
        return ()

    if bookings and problems_up_to(len(bookings) - 1):
        first = bisect_left(range(len(bookings) - 1), True, key=lambda last: bool(problems_up_to(last)))
        raise RefusedBooking(problems_up_to(first), bookings[first])


def _read(scenario: Scenario, plan: Plan, bookings: Sequence[Booking]) -> None:
    shop = shop_of(scenario)
    planned = {task.order for task in plan.tasks}
    for booking in bookings:
        if booking.status not in STATUSES:
            raise InputError(f'"{booking.status}" is not a status. {suggest(booking.status, STATUSES)}')
        if booking.quantity is not None and not 0 <= booking.quantity < float("inf"):
            raise InputError(f"The quantity is {booking.quantity:g}. Give zero or more.")
        if booking.order is not None and booking.order not in planned and booking.order not in shop.orders:
            remedy = suggest(booking.order, {*planned, *shop.orders})
            raise InputError(f'"{booking.order}" is not an order or a run of the published plan. {remedy}')
        if booking.status == "up" and booking.machine not in shop.aliases:
            raise InputError(f"Name the machine that is up. {suggest(booking.machine or '', shop.aliases)}")
    Reading(shop, plan, floor_after(scenario, bookings))


def still_known(scenario: Scenario, floor: Snapshot) -> Snapshot:
    """The floor without the orders, steps, machines and bulkers that the scenario no longer has.

    Work on a step stays done when its machine or bulker goes, and work that was running there is set aside.
    """
    shop = shop_of(scenario)
    reports = []
    for report in floor.reports:
        kept = report
        if report.bulker is not None and report.bulker not in shop.bulkers:
            kept = replace(kept, bulker=None)
        if report.machine is not None and report.machine not in shop.aliases and report.machine not in shop.machines:
            if report.step is None or report.status == "changeover":  # without a step, it would be the whole order's
                continue
            kept = replace(kept, machine=None)
            if report.status == "running":
                kept = replace(kept, status="paused", end=floor.now, as_of=None)
        if _is_of_known_work(shop, kept):
            reports.append(kept)
    return replace(floor, reports=tuple(reports))


def _is_of_known_work(shop: Shop, report: Report) -> bool:
    if report.order is None:
        return True
    if report.order not in shop.operations_by_order:
        return bool(shop.stocked)  # it may be a run to stock, which only the plan knows
    operations = shop.operations_by_order[report.order]
    return any(report.step in (None, one.step) and report.product in (None, one.product) for one in operations)


def _machine_report(booking: Booking, clock: Clock) -> Report:
    at = clock.minutes(booking.at)
    if booking.status == "up":
        return Report("up", booking.machine, start=at)
    start = at if booking.start is None else clock.minutes(booking.start)
    until = None if booking.until is None else clock.minutes(booking.until)
    is_ahead = start > at  # then it is no news of the present outage
    return Report("down", booking.machine, start=start, until=until, as_of=None if is_ahead else at)


def with_outage(reports: Sequence[Report], machine: str, now: float, until: float) -> list[Report]:
    """The reports with an outage from now, which ends any present one. Past ones stay: they explain delays."""
    return with_outages_ended([*reports, Report("down", machine, start=now, until=until, as_of=now)])


def _with_work(reports: list[Report], booking: Booking, clock: Clock) -> list[Report]:
    """The reports with this booking in place of its task's open row, from which it takes any missing values."""
    at = clock.minutes(booking.at)
    report = Report(
        booking.status, booking.machine, booking.order, booking.step, booking.product, bulker=booking.bulker
    )
    begun = next((one for one in reports if one.status in _OPEN and _is_same_task(one, report)), None)
    start = None if booking.start is None else clock.minutes(booking.start)
    quantity = booking.quantity
    counted = None if quantity is None else at
    if _is_overtaken(booking, at, begun) or (booking.status == "changeover" and _ends_after(reports, report, at)):
        return reports
    if begun is None and booking.status == "running" and (ended := _stretch_at(reports, report, at)):
        if quantity is not None:  # a count that the end has overtaken
            return reports
        if ended.start is None:
            return [replace(one, start=at if start is None else start) if one is ended else one for one in reports]
    if begun is not None:
        named = ("machine", "step", "product", "bulker", "quantity")
        report = replace(report, **{name: getattr(begun, name) for name in named if getattr(report, name) is None})
        if begun.status == "running":
            if start is None and begun.start is not None:
                start = min(begun.start, at) if booking.status == "running" else begun.start  # a count may come first
            if quantity is None and booking.status in ("running", "paused"):
                quantity = begun.quantity_done
                counted = begun.as_of
                report = replace(report, share_done=begun.share_done if booking.status == "running" else None)
    if booking.status == "running":
        report = replace(report, start=at if start is None else start, quantity_done=quantity, as_of=counted)
    elif booking.status != "changeover":
        report = replace(report, start=start, end=at, quantity_done=quantity)
    return [*(one for one in reports if one is not begun), report]


def _is_overtaken(booking: Booking, at: float, begun: Report | None) -> bool:
    """Whether a changeover arrives after its task's start, or a count after a later one."""
    if begun is None or begun.status != "running":
        return False
    if booking.status == "changeover":
        return begun.start is not None and at <= begun.start
    return booking.status == "running" and booking.quantity is not None and begun.as_of is not None and at < begun.as_of


def _ends_after(reports: Iterable[Report], task: Report, time: float) -> bool:
    ended = (one for one in reports if one.status in _ENDED and _is_same_task(one, task))
    return any(one.end is not None and one.end > time for one in ended)


def _stretch_at(reports: Iterable[Report], task: Report, time: float) -> Report | None:
    """The task's work that went on at that time, if its end has been booked already."""
    ended = (one for one in reports if one.status in _ENDED and _is_same_task(one, task))
    later = (one for one in ended if one.end is not None and one.end > time)
    first = min(later, key=lambda one: one.end or 0.0, default=None)
    if first and (first.start is None or first.start <= time):
        return first
    return None


def _is_same_task(one: Report, other: Report) -> bool:
    pairs = ((one.step, other.step), (one.product, other.product), (one.machine, other.machine))
    return one.order == other.order and all(None in pair or pair[0] == pair[1] for pair in pairs)
