"""What a back-test's forecast may know about later work.

The only later time that it gets is an order's day of release.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from twin.analysis.calibration.distributions import ENOUGH
from twin.analysis.calibration.production_log import Log, LogRow
from twin.analysis.calibration.visits import LoggedOrder, order_quantity
from twin.analysis.calibration.waits import release_of


@dataclass(frozen=True, slots=True)
class OutstandingOrder:
    """An order with work after the cutoff: its remaining `steps`, and in `past` what was done before the cutoff, if
    anything.
    """

    order: str
    product: str
    quantity: float
    release: float
    steps: tuple[str, ...]
    machines: tuple[str, ...]  # one per step, used only for a step that history has never seen
    past: LoggedOrder | None
    due: float | None = None


class RoutePatterns:
    """What earlier orders show about routes: where each step usually comes, and which step closes an order."""

    def __init__(self, jobs: Sequence[LoggedOrder]) -> None:
        places = defaultdict(list)
        self._routes: dict[str | None, list[set[str]]] = defaultdict(list)
        for job in jobs:
            for index, stage in enumerate(sorted(job.stages, key=lambda stage: stage.end)):
                places[stage.step].append((index + 0.5) / len(job.stages))
            for key in (job.product, None):
                self._routes[key].append({stage.step for stage in job.stages})
        self._places = {step: fmean(shares) for step, shares in places.items()}
        self._closing = {product: self._closing_step(product) for product in self._routes}

    def in_order(self, steps: Iterable[str]) -> list[str]:
        return sorted(steps, key=lambda step: (int(step) if step.isdecimal() else self._places.get(step, 0.5), step))

    def _closing_step(self, product: str | None) -> str | None:
        """The highest numbered step, or the latest of those that at least half of the orders take."""
        routes = self._routes[product]
        if product is not None and all(step.isdecimal() for route in routes for step in route):
            return self.in_order(set().union(*routes))[-1]
        routes = routes if len(routes) >= ENOUGH else self._routes[None]
        counts = Counter(step for route in routes for step in route)
        usual = [step for step, count in counts.items() if count >= len(routes) / 2]
        return self.in_order(usual)[-1] if usual else None

    def is_finished(self, reports: Sequence[LogRow]) -> bool:
        """Whether an order's rows show its closing step, with at least half of the pieces if they count any."""
        step = self._closing.get(reports[0].product, self._closing[None])
        closing = [report for report in reports if report.step == step]
        counts = [report.completed for report in closing if report.completed is not None]
        if counts:
            return sum(counts) >= order_quantity(reports) / 2
        return bool(closing) or step is None


def work_by_job(log: Log) -> dict[tuple[str, str], list[LogRow]]:
    rows = defaultdict(list)
    for report in log.reports:
        if report.is_work:
            rows[report.order, report.product].append(report)
    return dict(sorted(rows.items()))


def outstanding(
    log: Log, cutoff: float, history: Sequence[LoggedOrder], habits: RoutePatterns
) -> list[OutstandingOrder]:
    """The orders with work after the cutoff.

    Their steps are put in the usual order, since the real one would give their times away.
    """
    pasts = {(job.order, job.product): job for job in history}
    told = []
    for (order, product), reports in work_by_job(log).items():
        later = [report for report in reports if report.end > cutoff]
        if later:
            steps = habits.in_order({report.step for report in later})
            machines = [min(report.machine for report in later if report.step == step) for step in steps]
            release = release_of(min(report.start for report in reports), log.clock)
            quantity = order_quantity(reports)
            past = pasts.get((order, product))
            due = min((report.due for report in reports if report.due is not None), default=None)
            told.append(OutstandingOrder(order, product, quantity, release, tuple(steps), tuple(machines), past, due))
    return told
