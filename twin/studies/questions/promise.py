"""When can a new order be promised, and what does accepting it do to the others?"""

import datetime
import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.analysis.statistics import Values, share_interval
from twin.model.clock import DAY
from twin.model.errors import InputError, suggest
from twin.model.execution import LIVE
from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.model.sentences import percent
from twin.model.shop import Shop, shop_of
from twin.studies.changes import Rush
from twin.studies.changes.adapting import adapt, fitted, insertions, without_rows_of
from twin.studies.changes.combining import changed, last_day, until
from twin.studies.changes.gaps import in_gaps
from twin.studies.changes.naming import unused, when
from twin.studies.checking import checked_shop
from twin.studies.proposals.one import new_search
from twin.studies.questions.basis import CHOOSING, Effect, QuestionOptions, amount, heading, records
from twin.studies.replicating import Replicator, Samples
from twin.studies.sampling import Progress, Sampling

PLACES = ("fit", "first", "last")
PLACES_TRIED, CHOOSING_FUTURES, DAYS_TRIED = 12, 256, 15
DATES_TRIED, LIVE_DATES, URGENT_PLACES = 8, 6, 4
HARMLESS = 0.05  # further late orders, on average
HARMLESS_MINUTES = 60.0  # of further lateness, over all orders
CHECKING = CHOOSING + 2**32


@dataclass(frozen=True)
class Promise:
    """`date` is the earliest that holds at the chosen place, by the simulation's futures.

    `scenario` and `plan` include the order, due at `booked`: the wanted date if that can be met, and otherwise `date`.
    `held` is the share of as many fresh futures in which it held. The harm in `options` is from those that chose.
    """

    order: str
    confidence: float
    date: float
    held: float
    wanted: float | None
    effect: Effect = field(repr=False)
    options: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def booked(self) -> float:
        return shop_of(self.scenario).orders[self.order].due or 0.0

    @property
    def options_futures(self) -> int:
        return _choosing_futures(self.scenario)

    @property
    def meets_wanted(self) -> bool | None:
        """None if no date was wanted."""
        return None if self.wanted is None else self.date <= self.wanted

    @property
    def scenario(self) -> Scenario:
        return self.effect.after.scenario

    @property
    def plan(self) -> Plan:
        return self.effect.after.plan

    @property
    def harmed(self) -> pd.DataFrame:
        """The other orders whose chance of being on time clearly falls, the hardest hit first."""
        orders = self.effect.orders
        orders = orders[orders["on_time_high"] < -ROUNDING]
        return orders.iloc[np.argsort(orders["on_time_after"] - orders["on_time_before"], kind="stable")]

    @property
    def text(self) -> str:
        harmed, told = self.harmed, self._verdict()
        behind = self.effect.orders.query("on_time_before < 0.5 and later_low > 1e-6")["later_by"]
        if len(behind):
            told.append(f"{behind.idxmax()}, which is likely late anyway, ends {amount(behind.max())} later.")
        if harmed.empty:
            return " ".join([*told, "No other order's chance of being on time clearly falls."])
        before, after = harmed.iloc[0][["on_time_before", "on_time_after"]]
        change = f"from {percent(before)} to {percent(after)}"
        others = f"{len(harmed)} other orders, most of all " if len(harmed) > 1 else ""
        return " ".join([*told, f"It sets back {others}{harmed.index[0]}: {change} on time."])

    def _verdict(self) -> list[str]:
        clock = self.scenario.clock
        held = f"that held in {percent(self.held)} of {self.effect.after.replications:,} fresh futures"
        told = [f"Promise {self.order} for {when(clock, self.booked, ends=True)}: {held}."]
        if self.wanted is not None:
            answer, can = ("Yes", "can") if self.meets_wanted else ("No", "cannot")
            wanted = when(clock, self.wanted, ends=True)
            told.insert(0, f"{answer}, {wanted} {can} be promised with {100 * self.confidence:g}% confidence.")
        if self.date < self.booked:
            told.append(f"At that place in the plan, {when(clock, self.date, ends=True)} would hold too.")
        return told

    def to_dict(self) -> dict[str, Any]:
        count = self.effect.after.replications
        names = ("order", "confidence", "date", "booked", "held", "wanted", "meets_wanted", "text")
        told = {name: getattr(self, name) for name in names} | {"options_futures": self.options_futures}
        return heading(self.effect.after) | told | {
            "held_ci95": [float(bound) for bound in share_interval(round(self.held * count), count)],
            "effect": self.effect.to_dict(),
            "options": records(self.options),
            "notes": list(self.notes),
        }  # fmt: skip


