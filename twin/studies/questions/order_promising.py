"""When can a new order be promised, and what does accepting it do to the others?"""

import math
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.analysis.statistics import share_interval
from twin.model.errors import InputError, suggest
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.sentences import percent
from twin.model.shop import shop_of
from twin.studies.changes import Rush
from twin.studies.changes.borrowed_routes import borrowing_note
from twin.studies.changes.combining import last_day, until
from twin.studies.changes.naming import unused, when
from twin.studies.checking import checked_shop
from twin.studies.questions.basis import (
    FIRST_SELECTION_REPLICATION,
    Effect,
    QuestionKeywords,
    QuestionOptions,
    amount,
    heading,
    listing_keywords,
    records,
)
from twin.studies.questions.quoting import (
    HARMLESS_LATE_ORDERS,
    HARMLESS_MINUTES,
    DueDateQuoter,
    Enquiry,
    selection_replications,
)
from twin.studies.simulating import Simulation

PLACES = ("fit", "first", "last")
FIRST_CHECK_REPLICATION = FIRST_SELECTION_REPLICATION + 2**32


@dataclass(frozen=True)
class Promise:
    """The answer of `promise`: a date for a new order, and the `effect` of accepting it.

    `date` is the earliest that holds at the chosen place. `scenario` and `plan` include the order, due at `booked`: the
    wanted date if that can be met, and otherwise `date`. `held` is the share of fresh replications in which that held.
    `options` has the date and the harm to other orders for each of the `PLACES`.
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
        return selection_replications(self.scenario)

    @property
    def meets_wanted(self) -> bool | None:
        """None if no date was wanted."""
        if self.wanted is None:
            return None
        return self.date <= self.wanted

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
        harmed = self.harmed
        parts = self._verdict()
        behind = self.effect.orders.query("on_time_before < 0.5 and later_low > 1e-6")["later_by"]
        if len(behind):
            parts.append(f"{behind.idxmax()}, which is likely late anyway, ends {amount(behind.max())} later.")
        if harmed.empty:
            return " ".join([*parts, "No other order's chance of being on time clearly falls."])
        before, after = harmed.iloc[0][["on_time_before", "on_time_after"]]
        change = f"from {percent(before)} to {percent(after)}"
        others = f"{len(harmed)} other orders, most of all " if len(harmed) > 1 else ""
        return " ".join([*parts, f"It sets back {others}{harmed.index[0]}: {change} on time."])

    def _verdict(self) -> list[str]:
        clock = self.scenario.clock
        held = f"that held in {percent(self.held)} of {self.effect.after.replications:,} fresh futures"
        parts = [f"Promise {self.order} for {when(clock, self.booked, ends=True)}: {held}."]
        if self.wanted is not None:
            answer, can = ("Yes", "can") if self.meets_wanted else ("No", "cannot")
            wanted = when(clock, self.wanted, ends=True)
            parts.insert(0, f"{answer}, {wanted} {can} be promised with {100 * self.confidence:g}% confidence.")
        if self.date < self.booked:
            parts.append(f"At that place in the plan, {when(clock, self.date, ends=True)} would hold too.")
        return parts

    def to_dict(self) -> dict[str, Any]:
        count = self.effect.after.replications
        figures = ("order", "confidence", "date", "booked", "held", "wanted", "meets_wanted", "text", "options_futures")
        return {
            **heading(self.effect.after),
            **{name: getattr(self, name) for name in figures},
            "held_ci95": [float(bound) for bound in share_interval(round(self.held * count), count)],
            "effect": self.effect.to_dict(),
            "options": records(self.options),
            "notes": list(self.notes),
        }


@listing_keywords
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
    **keywords: Unpack[QuestionKeywords],
) -> Promise:
    """The date that holds with this confidence if the order joins the plan and all else keeps its turn.

    It goes `first`, `last`, or to `fit`: where it ends soonest without harm, or meets a `wanted` date with least harm.
    """
    options = QuestionOptions.from_keywords(plan, **keywords)
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give a share between 0 and 1, such as 0.9.")
    if place not in PLACES:
        raise InputError(f'"{place}" is not a place in the plan. {suggest(place, PLACES)}')
    name = order or unused("New order", checked_shop(scenario).orders)
    enquiry = Enquiry(Rush(product, quantity, None, name, release), confidence, wanted)
    enquiry.rush.apply(scenario)  # a wrong name is refused before any search
    scenario, plan, notes = options.start(scenario, plan)
    [base] = options.simulate([(scenario, plan)])
    return _quote(base, enquiry, place, options, notes)


def _quote(base: Simulation, enquiry: Enquiry, place: str, options: QuestionOptions, notes: list[str]) -> Promise:
    """One set of replications selects the place, a second sets the date, and a third shows how often that holds."""
    scenario = base.scenario
    count = base.replications
    name = enquiry.order
    quoter = DueDateQuoter(scenario, base.plan, enquiry, options)
    places, candidates = quoter.candidates()
    chosen = {
        "fit": _best_fit(candidates, enquiry.wanted),
        "first": candidates["date"].idxmin(),
        "last": len(places) - 1,
    }
    dates = {index: quoter.date(places[index], 0, count)[0] for index in set(chosen.values())}
    date = dates[chosen[place]]
    if math.isinf(date):
        raise InputError(
            f"No date holds for {name}: its stock goes to earlier demand or to outlets. Plan again with it."
        )
    if enquiry.confidence > count / (count + 1) and quoter.is_uncertain:
        notes.append(f"{count:,} futures are too few for this confidence. Ask for more replications.")
    booked = quoter.booked(places[chosen[place]].plan, date, count)
    accepted, plan = quoter.accepted(places[chosen[place]].plan, booked)
    notes += _purchases(accepted, name)
    notes += filter(None, [borrowing_note(scenario, enquiry.rush.product, enquiry.rush.quantity)])
    if (horizon := last_day(accepted)) and horizon != last_day(scenario):
        notes.append(f"Stock and profit are counted until {when(scenario.clock, horizon, ends=True)} on both sides.")
        base = options.beside(base, until(scenario, horizon), base.plan).after
    fresh = quoter.completions(accepted, quoter.run(accepted, plan, FIRST_CHECK_REPLICATION, count))
    held = float((fresh <= booked + ROUNDING).mean())
    table = candidates.assign(date=pd.Series(dates)).loc[list(chosen.values())].set_axis(pd.Index(chosen, name="place"))
    effect = options.beside(base, accepted, plan)
    return Promise(name, enquiry.confidence, date, held, enquiry.wanted, effect, table, (*notes, *base.notes))


def _purchases(scenario: Scenario, order: str) -> list[str]:
    """A note for each component that the date counts on, and that is neither in stock nor on order."""
    supplies = (allocation.supply for allocation in shop_of(scenario).allocations if allocation.order == order)
    return [
        f"{supply.product} has to be bought for it, and is expected on {when(scenario.clock, supply.date)}."
        for supply in dict.fromkeys(supplies)
        if supply.source == "lead time"
    ]


def _best_fit(options: pd.DataFrame, wanted: float | None) -> Any:
    """The index of the earliest candidate that does no more harm than the gentlest, within the tolerances.

    With a wanted date, only those that meet it count; if none does, the earliest.
    """
    if wanted is not None and (options["date"] <= wanted).any():
        options = options[options["date"] <= wanted]
    elif wanted is not None:
        options = options[options["date"] == options["date"].min()]
    elif np.isfinite(options["date"]).any():
        options = options[np.isfinite(options["date"])]
    options = options[options["late_orders"] <= max(options["late_orders"].min(), 0.0) + HARMLESS_LATE_ORDERS]
    options = options[options["lateness"] <= max(options["lateness"].min(), 0.0) + HARMLESS_MINUTES]
    return options.sort_values(["date", "objective"], kind="stable").index[0]
