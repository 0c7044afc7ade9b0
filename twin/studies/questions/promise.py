"""When can a new order be promised, and what does accepting it do to the others?"""

import math
import threading
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.analysis.statistics import Values, share_interval
from twin.model.clock import DAY
from twin.model.errors import InputError, suggest
from twin.model.plan import Plan
from twin.model.policy import Policy
from twin.model.scenario import Scenario
from twin.model.sentences import percent
from twin.model.shop import shop_of
from twin.studies.changes import Rush
from twin.studies.changes.adapting import changed, fitted, insertions
from twin.studies.changes.naming import unused, when
from twin.studies.checking import sound_shop
from twin.studies.proposals.one import new_search
from twin.studies.questions.basis import CHOOSING, Effect, QuestionOptions, amount, heading, records
from twin.studies.replicating import Replicator, Samples
from twin.studies.sampling import Progress, Sampling

PLACES = ("fit", "first", "last")
PLACES_TRIED, CHOOSING_FUTURES, DAYS_TRIED = 12, 256, 15
HARMLESS = 0.05  # further late orders, on average
CHECKING = CHOOSING + 2**32


@dataclass(frozen=True)
class Promise:
    """`date` comes from the simulation's futures, and `held` is the share of as many fresh ones in which it held.

    `scenario` and `plan` include the order, due at `date`. The harm in `options` is from the futures that chose.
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
        clock, harmed = self.scenario.clock, self.harmed
        date = when(clock, self.date, ends=True)
        told = [f"Promise {self.order} for {date}: that held in {percent(self.held)} of fresh futures."]
        if self.wanted is not None:
            can = "can" if self.date <= self.wanted else "cannot"
            wanted = when(clock, self.wanted, ends=True)
            told.append(f"{wanted} {can} be promised with {100 * self.confidence:g}% confidence.")
        behind = self.effect.orders.query("on_time_before < 0.5 and later_low > 1e-6")["later_by"]
        if len(behind):
            told.append(f"{behind.idxmax()}, which is likely late anyway, ends {amount(behind.max())} later.")
        if harmed.empty:
            return " ".join([*told, "No other order's chance of being on time clearly falls."])
        before, after = harmed.iloc[0][["on_time_before", "on_time_after"]]
        change = f"from {percent(before)} to {percent(after)}"
        others = f"{len(harmed)} other orders, most of all " if len(harmed) > 1 else ""
        return " ".join([*told, f"It sets back {others}{harmed.index[0]}: {change} on time."])

    def to_dict(self) -> dict[str, Any]:
        count = self.effect.after.replications
        told = {name: getattr(self, name) for name in ("order", "confidence", "date", "held", "wanted", "text")}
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
    shop = sound_shop(scenario)
    name = order or unused("New order", shop.orders)
    rush = Rush(product, quantity, None, name, release)
    rush.apply(scenario)  # a wrong name is refused before any search
    scenario, plan, notes = means.start(scenario, plan)
    shop = shop_of(scenario)
    request = _Request(scenario, plan, rush, confidence, means)
    [base] = means.simulate([(scenario, plan)])
    plans = insertions(request.undated, plan, fitted(shop, plan.in_order()), name, PLACES_TRIED)
    options = request.options(plans)
    chosen = {"fit": _fit(options, wanted), "first": options["date"].idxmin(), "last": len(plans) - 1}
    plan, count = plans[chosen[place]], base.replications
    dates = {index: request.date(plans[index], 0, count)[0] for index in set(chosen.values())}
    date, options = dates[chosen[place]], options.assign(date=pd.Series(dates))
    if math.isinf(date):
        raise InputError(
            f"No date holds for {name}: its stock goes to earlier demand or to outlets. Plan again with it."
        )
    if confidence > count / (count + 1):
        notes.append(f"{count:,} futures are too few for this confidence. Ask for more replications.")
    accepted = request.due(date)
    if len(shop_of(accepted).days) > len(shop.days):
        notes.append("The date is beyond the last day with demand, so stock and profit are counted over more days.")
    held = float(
        (request.completions(accepted, request.run(accepted, plan, CHECKING, count)) <= date + ROUNDING).mean()
    )
    table = options.loc[list(chosen.values())].set_axis(pd.Index(chosen, name="place"))
    return Promise(
        name, confidence, date, held, wanted, means.beside(base, accepted, plan), table, (*notes, *base.notes)
    )


class _Request:
    def __init__(self, scenario: Scenario, plan: Plan, rush: Rush, confidence: float, means: QuestionOptions) -> None:
        self._scenario, self._rush, self._confidence, self._means = scenario, rush, confidence, means
        self._shop = shop_of(scenario)
        self._dated: dict[float | None, Scenario] = {}
        self._plan, self._planned = plan, {task.order for task in plan.tasks}
        self._stocked = rush.product in self._shop.stocked
        self.undated = self.due(max(self._shop.days.values()) if self._stocked else None)

    def due(self, date: float | None) -> Scenario:
        if date not in self._dated:
            self._dated[date] = changed(self._scenario, [replace(self._rush, due=date)])
        return self._dated[date]

    def run(self, scenario: Scenario, plan: Plan, first: int, count: int) -> Samples:
        sampling = self._means.sampling
        return Replicator(scenario, plan).replicate(sampling.seed, first, count, sampling.engine)

    def completions(self, scenario: Scenario, samples: Samples) -> Values:
        return samples.completions[:, list(shop_of(scenario).orders).index(self._rush.order or "")]

    def date(self, plan: Plan, first: int, count: int) -> tuple[float, Samples]:
        """Of n futures, a further one falls short of the k-th with chance k / (n + 1), whatever the distribution."""
        rank, clock = min(math.ceil(self._confidence * (count + 1)), count) - 1, self._scenario.clock
        if not self._stocked:
            samples = self.run(self.undated, plan, first, count)
            return float(math.ceil(np.sort(self.completions(self.undated, samples))[rank] - ROUNDING / 2)), samples
        # Stock goes to the earliest due date, so the date decides the completion. It waits for the order's own run.
        made = clock.day(max(task.end or 0.0 for task in plan.tasks if task.order not in self._planned))
        for ahead in range(DAYS_TRIED):
            date = clock.at(made + timedelta(days=ahead), DAY)
            samples = self.run(self.due(date), plan, first, count)
            if np.sort(self.completions(self.due(date), samples))[rank] <= date + ROUNDING:
                return date, samples
        return math.inf, samples

    def options(self, plans: list[Plan]) -> pd.DataFrame:
        """For each plan: the date, and how many more of the other orders are late and by how many minutes."""
        rows = []
        count = CHOOSING_FUTURES
        due = np.array([self._shop.due(row) for row in self._shop.orders.values()])
        was = self.run(self._scenario, self._plan, CHOOSING, count).completions - due
        own = list(shop_of(self.undated).orders).index(self._rush.order or "")
        for done, plan in enumerate(plans):
            self._means.report("Trying places in the plan", done, len(plans))
            date, samples = self.date(plan, CHOOSING, count)
            late = np.delete(samples.completions, own, axis=1) - due
            more = ((late > ROUNDING).sum() - (was > ROUNDING).sum()) / count
            rows.append((date, more, round((late.clip(0) - was.clip(0)).sum() / count, 6), samples.objective.mean()))
        return pd.DataFrame(rows, columns=["date", "late_orders", "lateness", "objective"])


def _fit(options: pd.DataFrame, wanted: float | None) -> Any:
    """Harm is more late orders, or over an hour more lateness in all, than at the gentlest place."""
    if wanted is not None:
        in_time = options[options["date"] <= wanted]
        options = in_time if len(in_time) else options[options["date"] == options["date"].min()]
    elif np.isfinite(options["date"]).any():
        options = options[np.isfinite(options["date"])]
    options = options[options["late_orders"] <= max(options["late_orders"].min(), 0.0) + HARMLESS]
    options = options[options["lateness"] <= max(options["lateness"].min(), 0.0) + 60]
    return options.sort_values(["date", "objective"], kind="stable").index[0]
