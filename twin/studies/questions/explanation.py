"""Why is an order late, what holds the plant back, and what would fix it?"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

import numpy as np
import pandas as pd

from twin.analysis.causes import CAUSES, PARTS, SAME, DelayTracer
from twin.analysis.statistics import mean_interval
from twin.model.errors import InputError, suggest
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.sentences import listed, percent
from twin.model.shop import shop_of
from twin.studies.changes.naming import when
from twin.studies.checking import checked_shop
from twin.studies.questions.basis import (
    Effect,
    QuestionKeywords,
    QuestionOptions,
    amount,
    heading,
    listing_keywords,
    records,
)
from twin.studies.questions.remedies import AT_RISK_BELOW, RemedyTargets, remedy_table, simulate_remedies
from twin.studies.simulating import Simulation, replicator_of

MOST_TRACED = 200
FEWEST_TRACED = 20
TASKS_TRACED = 40_000
NOTABLE_SHARE = 0.1
AWAITED = ["order", "cause", "name", "minutes"]


@dataclass(frozen=True)
class Explanation:
    """The answer of `explain`: delays by cause, bottlenecks, and simulated remedies.

    Delays and bottlenecks are means over the first `futures` replications, which were traced event by event. In
    `delays`, an order's start, work, rest and delay add up to its completion, and the causes to its delay;
    `released_late` is how much sooner it would have to be released to be on time without any delay. `behind` names the
    orders that it queues behind, and `awaited` the material, crew or tool behind a cause.
    """

    order: str | None
    simulation: Simulation
    futures: int
    delays: pd.DataFrame = field(repr=False)
    behind: pd.DataFrame = field(repr=False)
    bottlenecks: pd.DataFrame = field(repr=False)
    remedies: pd.DataFrame = field(repr=False)
    remedy_effects: Mapping[str, Effect] = field(repr=False)
    notes: tuple[str, ...] = ()
    awaited: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=AWAITED), repr=False)

    @property
    def text(self) -> str:
        machine = self.bottlenecks.index[0]
        critical = self.bottlenecks["critical"].iloc[0]
        plant = (
            f"The bottleneck is {machine}, in {critical:.0%} of {self.futures:,} futures."
            if critical
            else "No work is left."
        )
        waits = self.awaited.groupby("name")["minutes"].sum()
        if not waits.empty and waits.max() > NOTABLE_SHARE * self.delays["delay"].sum():
            plant += f" {waits.max() / self.delays['delay'].sum():.0%} of all delay is waiting for {waits.idxmax()}."
        helpful = self.remedies.loc[self.remedies["helps"], "text"]
        return " ".join([self._about(self.order) if self.order else plant, *helpful[:1]])

    def to_dict(self) -> dict[str, Any]:
        delays = self.delays
        behind = self.behind
        awaited = self.awaited
        if self.order:
            delays = delays.loc[[self.order]]
            behind = behind[behind["order"] == self.order]
            awaited = awaited[awaited["order"] == self.order]
        frames = {"delays": delays, "behind": behind, "bottlenecks": self.bottlenecks, "remedies": self.remedies}
        frames["awaited"] = awaited
        parts = {"order": self.order, "futures": self.futures, "text": self.text, "notes": list(self.notes)}
        return heading(self.simulation) | parts | {name: records(frame) for name, frame in frames.items()}

    def _about(self, order: str) -> str:
        row = self.delays.loc[order]
        outlook = self.simulation.orders.loc[order]
        chance = "has no due date"
        if not np.isnan(outlook["due"]):
            chance = f"is on time in {percent(outlook['on_time_probability'])} of futures"
        cause = max(CAUSES, key=lambda name: row[name])
        release = self._release(order)
        if row[cause] <= SAME:
            if release:
                return f"{order} {chance}.{release} Nothing else delays it."
            return f"{order} {chance}, and nothing delays it."
        names = self.awaited.loc[(self.awaited["order"] == order) & (self.awaited["cause"] == cause), "name"]
        detail = ", ".join([*names[:2], amount(row[cause])])
        words = CAUSES[cause]
        if cause == "queueing" and len(ahead := self.behind.loc[self.behind["order"] == order, "behind"]):
            words = f"queueing behind {listed(list(ahead), 2)}"
        return f"{order} {chance}.{release} It loses {amount(row['delay'])}, most of all to {words} ({detail})."

    def _release(self, order: str) -> str:
        """Named where the order is at risk, and could have begun before it."""
        scenario = self.simulation.scenario
        row = self.delays.loc[order]
        release = shop_of(scenario).orders[order].release
        if release <= scenario.state.now or self.simulation.orders.loc[order, "on_time_probability"] >= AT_RISK_BELOW:
            return ""
        too_late = row["released_late"]
        by = f", {amount(too_late)} too late for its due date even if nothing delayed it" if too_late > SAME else ""
        return f" It is released only on {when(scenario.clock, release)}{by}."


@listing_keywords
def explain(
    scenario: Scenario,
    plan: Plan | None = None,
    order: str | None = None,
    *,
    remedies: bool = True,
    **keywords: Unpack[QuestionKeywords],
) -> Explanation:
    """Each order's delay by cause, the bottleneck, and simulated remedies: for `order`, or else for the plant."""
    options = QuestionOptions.from_keywords(plan, **keywords)
    shop = checked_shop(scenario)
    if order is not None and order not in shop.orders:
        raise InputError(f'"{order}" is not an order. {suggest(order, shop.orders)}')
    scenario, plan, notes = options.start(scenario, plan)
    [simulation] = options.simulate([(scenario, plan)])
    futures = min(max(TASKS_TRACED // max(len(plan.tasks), 1), FEWEST_TRACED), MOST_TRACED, simulation.replications)
    statistics = _DelayStatistics(simulation, futures, list(shop.orders), order, options.report)
    delays = statistics.delays()
    machines = statistics.bottlenecks()
    awaited = statistics.awaited()
    effects: dict[str, Effect] = {}
    if remedies:
        critical = machines.index[machines["on_path"] > 0]
        own = [name for name, minutes in statistics.machines.most_common() if minutes > SAME]
        causes = delays.loc[order] if order else delays.sum()
        own_waits = awaited[awaited["order"] == order] if order else awaited
        worst = list(own_waits.groupby(["cause", "name"])["minutes"].sum().sort_values(ascending=False).index)
        effects = simulate_remedies(simulation, RemedyTargets(order, own, list(critical), causes, worst), options)
    table = remedy_table(effects, order)
    parts = (*notes, *simulation.notes)
    return Explanation(
        order, simulation, futures, delays, statistics.behind(), machines, table, effects, parts, awaited
    )


def bottlenecks(simulation: Simulation, futures: int = FEWEST_TRACED) -> pd.DataFrame:
    """By machine, the tightest first: the share of futures in which it is `critical`, or at least `on_path`.

    The path is the chain of waits that ends in the last task or in a late order. Its busiest machine is critical.
    """
    return _DelayStatistics(simulation, min(futures, simulation.replications), [], None, lambda *_: None).bottlenecks()


class _DelayStatistics:
    """Traces the first `futures` replications, and sums up delays by order and critical paths by machine."""

    def __init__(
        self,
        simulation: Simulation,
        futures: int,
        orders: list[str],
        watched: str | None,
        report: Callable[[str, int, int], None],
    ) -> None:
        self._shop = shop = shop_of(simulation.scenario)
        self._orders = orders
        self._parts = np.zeros((futures, len(orders), len(PARTS)))
        self._names = list(dict.fromkeys(map(shop.listed_name, shop.machines)))
        self._busy = np.zeros((futures, len(self._names)))
        self._behind: Counter[tuple[str, str]] = Counter()
        self._awaited: Counter[tuple[str, str, str]] = Counter()
        self.machines: Counter[str] = Counter()  # where the watched order spends its time
        replicator = replicator_of(simulation)
        for future in range(futures):
            report("Tracing delays", future, futures)
            graph, record = replicator.simulate(simulation.seed, future, with_log=True)
            trace = DelayTracer(graph, record)
            done = simulation.completions.iloc[future].to_dict()
            for index, name in enumerate(orders):
                delay = trace.delay(shop.orders[name], done[name])
                self._parts[future, index] = list(delay.parts.values())
                self._behind.update({(name, other): minutes / futures for other, minutes in delay.behind.items()})
                self._awaited.update({(name, *what): minutes / futures for what, minutes in delay.awaited.items()})
                self.machines.update(delay.machines if name == watched else {})
            late = [trace.last_work(row) for name, row in shop.orders.items() if done[name] > shop.due(row) + SAME]
            last = max(graph.works, key=lambda work: record.end[work.index], default=None)
            busy = trace.critical([work for work in (last, *late) if work])
            longest: dict[str, float] = {}  # the tasks of an unlimited machine run side by side, so they do not add up
            for machine, minutes in busy.items():
                name = shop.listed_name(machine)
                longest[name] = max(longest.get(name, 0.0), minutes)
            self._busy[future] = [longest.get(name, 0.0) for name in self._names]

    def delays(self) -> pd.DataFrame:
        frame = pd.DataFrame(self._parts.mean(axis=0), pd.Index(self._orders, name="order"), list(PARTS))
        delay, low, high = mean_interval(self._parts[:, :, -len(CAUSES) :].sum(axis=2))
        orders = [self._shop.orders[name] for name in self._orders]
        now = self._shop.scenario.state.now
        over = frame["start"] + frame["work"] + frame["rest"] - [self._shop.due(row) for row in orders]
        late = np.minimum(over, [row.release - now for row in orders]).clip(0.0)
        return frame.assign(
            delay=delay, delay_low=low, delay_high=high, completion=frame.sum(axis=1), released_late=late
        )

    def behind(self) -> pd.DataFrame:
        rows = [(*pair, minutes) for pair, minutes in self._behind.most_common() if minutes > SAME]
        return pd.DataFrame(rows, columns=["order", "behind", "minutes"])

    def awaited(self) -> pd.DataFrame:
        rows = [(*what, minutes) for what, minutes in self._awaited.most_common() if minutes > SAME]
        return pd.DataFrame(rows, columns=AWAITED)

    def bottlenecks(self) -> pd.DataFrame:
        busy = self._busy
        tightest = (busy > SAME) & (busy >= busy.max(axis=1, keepdims=True) - SAME)
        critical = tightest / np.maximum(tightest.sum(axis=1, keepdims=True), 1)
        columns = {
            "critical": critical.mean(axis=0),
            "on_path": (busy > SAME).mean(axis=0),
            "minutes": busy.mean(axis=0),
        }
        frame = pd.DataFrame(columns, pd.Index(self._names, name="machine"))
        return frame.sort_values(["critical", "minutes"], ascending=False, kind="stable")
