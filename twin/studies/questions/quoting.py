"""Due date quotation: the places in a plan where a new order could go, and the date that holds at each."""

import datetime
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.analysis.statistics import Values
from twin.model.clock import DAY
from twin.model.errors import InputError
from twin.model.execution import LIVE
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.changes import Rush
from twin.studies.changes.adapting import adapt, fitted, without_rows_of
from twin.studies.changes.combining import changed, last_day, until
from twin.studies.changes.gaps import in_gaps
from twin.studies.changes.order_insertion import insertions
from twin.studies.questions.basis import (
    FIRST_SELECTION_REPLICATION,
    QuestionOptions,
)
from twin.studies.replicating import Replicator, Samples

PLACES_TRIED, SELECTION_REPLICATIONS, DAYS_TRIED = 12, 256, 15
DATES_TRIED, LIVE_DATES, URGENT_PLACES = 8, 6, 4
HARMLESS_LATE_ORDERS = 0.05  # further late orders, on average
HARMLESS_MINUTES = 60.0  # of further lateness, over all orders


@dataclass(frozen=True)
class Enquiry:
    """A new order without a due date, the probability with which its date must hold, and the date asked for, if any."""

    rush: Rush
    confidence: float
    wanted: float | None

    @property
    def order(self) -> str:
        return self.rush.order or ""


class Placement(NamedTuple):
    """A plan with the new order in it.

    For an order that is served from stock, `days` are tried in turn. Where the due date decides who gets material or a
    machine first, `due` is the first that is tried.
    """

    plan: Plan
    days: tuple[float, ...] = ()
    due: float | None = None


