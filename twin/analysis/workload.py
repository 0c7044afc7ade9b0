"""Rough-cut capacity: the order book's hours of work against each work centre's open hours, before any plan is made."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from statistics import median
from typing import Any

from twin.model.clock import WEEK
from twin.model.operations import Operation
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of

# A load beyond these is more often a wrong unit than a real order book.
HIGHEST_LOAD = 3.0
LOWEST_LOAD = 0.02
MAX_WEEKS = 26  # of work, where no due date lies ahead


@dataclass(frozen=True)
class CentreLoad:
    """The work and the open time of one work centre: a group of machines, or a machine without a group.

    Times are minutes; `open` is None where capacity is unlimited.
    """

    centre: str
    machines: int
    work: float
    open: float | None
    typical_task: float

    @property
    def load(self) -> float | None:
        return self.work / self.open if self.open else None


@dataclass(frozen=True)
class Workload:
    """The load of every work centre from `start` to `end`, and the span of the due dates.

    `end` is the last due date, or a week after `start` if none lies ahead.
    """

    centres: tuple[CentreLoad, ...]  # the most loaded first
    start: float
    end: float
    first_due: float | None
    last_due: float | None
    overdue: int  # orders

    @property
    def is_until_due(self) -> bool:
        return self.end == self.last_due

    @property
    def peak(self) -> float:
        return max((centre.load or 0.0 for centre in self.centres), default=0.0)

    @property
    def is_plausible(self) -> bool:
        """False if the peak load suggests a wrong unit. Without any limited open time, there is nothing to judge by."""
        if all(centre.load is None for centre in self.centres):
            return True
        if self.is_until_due:
            return LOWEST_LOAD <= self.peak <= HIGHEST_LOAD
        return self.peak <= MAX_WEEKS

    def to_dict(self) -> dict[str, Any]:
        centres = [asdict(centre) | {"load": centre.load} for centre in self.centres]
        return asdict(self) | {"centres": centres, "plausible": self.is_plausible}


def workload_of(scenario: Scenario) -> Workload:
    """The rough-cut load at mean times, without changeovers.

    A step with several machines is shared so that they would end together.
    """
    shop = shop_of(scenario)
    now = scenario.state.now or Snapshot.of(scenario.floor).now
    dues = [order.due for order in shop.orders.values() if order.due is not None]
    end = max(dues) if dues and max(dues) > now else now + WEEK
    work: dict[str, float] = defaultdict(float)
    tasks = defaultdict(list)
    open_work = list(_open_work(shop))
    for operation, quantity, share_left in open_work:
        times = {
            name: share_left * (mode.nominal(quantity) + shop.machines[name].setup_time.mean)
            for name, mode in operation.modes.items()
        }
        occupied = [minutes * _share_of_machine(shop, name, operation, quantity) for name, minutes in times.items()]
        if occupied and all(occupied):
            together = 1 / sum(1 / minutes for minutes in occupied)
        else:
            together = 0.0
        for name, minutes in times.items():
            work[name] += together
            tasks[shop.machines[name].group or name].append(minutes)
    members = defaultdict(list)
    for name, machine in shop.machines.items():
        members[machine.group or name].append(name)
    unlimited = {name for row in scenario.machines if row.count is None for name in (row.machine, row.group)}
    centres = [
        CentreLoad(
            centre,
            len(names),
            sum(work[name] for name in names),
            None if centre in unlimited else sum(shop.calendars[name].open_time(now, end) for name in names),
            median(tasks[centre]),
        )
        for centre, names in members.items()
        if tasks[centre]
    ]
    centres.sort(key=lambda centre: (-(centre.load or 0.0), -centre.work))
    unfinished = {operation.order.order for operation, _, _ in open_work if operation.order}
    overdue = sum(
        order.due <= (now if name in unfinished else 0.0)  # the others may have been delivered since the start
        for name, order in shop.orders.items()
        if order.due is not None
    )
    return Workload(tuple(centres), now, end, min(dues, default=None), max(dues, default=None), overdue)


def _share_of_machine(shop: Shop, machine: str, operation: Operation, quantity: float) -> float:
    """The share of an oven, a vat or a machine's width that a task fills, as those can be full at best. Or else 1."""
    width = shop.machines[machine].width
    if width and operation.order is None and (own := shop.products[operation.product].width):
        return min(own / width, 1.0)
    size = shop.machines[machine].load_size
    return min(quantity / size, 1.0) if size else 1.0


def _left_as_reported(shop: Shop) -> dict[Operation, float]:
    """The quantity left of each step that the floor table names, for a scenario whose state has not been derived from
    it yet.
    """
    left: dict[Operation, float] = {}
    for report in shop.scenario.floor:
        if report.status == "changeover":
            continue
        for one in shop.operations_by_order.get(report.order or "", ()):
            is_done = report.status in ("done", "closed")
            if (report.step == one.step or (report.step is None and is_done)) and report.product in (None, one.product):
                rest = left.get(one, one.quantity)
                lot = report.quantity or rest
                if report.quantity_done is None:
                    made = lot * (report.share_done or is_done)
                else:
                    made = report.quantity_done
                left[one] = 0.0 if report.closed or report.status == "closed" else rest - made
    return left


def _open_work(shop: Shop) -> Iterator[tuple[Operation, float, float]]:
    """Each operation that is not done, with its quantity and the share of it that is left."""
    made: dict[Operation | None, float] = defaultdict(float)
    for commitment in shop.scenario.state.commitments:
        if (operation := shop.operation_of(commitment.task)) and commitment.status != "frozen":
            share = 1.0 if commitment.status == "done" else commitment.share_done
            made[operation] += share * (commitment.task.quantity or operation.quantity)
    left = _left_as_reported(shop) if not shop.scenario.state.commitments else {}
    demand: dict[str, float] = defaultdict(float)
    for order in shop.orders.values():
        demand[order.product] += order.quantity
    for report in shop.scenario.floor if not shop.scenario.state.commitments else ():
        if report.product is not None and report.product in shop.stocked:
            is_over = report.status in ("done", "closed")
            demand[report.product] -= report.quantity_done or is_over * (report.quantity or 0.0)
    for operation in shop.operations:
        quantity = left.get(operation, operation.quantity)
        if operation.order is None:
            quantity = demand[operation.product] - shop.products[operation.product].stock
        if quantity - made[operation] > 1e-9:
            yield operation, quantity, 1 - made[operation] / quantity
