"""How robust is a plan?"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.analysis.statistics import risk_measure
from twin.model.errors import InputError
from twin.model.objective import KPIS
from twin.model.plan import Plan
from twin.model.resolving import resolved
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.changes import scaling
from twin.studies.changes.adapting import spread_out
from twin.studies.checking import checked_shop
from twin.studies.questions.basis import QuestionKeywords, QuestionOptions, amount, heading, listing_keywords, records
from twin.studies.questions.outages import MOST_RESOURCES, most_needed_crews, worst_outages
from twin.studies.questions.stability import MOST_FUTURES, start_stability
from twin.studies.simulating import Simulation

LEVELS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)
HIGHEST_LEVEL = 20.0
HALVINGS = 5
SHARED_SOURCES = ("waits for operators", "waits for tools")
GROWS = ("variation", "breakdowns", "both")


@dataclass(frozen=True)
class Stress:
    """The answer of `stress`: how one plan fares under more uncertainty, and under outages.

    At level 1 the plant is as described; at 2, times stray twice as far and machines fail twice as often. `breaks_at`
    is the lowest level at which fewer than `target` of the orders are on time on average, if any tried is. `sources`
    ranks the uncertainties by cost, and `stability` shows how far starts stray from the plan.
    """

    simulation: Simulation
    target: float
    breaks_at: float | None
    outage: float
    levels: pd.DataFrame = field(repr=False)
    outages: pd.DataFrame = field(repr=False)
    sources: pd.DataFrame = field(repr=False)
    stability: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()

    @property
    def worst_future(self) -> int:
        """The replication with the worst objective, and among those the latest end."""
        samples = self.simulation.samples
        return int(np.lexsort((samples["makespan"], samples["objective"].round(6)))[-1])

    @property
    def stability_futures(self) -> int:
        return min(self.simulation.replications, MOST_FUTURES)

    def worst_events(self) -> pd.DataFrame:
        return self.simulation.events(self.worst_future)

    @property
    def tail(self) -> pd.DataFrame:
        """By KPI, towards its bad end: the mean, what 9 in 10 and 99 in 100 futures beat, and the worst futures."""
        risks = {"mean": "mean", "p90": "p90", "p99": "p99", "worst_5_percent": "cvar95"}
        rows = {}
        for name, column in self.simulation.samples.items():
            sign = -1 if name in KPIS and KPIS[str(name)].more_is_better else 1
            costs = sign * column.to_numpy()
            rows[name] = {key: sign * risk_measure(risk)(costs) for key, risk in risks.items()}
            rows[name]["worst"] = sign * costs.max()
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("kpi")

    @property
    def text(self) -> str:
        goal = f"The target of {self.target:.0%} of orders on time"
        top = self.levels["level"].max()
        parts = []
        if self.simulation.orders["due"].isna().all():
            parts.append("No order has a due date, so there is no service target.")
        elif self.breaks_at is None:
            parts.append(f"{goal} holds at {top:g} times today's variation and breakdowns.")
        elif self.breaks_at == 0:
            parts.append(f"{goal} is missed even without variation and breakdowns.")
        else:
            parts.append(f"{goal} breaks at {round(self.breaks_at, 2):g} times today's variation and breakdowns.")
        for source, machine in self.sources.loc[self.sources["ci95_low"] > ROUNDING, ["source", "machine"]].values[:1]:
            parts.append(f"Of all uncertainty, {_named(source, machine)} cost most.")
        for machine in self.outages.index[self.outages["ci95_low"] > ROUNDING][:1]:
            parts.append(
                f"An outage of {amount(self.outage)} hurts most on {machine.replace('One of ', 'one of ', 1)}."
            )
        return " ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        figures = ("target", "breaks_at", "outage", "worst_future", "text", "stability_futures")
        tables = ("levels", "outages", "sources", "tail", "stability")
        return {
            **heading(self.simulation),
            **{name: getattr(self, name) for name in figures},
            **{name: records(getattr(self, name)) for name in tables},
            "notes": list(self.notes),
        }


@listing_keywords
def stress(
    scenario: Scenario,
    plan: Plan | None = None,
    *,
    levels: Sequence[float] = LEVELS,
    target: float = 0.9,
    outage: float = 240.0,
    assume_variation: float = 0.0,
    **keywords: Unpack[QuestionKeywords],
) -> Stress:
    """Put one plan under growing uncertainty, and under an `outage` of so many open minutes on each machine.

    With `assume_variation`, fixed running times vary with this share of their mean as standard deviation.
    """
    options = QuestionOptions.from_keywords(plan, **keywords)
    _check(levels, target, outage, assume_variation)
    checked_shop(scenario)
    scenario, plan, notes = options.start(scenario, plan)
    if assume_variation:
        scenario = scaling.assumed_variation(scenario, assume_variation)
    if at_level(scenario, 0.0) == resolved(scenario):
        notes.append("No time varies and no machine fails, so the levels are all alike. Assume some variation.")
    capped = [note for level in sorted(levels) if level > 1 and (note := scaling.capped_spread(scenario, level))]
    notes += dict.fromkeys(capped[:1] + capped[-1:])
    [base] = options.simulate([(scenario, plan)])
    table = _levels(base, sorted({*map(float, levels), 1.0}), options)
    return Stress(
        simulation=base,
        target=target,
        breaks_at=_breaking_level(base, table, target, options),
        outage=outage,
        levels=table,
        outages=worst_outages(base, outage, options),
        sources=_sources(base, options),
        stability=start_stability(base),
        notes=(*notes, *base.notes),
    )


def at_level(scenario: Scenario, level: float, grows: str = "both") -> Scenario:
    """The scenario with its variation, its breakdowns or both multiplied by `level`."""
    if level != 1 and grows != "breakdowns":
        scenario = scaling.variation(scenario, level, None)
    if level != 1 and grows != "variation":
        scenario = scaling.reliability(scenario, 1 / level if level else math.inf, None)
    return scenario


def _named(source: str, owner: str) -> str:
    if source in SHARED_SOURCES:
        return f"waits for {owner}"
    if source == "delivery delays":
        return f"delivery delays of {owner}"
    return f"{source} on {owner}" if owner else source


def _check(levels: Sequence[float], target: float, outage: float, assumed: float) -> None:
    if len(levels) > 50 or not all(level == 0 or 0.01 <= level <= HIGHEST_LEVEL for level in levels):
        raise InputError(f"Give up to 50 levels, each 0 or from 0.01 to {HIGHEST_LEVEL:g}: 1 is the plant as it is.")
    if not 0 < target <= 1:
        raise InputError(f"target is {target:g}. Give a share of the orders, above 0 and up to 1, such as 0.9.")
    if not 0 < outage <= 100_000:
        raise InputError(f"outage is {outage:g} minutes. Give a time above zero and up to 100,000 minutes.")
    if not 0 <= assumed <= 2:
        raise InputError(f"The assumed variation is {assumed:g}. Give 0 to 2: 0.1 means a tenth of the mean.")


def _levels(base: Simulation, levels: list[float], options: QuestionOptions) -> pd.DataFrame:
    frames = []
    for done, (grows, level) in enumerate((grows, level) for grows in GROWS for level in levels):
        options.report("Growing the uncertainty", done, len(GROWS) * len(levels))
        effect = options.beside(base, at_level(base.scenario, level, grows), base.plan)
        frame = effect.kpis.assign(p90=effect.after.kpis["p90"]).reset_index()
        frames.append(frame.assign(grows=grows, level=level)[["grows", "level", *frame.columns]])
    return pd.concat(frames, ignore_index=True)


def _breaking_level(base: Simulation, table: pd.DataFrame, target: float, options: QuestionOptions) -> float | None:
    def holds(level: float) -> bool:
        effect = options.beside(base, at_level(base.scenario, level), base.plan)
        return effect.kpis.loc["on_time_share", "after"] >= target - ROUNDING

    service = table[(table["grows"] == "both") & (table["kpi"] == "on_time_share")]
    high = service.loc[service["after"] < target - ROUNDING, "level"].min()
    if math.isnan(high):
        return None
    low = max(service.loc[service["level"] < high, "level"], default=0.0)
    if high == 0 or (low == 0 and not holds(0.0)):
        return 0.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return float(high)


def _sources(base: Simulation, options: QuestionOptions) -> pd.DataFrame:
    """What each source of uncertainty adds to the objective: the plan with it, less the plan without it."""
    variants = [case for case in _without_each(base) if resolved(case[2]) != resolved(base.scenario)]
    rows = []
    for done, (source, machine, scenario) in enumerate(variants):
        options.report("Ranking the uncertainties", done, len(variants))
        moved = spread_out(base.scenario, scenario, base.plan, machine) if source in SHARED_SOURCES else None
        effect = options.beside(base, scenario, moved or base.plan)
        mean, low, high = effect.change()
        others = (0.0 - effect.change(name)[0] for name in ("late_orders", "makespan"))
        rows.append((source, machine, 0.0 - mean, 0.0 - high, 0.0 - low, *others))
    table = pd.DataFrame(
        rows, columns=["source", "machine", "cost", "ci95_low", "ci95_high", "late_orders", "makespan"]
    )
    return table.sort_values(["cost", "makespan"], ascending=False, kind="stable", ignore_index=True)


def _without_each(base: Simulation) -> Iterator[tuple[str, str, Scenario]]:
    scenario = base.scenario
    used = {task.machine for task in base.plan.tasks}
    shop = shop_of(scenario)
    for machine in dict.fromkeys(shop.listed_name(name) for name in shop.machines if name in used):
        yield "breakdowns", machine, scaling.reliability(scenario, math.inf, machine)
        yield "running times", machine, scaling.running_variation(scenario, 0.0, machine)
    yield "changeover times", "", scaling.changeovers_with(scenario, None, lambda time: scaling.widened(time, 0.0))
    calm = scaling.machines_with(scenario, None, lambda row: replace(row, time_between_samples=None, sample_time=None))
    yield "sample interruptions", "", calm
    yield from _without_waits(scenario)


def _without_waits(scenario: Scenario) -> Iterator[tuple[str, str, Scenario]]:
    """The plant with deliveries as expected, or operators or tools in plenty: each of those that most work needs."""
    shop = shop_of(scenario)
    modes = [next(iter(operation.modes.values())) for operation in shop.operations]
    delayed = Counter(one.product for step in shop.operations for one in step.supplies if one.delay.varies)
    for product, _ in delayed.most_common(MOST_RESOURCES):
        yield "delivery delays", product, scaling.delay_variation(scenario, 0.0, product)
    for crew in most_needed_crews(shop):
        crews = (
            replace(row, size=row.size * len(shop.machines)) if row.crew == crew else row for row in scenario.crews
        )
        yield "waits for operators", crew, replace(scenario, crews=tuple(crews))
    for tool, _ in Counter(tool for mode in modes for tool, _ in mode.needs.tools).most_common(MOST_RESOURCES):
        tools = (
            replace(row, count=row.count * len(shop.machines)) if row.tool == tool else row for row in scenario.tools
        )
        yield "waits for tools", tool, replace(scenario, tools=tuple(tools))