def promise(
    scenario: Scenario,
    plan: Plan | None,
    product: str,
    quantity: float = 1.0,
    *,
    confidence: float = 0.9,
    wanted: float | None = None,
    place: str = "fit",
    order: str | None = None,
    release: float = 0.0,
    policy: str | Policy = "ga",
    seconds: float | None = None,
    generations: int | None = None,
    replications: int | None = None,
    seed: int = 0,
    precision: float | None = None,
    execution: str | None = None,
    engine: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
) -> Promise:
    """The date that holds with this confidence if the order joins the plan and all else keeps its turn.

    It goes `first`, `last`, or to `fit`: where it ends soonest without harm, or meets a `wanted` date with least harm.
    """
    sampling = Sampling(replications, seed, engine, workers, cluster, precision, progress, cancel)
    means = QuestionOptions(
        policy, new_search(seed, seconds, generations, workers, cancel=cancel, execution=execution), sampling
    )
    means = means.following(plan)
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give a share between 0 and 1, such as 0.9.")
    if place not in PLACES:
        raise InputError(f'"{place}" is not a place in the plan. {suggest(place, PLACES)}')
    shop = checked_shop(scenario)
    name = order or unused("New order", shop.orders)
    rush = Rush(product, quantity, None, name, release)
    rush.apply(scenario)  # a wrong name is refused before any search
    scenario, plan, notes = means.start(scenario, plan)
    request = _Request(scenario, plan, rush, confidence, wanted, means)
    [base] = means.simulate([(scenario, plan)])
    count = base.replications
    places, options = request.options()
    chosen = {"fit": _fit(options, wanted), "first": options["date"].idxmin(), "last": len(places) - 1}
    dates = {index: request.date(places[index], 0, count)[0] for index in set(chosen.values())}
    date, options = dates[chosen[place]], options.assign(date=pd.Series(dates))
    if math.isinf(date):
        raise InputError(
            f"No date holds for {name}: its stock goes to earlier demand or to outlets. Plan again with it."
        )
    if confidence > count / (count + 1) and request.is_uncertain:
        notes.append(f"{count:,} futures are too few for this confidence. Ask for more replications.")
    booked = request.booked(places[chosen[place]].plan, date, count)
    accepted, plan = request.accepted(places[chosen[place]].plan, booked)
    notes += _purchases(accepted, name)
    if (horizon := last_day(accepted)) and horizon != last_day(scenario):
        notes.append(f"Stock and profit are counted until {when(scenario.clock, horizon, ends=True)} on both sides.")
        base = means.beside(base, until(scenario, horizon), base.plan).after
    fresh = request.completions(accepted, request.run(accepted, plan, CHECKING, count))
    held = float((fresh <= booked + ROUNDING).mean())
    table = options.loc[list(chosen.values())].set_axis(pd.Index(chosen, name="place"))
    return Promise(
        name, confidence, date, held, wanted, means.beside(base, accepted, plan), table, (*notes, *base.notes)
    )


class _Place(NamedTuple):
    """A plan with the order in it. One that is served from stock is tried for each of these `days` in turn.

    Under live execution the due date is the place, and `due` is the first that is tried.
    """

    plan: Plan
    days: tuple[float, ...] = ()
    due: float | None = None