class DueDateQuoter:
    """Inserts an enquiry's order into one plan in several ways, and simulates each for its date and its harm."""

    def __init__(self, scenario: Scenario, plan: Plan, enquiry: Enquiry, options: QuestionOptions) -> None:
        self._scenario = scenario
        self._plan = plan
        self._rush = enquiry.rush
        self._order = enquiry.order
        self._confidence = enquiry.confidence
        self._wanted = enquiry.wanted
        self._options = options
        self._shop = shop_of(scenario)
        self._stocked = enquiry.rush.product in self._shop.stocked
        self._is_live = plan.execution.mode == LIVE
        self._dated: dict[float | None, Scenario] = {}
        self._lateness: dict[float | None, Values] = {}
        self._undated = self._with_due(last_day(scenario) if self._stocked else None)
        self._selection_count = selection_replications(self._undated)

    @property
    def is_uncertain(self) -> bool:
        return shop_of(self._undated).is_uncertain

    def candidates(self) -> tuple[list[Placement], pd.DataFrame]:
        """Each place with its date, and how many more of the other orders are late and by how many minutes."""
        tasks = fitted(shop_of(self._undated), self._plan.in_order())
        plans = insertions(self._undated, self._plan, tasks, self._order, PLACES_TRIED)
        if self._stocked:
            places = self._stock_places(plans)
        else:
            places = self._live_places(plans[-1]) if self._is_live else [*self._urgent_places(), *map(Placement, plans)]
        rows = []
        for done, place in enumerate(places):
            self._options.report("Trying places in the plan", done, len(places))
            rows.append(self._evaluate(place))
        can_search = not self._stocked and not self._is_live
        if can_search and not _is_harmless(*min(rows)[1:3]):
            with suppress(InputError):
                places.insert(-1, Placement(in_gaps(self._undated, self._plan, tasks, self._order, self._is_harmless)))
                rows.insert(-1, self._evaluate(places[-2]))
        return places, pd.DataFrame(rows, columns=["date", "late_orders", "lateness", "objective"])

    def date(self, place: Placement, first: int, count: int) -> tuple[float, Scenario, Samples]:
        """The date that holds at a place, with the scenario and the samples that show it. Infinite if none holds."""
        if not self._stocked:
            return self._date_to_order(place, first, count)
        for day in place.days:  # stock goes to the earliest due date, so the date decides the completion
            samples = self.run(self._with_due(day), place.plan, first, count)
            if self._quantile(self._with_due(day), samples) <= day + ROUNDING:
                return day, self._with_due(day), samples
        return math.inf, self._with_due(place.days[-1]), samples

    def booked(self, plan: Plan, date: float, count: int) -> float:
        """The wanted date, if it holds. From stock, that is the end of the last day by then."""
        if self._wanted is None or date > self._wanted:
            return date
        if not self._stocked:  # under live execution, a later due date lowers the order's priority
            holds = not self._is_live or self.date(Placement(plan, due=self._wanted), 0, count)[0] <= self._wanted
            return self._wanted if holds else date
        return self._wanted_day if self.date(Placement(plan, (self._wanted_day,)), 0, count)[0] < math.inf else date

    def accepted(self, plan: Plan, due: float | None) -> tuple[Scenario, Plan]:
        """The scenario with the order due then, and the plan adapted to what that due date leaves to be made."""
        scenario = self._with_due(due)
        is_the_same = scenario is self._undated or not (scenario.components and shop_of(scenario).allocations)
        return scenario, plan if is_the_same and not plan.execution.follows_forecast else adapt(scenario, plan)

    def run(self, scenario: Scenario, plan: Plan, first: int, count: int) -> Samples:
        sampling = self._options.sampling
        return Replicator(scenario, plan).replicate(sampling.seed, first, count, sampling.engine)

    def completions(self, scenario: Scenario, samples: Samples) -> Values:
        return samples.completions[:, list(shop_of(scenario).orders).index(self._order)]

    def _live_places(self, plan: Plan) -> list[Placement]:
        """Due dates from now to when the order would end without one, and the wanted date."""
        now, latest = (
            self._scenario.state.now,
            self._quantile(
                self._undated, self.run(self._undated, plan, FIRST_SELECTION_REPLICATION, self._selection_count)
            ),
        )
        dues = {float(math.ceil(due - ROUNDING / 2)) for due in np.linspace(now, latest, LIVE_DATES)}
        if self._wanted is not None and self._wanted < latest:
            dues.add(self._wanted)
        return [Placement(plan, due=due) for due in sorted(dues)]

    def _urgent_places(self) -> list[Placement]:
        """Components go to orders by due date. So with an early one, the order may get others' and start sooner."""
        if not shop_of(self._undated).allocations:
            return []
        due = self._scenario.state.now if self._wanted is None else self._wanted
        urgent = self._with_due(due)
        shop = shop_of(urgent)
        if _inputs(shop, self._order) == _inputs(shop_of(self._undated), self._order):
            return []
        try:
            plan = adapt(urgent, self._plan, at_end=True)
            others = without_rows_of(shop, fitted(shop, plan.in_order()), [self._order])
            return [Placement(one, due=due) for one in insertions(urgent, plan, others, self._order, URGENT_PLACES)]
        except InputError:
            return []

    def _date_to_order(self, place: Placement, first: int, count: int) -> tuple[float, Scenario, Samples]:
        """Where the due date decides who gets material or a machine first, it is moved until it just holds."""
        depends_on_due_date = self._is_live or bool(shop_of(self._undated).allocations)
        due = self._wanted if place.due is None else place.due
        holding = None
        for _ in range(DATES_TRIED):
            scenario, dated = self.accepted(place.plan, due)
            samples = self.run(scenario, dated, first, count)
            date = float(math.ceil(self._quantile(scenario, samples) - ROUNDING / 2))
            if not depends_on_due_date:
                break
            if due is not None and date <= due:
                if due == self._wanted and not self._is_live:
                    break
                holding = (due, scenario, samples)
                if self._is_live or date == due:
                    return holding
            elif holding:
                return holding
            due = date
        return holding or (date, scenario, samples)

    def _with_due(self, date: float | None) -> Scenario:
        if date not in self._dated:
            self._dated[date] = changed(self._scenario, [replace(self._rush, due=date)])
        return self._dated[date]

    def _quantile(self, scenario: Scenario, samples: Samples) -> float:
        """The order statistic that a further replication stays within with the enquiry's confidence.

        Of n replications, a further one falls short of the k-th with probability k / (n + 1), whatever the
        distribution.
        """
        completions = np.sort(self.completions(scenario, samples))
        return float(completions[min(math.ceil(self._confidence * (completions.size + 1)), completions.size) - 1])

    def _evaluate(self, place: Placement) -> tuple[float, float, float, float]:
        date, scenario, samples = self.date(place, FIRST_SELECTION_REPLICATION, self._selection_count)
        return date, *self._harm(scenario, samples), samples.objective.mean()

    def _harm(self, scenario: Scenario, samples: Samples) -> tuple[float, float]:
        """How many more of the other orders are late, and by how many more minutes, than without the order."""
        due = np.array([self._shop.due(row) for row in self._shop.orders.values()])
        horizon = last_day(scenario)
        if horizon not in self._lateness:
            without = self.run(
                until(self._scenario, horizon), self._plan, FIRST_SELECTION_REPLICATION, self._selection_count
            )
            self._lateness[horizon] = without.completions - due
        was = self._lateness[horizon]
        late = np.delete(samples.completions, list(shop_of(scenario).orders).index(self._order), axis=1) - due
        more = ((late > ROUNDING).sum() - (was > ROUNDING).sum()) / len(was)
        return more, round((late.clip(0) - was.clip(0)).sum() / len(was), 6)

    def _is_harmless(self, plan: Plan) -> bool:
        self._options.sampling.stop_if_cancelled()
        return _is_harmless(
            *self._harm(
                self._undated, self.run(self._undated, plan, FIRST_SELECTION_REPLICATION, self._selection_count)
            )
        )

    def _stock_places(self, plans: Sequence[Plan]) -> list[Placement]:
        """From the stock as planned, on any day; from stock today with a run to replace it; or from that run."""
        clock, start = self._scenario.clock, max(self._scenario.state.now, self._rush.release)
        today = self._days_from(clock.moment(start).date())
        counted = [end for end in self._shop.days.values() if end > today[0]]
        asked = [self._wanted_day] if self._wanted is not None and self._wanted_day > today[0] else []
        places = []
        for day in dict.fromkeys([today[0], *asked, *counted]):
            option = self._evaluate(Placement(self._plan, (day,)))
            if option[0] < math.inf:
                places.append(Placement(self._plan, self._days_from(clock.day(day))))
                if _is_harmless(*option[1:3]) and day >= max(asked, default=0.0):
                    break
        known = {task.order for task in self._plan.tasks}
        for plan in plans:
            made = clock.day(max((task.end or 0.0 for task in plan.tasks if task.order not in known), default=start))
            days = self._days_from(made)
            early = (day for day in (today[0], *asked) if day != days[0])
            holding = [day for day in early if self._evaluate(Placement(plan, (day,)))[0] < math.inf]
            places += [*(Placement(plan, self._days_from(clock.day(day))) for day in holding), Placement(plan, days)]
        return places

    def _days_from(self, first: datetime.date) -> tuple[float, ...]:
        return tuple(
            self._scenario.clock.at(first + datetime.timedelta(days=ahead), DAY) for ahead in range(DAYS_TRIED)
        )

    @property
    def _wanted_day(self) -> float:
        clock = self._scenario.clock
        return clock.at(clock.moment(self._wanted or 0.0).date())


def _inputs(shop: Shop, order: str) -> list[tuple[object, ...]]:
    """What an order has to make, and the deliveries that it waits for."""
    return [(operation.key, operation.quantity, operation.supplies) for operation in shop.operations_by_order[order]]


def selection_replications(scenario: Scenario) -> int:
    return SELECTION_REPLICATIONS if shop_of(scenario).is_uncertain else 1


def _is_harmless(late_orders: float, lateness: float) -> bool:
    return late_orders <= HARMLESS_LATE_ORDERS and lateness <= HARMLESS_MINUTES
