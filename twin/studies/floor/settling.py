"""Writing down what vague reports stood for, before a change to the scenario gives them another meaning."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from twin.model.errors import Origin
from twin.model.plan import Commitment, Plan
from twin.model.reports import Report, Snapshot
from twin.model.shop import Shop
from twin.studies.floor.reported import Reading

_NUMBERED = "numbered reports"
_SAME_SHARE = 1e-9


def with_quantities_stated(shop: Shop, plan: Plan, floor: Snapshot, orders: Collection[str]) -> Snapshot:
    """The floor with a quantity on all work of these orders that is over, as it reads in `shop`.

    `done` alone means all that was missing, and a step counts as done once a later one has begun. Neither may grow
    with its order.
    """
    own = [report for report in _numbered(floor).reports if report.order in orders]
    reading = Reading(shop, plan, Snapshot(floor.now, tuple(own)))
    by_report: dict[int | None, list[Commitment]] = defaultdict(list)
    for booking in reading.state.bookings:
        if booking.task.order in orders and booking.task.product not in shop.stocked:
            by_report[_number_of(booking.task.origin)].append(booking)
    reports = []
    for number, report in enumerate(floor.reports):
        reports += _stated(report, by_report[number])
    for booking in by_report[None]:
        component = shop.products.get(booking.task.product or "")
        if not (component and component.stock):  # or else it was drawn from stock, and not made
            reports.append(_of_its_step(Report("done"), booking))
    return replace(floor, reports=tuple(reports))


def _stated(report: Report, bookings: list[Commitment]) -> list[Report]:
    """The report as rows with quantities. One about a whole order, or about a step in lots, gives several."""
    if not bookings or report.quantity_done is not None or report.quantity is not None:
        return [report]
    if report.share_done is not None:
        booking = bookings[0]
        is_running = booking.status == "running"
        lot = (booking.task.quantity or 0.0) / (1.0 if is_running else report.share_done or 1.0)
        return [replace(report, quantity=lot or None)]
    if report.status not in ("done", "closed"):  # it is judged by the clock, whatever the order's size
        return [report]
    last = max(bookings, key=lambda booking: booking.task.end or 0.0)
    return [_of_its_step(report if booking is last else replace(report, end=None), booking) for booking in bookings]


def _of_its_step(report: Report, booking: Commitment) -> Report:
    task = booking.task
    product = report.product or task.product
    return replace(report, order=task.order, step=task.step, product=product, quantity_done=task.quantity)


def with_progress_stated(before: Shop, after: Shop, plan: Plan, floor: Snapshot) -> Snapshot:
    """The floor with a share on all work that the clock would judge otherwise `after` a change.

    A faster machine or a longer shift changes what is to come, and not how far a task has got.
    """
    begun = {one.order for one in floor.reports if one.status in ("running", "paused")}
    if not begun:
        return floor
    own = (one for one in _numbered(floor).reports if one.order is None or one.order in begun)
    numbered = Snapshot(floor.now, tuple(own))
    earlier = _shares_by_the_clock(before, plan, numbered)
    later = _shares_by_the_clock(after, plan, numbered)
    reports = list(floor.reports)
    for number in earlier.keys() & later.keys():
        if abs(earlier[number] - later[number]) > _SAME_SHARE:
            as_of = floor.now if reports[number].status == "running" else None
            reports[number] = replace(reports[number], quantity_done=None, share_done=earlier[number], as_of=as_of)
    return replace(floor, reports=tuple(reports))


def with_wear_stated(before: Shop, after: Shop, plan: Plan, floor: Snapshot) -> Snapshot:
    """The floor with the running time so far of each machine that can fail, where other times would change that.

    It says where the machine stands in each future's sequence of failures.
    """
    if before.scenario.routes == after.scenario.routes or not any(row.stops for row in after.machines.values()):
        return floor
    earlier = {one.machine: one.worked for one in Reading(before, plan, floor).state.machines}
    stated = [
        Report("up", one.machine, worked=earlier[one.machine])
        for one in Reading(after, plan, floor).state.machines
        if one.machine in after.machines and after.machines[one.machine].stops
        if earlier.get(one.machine, one.worked) != one.worked
    ]
    return replace(floor, reports=(*floor.reports, *stated))


def _shares_by_the_clock(shop: Shop, plan: Plan, floor: Snapshot) -> dict[int, float]:
    shares = {}
    for match in Reading(shop, plan, floor).matches:
        number = _number_of(match.report.origin)
        if number is not None and match.estimated_share is not None:
            shares[number] = match.estimated_share
    return shares


def _numbered(floor: Snapshot) -> Snapshot:
    """Each report with its index as its origin, by which its bookings are traced back to it."""
    reports = (replace(one, origin=Origin(table=_NUMBERED, row=number)) for number, one in enumerate(floor.reports))
    return replace(floor, reports=tuple(reports))


def _number_of(origin: Origin) -> int | None:
    return origin.row if origin.table == _NUMBERED else None