class _Request:
    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        rush: Rush,
        confidence: float,
        wanted: float | None,
        means: QuestionOptions,
    ) -> None:
        self._scenario = scenario
        self._plan = plan
        self._rush = rush
        self._order = rush.order or ""
        self._confidence = confidence
        self._wanted = wanted
        self._means = means
        self._shop = shop_of(scenario)
        self._stocked = rush.product in self._shop.stocked
        self._is_live = plan.execution.mode == LIVE
        self._dated: dict[float | None, Scenario] = {}
        self._lateness: dict[float | None, Values] = {}
        self._undated = self._due(last_day(scenario) if self._stocked else None)
        self._choosing = _choosing_futures(self._undated)

    @property
    def is_uncertain(self) -> bool:
        return shop_of(self._undated).is_uncertain

    def options(self) -> tuple[list[_Place], pd.DataFrame]:
        """Each place with its date, and how many more of the other orders are late and by how many minutes."""
        tasks = fitted(shop_of(self._undated), self._plan.in_order())
        plans = insertions(self._undated, self._plan, tasks, self._order, PLACES_TRIED)
        if self._stocked:
            places = self._stock_places(plans)
        else:
            places = self._live_places(plans[-1]) if self._is_live else [*self._urgent_places(), *map(_Place, plans)]
        rows = []
        for done, place in enumerate(places):
            self._means.report("Trying places in the plan", done, len(places))
            rows.append(self._option(place))
        can_search = not self._stocked and not self._is_live
        if can_search and not _is_harmless(*min(rows)[1:3]):
            with suppress(InputError):
                places.insert(-1, _Place(in_gaps(self._undated, self._plan, tasks, self._order, self._is_harmless)))
                rows.insert(-1, self._option(places[-2]))
        return places, pd.DataFrame(rows, columns=["date", "late_orders", "lateness", "objective"])

    def date(self, place: _Place, first: int, count: int) -> tuple[float, Scenario, Samples]:
        """With the scenario and the futures that showed it. Infinite if none of the place's days holds."""
        if not self._stocked:
            return self._date_to_order(place, first, count)
        for day in place.days:  # stock goes to the earliest due date, so the date decides the completion
            samples = self.run(self._due(day), place.plan, first, count)
            if self._quantile(self._due(day), samples) <= day + ROUNDING:
                return day, self._due(day), samples
        return math.inf, self._due(place.days[-1]), samples

    def booked(self, plan: Plan, date: float, count: int) -> float:
        """The wanted date, if it holds. From stock, that is the end of the last day by then."""
        if self._wanted is None or date > self._wanted:
            return date
        if not self._stocked:  # under live execution, a later due date lowers the order's priority
            holds = not self._is_live or self.date(_Place(plan, due=self._wanted), 0, count)[0] <= self._wanted
            return self._wanted if holds else date
        return self._wanted_day if self.date(_Place(plan, (self._wanted_day,)), 0, count)[0] < math.inf else date

    def accepted(self, plan: Plan, due: float | None) -> tuple[Scenario, Plan]:
        """Components in stock go to orders by due date, so the date may change what has to be made."""
        scenario = self._due(due)
        is_the_same = scenario is self._undated or not (scenario.components and shop_of(scenario).allocations)
        return scenario, plan if is_the_same and not plan.execution.follows_forecast else adapt(scenario, plan)

    def run(self, scenario: Scenario, plan: Plan, first: int, count: int) -> Samples:
        sampling = self._means.sampling
        return Replicator(scenario, plan).replicate(sampling.seed, first, count, sampling.engine)

    def completions(self, scenario: Scenario, samples: Samples) -> Values:
        return samples.completions[:, list(shop_of(scenario).orders).index(self._order)]

    def _live_places(self, plan: Plan) -> list[_Place]:
        """Due dates from now to when the order would end without one, and the wanted date."""
        now, latest = (
            self._scenario.state.now,
            self._quantile(self._undated, self.run(self._undated, plan, CHOOSING, self._choosing)),
        )
        dues = {float(math.ceil(due - ROUNDING / 2)) for due in np.linspace(now, latest, LIVE_DATES)}
        if self._wanted is not None and self._wanted < latest:
            dues.add(self._wanted)
        return [_Place(plan, due=due) for due in sorted(dues)]

    def _urgent_places(self) -> list[_Place]:
        """Components go to orders by due date. So with an early one, the order may get others' and start sooner."""
        if not shop_of(self._undated).allocations:
            return []
        due = self._scenario.state.now if self._wanted is None else self._wanted
        urgent = self._due(due)
        shop = shop_of(urgent)
        if _inputs(shop, self._order) == _inputs(shop_of(self._undated), self._order):
            return []
        try:
            plan = adapt(urgent, self._plan, at_end=True)
            others = without_rows_of(shop, fitted(shop, plan.in_order()), [self._order])
            return [_Place(one, due=due) for one in insertions(urgent, plan, others, self._order, URGENT_PLACES)]
        except InputError:
            return []

    def _date_to_order(self, place: _Place, first: int, count: int) -> tuple[float, Scenario, Samples]:
        """Where the due date decides who gets material or a machine first, it is moved until it just holds."""
        matters = self._is_live or bool(shop_of(self._undated).allocations)
        due = self._wanted if place.due is None else place.due
        holding = None
        for _ in range(DATES_TRIED):
            scenario, dated = self.accepted(place.plan, due)
            samples = self.run(scenario, dated, first, count)
            date = float(math.ceil(self._quantile(scenario, samples) - ROUNDING / 2))
            if not matters:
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

    def _due(self, date: float | None) -> Scenario:
        if date not in self._dated:
            self._dated[date] = changed(self._scenario, [replace(self._rush, due=date)])
        return self._dated[date]

    def _quantile(self, scenario: Scenario, samples: Samples) -> float:
        """Of n futures, a further one falls short of the k-th with chance k / (n + 1), whatever the distribution."""
        completions = np.sort(self.completions(scenario, samples))
        return float(completions[min(math.ceil(self._confidence * (completions.size + 1)), completions.size) - 1])

    def _option(self, place: _Place) -> tuple[float, float, float, float]:
        date, scenario, samples = self.date(place, CHOOSING, self._choosing)
        return date, *self._harm(scenario, samples), samples.objective.mean()

    def _harm(self, scenario: Scenario, samples: Samples) -> tuple[float, float]:
        """Against the plan without the order, over the same horizon."""
        due = np.array([self._shop.due(row) for row in self._shop.orders.values()])
        horizon = last_day(scenario)
        if horizon not in self._lateness:
            without = self.run(until(self._scenario, horizon), self._plan, CHOOSING, self._choosing)
            self._lateness[horizon] = without.completions - due
        was = self._lateness[horizon]
        late = np.delete(samples.completions, list(shop_of(scenario).orders).index(self._order), axis=1) - due
        more = ((late > ROUNDING).sum() - (was > ROUNDING).sum()) / len(was)
        return more, round((late.clip(0) - was.clip(0)).sum() / len(was), 6)

    def _is_harmless(self, plan: Plan) -> bool:
        self._means.sampling.stop_if_cancelled()
        return _is_harmless(*self._harm(self._undated, self.run(self._undated, plan, CHOOSING, self._choosing)))

    def _stock_places(self, plans: Sequence[Plan]) -> list[_Place]:
        """From the stock as planned, on any day; from stock today with a run to replace it; or from that run."""
        clock, start = self._scenario.clock, max(self._scenario.state.now, self._rush.release)
        today = self._days_from(clock.moment(start).date())
        counted = [end for end in self._shop.days.values() if end > today[0]]
        asked = [self._wanted_day] if self._wanted is not None and self._wanted_day > today[0] else []
        places = []
        for day in dict.fromkeys([today[0], *asked, *counted]):
            option = self._option(_Place(self._plan, (day,)))
            if option[0] < math.inf:
                places.append(_Place(self._plan, self._days_from(clock.day(day))))
                if _is_harmless(*option[1:3]) and day >= max(asked, default=0.0):
                    break
        known = {task.order for task in self._plan.tasks}
        for plan in plans:
            made = clock.day(max((task.end or 0.0 for task in plan.tasks if task.order not in known), default=start))
            days = self._days_from(made)
            early = (day for day in (today[0], *asked) if day != days[0])
            holding = [day for day in early if self._option(_Place(plan, (day,)))[0] < math.inf]
            places += [*(_Place(plan, self._days_from(clock.day(day))) for day in holding), _Place(plan, days)]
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


def _purchases(scenario: Scenario, order: str) -> list[str]:
    """A note for each component that the date counts on, and that is neither in stock nor on order."""
    supplies = (allocation.supply for allocation in shop_of(scenario).allocations if allocation.order == order)
    return [
        f"{supply.product} has to be bought for it, and is expected on {when(scenario.clock, supply.date)}."
        for supply in dict.fromkeys(supplies)
        if supply.source == "lead time"
    ]


def _choosing_futures(scenario: Scenario) -> int:
    return CHOOSING_FUTURES if shop_of(scenario).is_uncertain else 1


def _is_harmless(late_orders: float, lateness: float) -> bool:
    return late_orders <= HARMLESS and lateness <= HARMLESS_MINUTES


def _fit(options: pd.DataFrame, wanted: float | None) -> Any:
    """Harm is more late orders, or over an hour more lateness in all, than at the gentlest place."""
    if wanted is not None and (options["date"] <= wanted).any():
        options = options[options["date"] <= wanted]
    elif wanted is not None:
        options = options[options["date"] == options["date"].min()]
    elif np.isfinite(options["date"]).any():
        options = options[np.isfinite(options["date"])]
    options = options[options["late_orders"] <= max(options["late_orders"].min(), 0.0) + HARMLESS]
    options = options[options["lateness"] <= max(options["lateness"].min(), 0.0) + HARMLESS_MINUTES]
    return options.sort_values(["date", "objective"], kind="stable").index[0]
