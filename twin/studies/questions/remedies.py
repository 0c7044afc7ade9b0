"""Remedies that the causes of delay suggest. Each is simulated on the plan's own futures before it is offered."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from twin.analysis.paired import ROUNDING
from twin.model.clock import DAY
from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import Shop, shop_of
from twin.studies.changes import AddBulker, AddMachine, AddOperator, AddTool, Change, Delivery, Overtime, Scale
from twin.studies.changes.adapting import adapt, fitted, kept_through, spread_out, with_work_shared, without_rows_of
from twin.studies.changes.combining import changed
from twin.studies.changes.naming import when
from twin.studies.changes.order_insertion import insertions
from twin.studies.questions.basis import FIRST_SELECTION_REPLICATION, Effect, QuestionOptions, amount
from twin.studies.replicating import Replicator
from twin.studies.simulating import Simulation

SHIFT = 480.0
SHORTEST_GAP = 60.0
MOST_MACHINES = 3
MOST_AWAITED = 4
AT_RISK_BELOW = 0.95
COLUMNS = ["remedy", "text", "on_time_before", "on_time_after", "on_time_low", "on_time_high", "sooner_by"]
COLUMNS += ["objective", "objective_low", "objective_high", "late_orders", "helps"]
Trial = Callable[[], tuple[Scenario, Plan]]


@dataclass(frozen=True)
class RemedyTargets:
    """Where remedies are worth trying, for one `order` or for the whole plant."""

    order: str | None
    own: list[str]  # the machines at which that order spends its time, most first
    critical: list[str]
    causes: Any  # minutes by cause
    awaited: list[tuple[str, str]]  # the materials, crews and tools behind them, by cause and name, worst first


def simulate_remedies(base: Simulation, targets: RemedyTargets, options: QuestionOptions) -> dict[str, Effect]:
    """By name, the effect of each remedy with which the plan can run."""
    trials = dict(_trials(base, targets))
    effects = {}
    for done, (name, trial) in enumerate(trials.items()):
        options.report("Trying remedies", done, len(trials))
        try:
            effects[name] = options.beside(base, *trial())
        except InputError:
            continue  # the plan cannot run with it, so it is no remedy
    return effects


def remedy_table(effects: Mapping[str, Effect], order: str | None) -> pd.DataFrame:
    """The best first: by the order's chance of being on time and then its completion, or else by the objective."""
    table = pd.DataFrame([_row(name, effect, order) for name, effect in effects.items()], columns=COLUMNS)
    table = table.astype({"helps": bool})
    table["harms"] = [effect.change("late_orders")[1] > ROUNDING for effect in effects.values()]
    keys = {"helps": False, "on_time_after": False, "harms": True, "sooner_by": False} if order else {"helps": False}
    keys |= {"objective": True}
    return table.sort_values(list(keys), ascending=list(keys.values()), kind="stable", ignore_index=True)[COLUMNS]


def _row(name: str, effect: Effect, order: str | None) -> tuple[Any, ...]:
    rest = (*effect.change(), effect.change("late_orders")[0])
    if order is None:
        shares = effect.kpis.loc["on_time_share"]
        sooner = 0.0 - effect.change("makespan")[0]
        chance = shares[["before", "after", "ci95_low", "ci95_high"]]
        return name, f"{name}: {effect.text}.", *chance, sooner, *rest, effect.verdict == "better"
    row = effect.orders.loc[order]
    before = f"{row['on_time_before']:.0%}"
    after = f"{row['on_time_after']:.0%}"
    lifts = row["on_time_low"] > 0 and before != after
    sooner = row["later_high"] < -ROUNDING
    text = f"{name} does not clearly help {order}."
    if lifts:
        text = f"{name} lifts {order} from {before} to {after} on time."
    elif sooner:
        text = f"{name} completes {order} {amount(-row['later_by'])} sooner."
    others = rest[-1] + row["on_time_after"] - row["on_time_before"]
    if (lifts or sooner) and others >= 0.5:
        text = f"{text[:-1]}, but on average {others:.1f} more of the other orders are late."
    chance = row[["on_time_before", "on_time_after", "on_time_low", "on_time_high"]]
    return name, text, *chance, 0.0 - row["later_by"], *rest, bool(lifts or sooner)


def _trials(base: Simulation, targets: RemedyTargets) -> Iterator[tuple[str, Trial]]:
    scenario = base.scenario
    plan = base.plan
    order = targets.order
    shop = shop_of(scenario)
    outlook = base.orders
    involved = dict.fromkeys(map(shop.listed_name, [*targets.own, *targets.critical]))
    machines = [name for name in involved if name in shop.machines][:MOST_MACHINES]
    until = outlook.loc[order, "p90"] if order else base.kpis.loc["makespan", "p90"]

    def making(*changes: Change) -> Trial:
        return lambda: (after := changed(scenario, changes), kept_through(scenario, after, plan, changes))

    at_risk = outlook[outlook["on_time_probability"] < AT_RISK_BELOW].sort_values("on_time_probability", kind="stable")
    for name in [order] if order else at_risk.index[:2]:
        yield (
            f"{'An extra run for' if shop.orders[name].product in shop.stocked else 'Bringing forward'} {name}",
            partial(_expedited, scenario, plan, name),
        )
    for name in [order] if order else at_risk.index[:2]:
        if shop.orders[name].release > scenario.state.now and shop.orders[name].product not in shop.stocked:
            yield f"Releasing {name} at once", partial(_released, scenario, plan, name)
    for outside in (name for name in involved if name not in shop.machines):
        yield f"Getting work back from {outside} 10% faster", making(Scale("speed", 1.1, outside))
    for machine in machines:
        row = shop.machines[machine]
        yield from ((name, making(extra)) for name, extra in _extra_hours(shop, machine, machine, until))
        if targets.causes["changeover"] > ROUNDING:
            yield f"Halving changeover times on {machine}", making(Scale("changeovers", 0.5, machine))
        if row.time_between_failures:
            yield f"Halving the breakdowns of {machine}", making(Scale("reliability", 2, machine))
        yield f"Running {machine} 10% faster", making(Scale("speed", 1.1, machine))
    for machine in machines[:1]:
        yield f"A second machine like {machine}", partial(_doubled, scenario, plan, machine)
        if len(shop.machines) > 1:
            yield from ((name, making(extra)) for name, extra in _extra_hours(shop, machine, None, until))
    for cause, name in targets.awaited[:MOST_AWAITED]:
        for change in _more_of(shop, cause, name, order):
            yield change.describe(shop.clock), making(change)
            if isinstance(change, AddOperator | AddTool):
                yield f"{change.describe(shop.clock)}, with work moved to idle machines", partial(_spread, base, change)
    if targets.causes["blocking"] > ROUNDING:
        by_size = sorted(scenario.bulkers, key=lambda row: (not row.fed_by, not row.feeds, row.room))
        for like in {row.storage: row.bulker for row in by_size}.values():
            yield f"Another bulker like {like}", making(AddBulker(like))


def _more_of(shop: Shop, cause: str, name: str, order: str | None) -> list[Change]:
    """One more operator or tool; or the delivery that is awaited last, in half the time."""
    if cause == "tool":
        return [AddTool(name)]
    if cause == "crew":
        return [AddOperator(crew) for crew in shop.resources.crews_for[name][:2]]
    supplies = [one.supply for one in shop.allocations if one.supply.product == name and order in (None, one.order)]
    last = max(supplies, key=lambda supply: supply.expected)
    now = shop.scenario.state.now
    if last.date > now:
        return [Delivery(name, now + (last.date - now) / 2, last.date)]
    return []


def _extra_hours(shop: Shop, machine: str, opened: str | None, until: float) -> Iterator[tuple[str, Overtime]]:
    """Staying on after the first closing, and a shift on the first day that the machine is closed throughout."""
    clock = shop.clock
    now = shop.scenario.state.now
    calendar = shop.calendars[machine]
    who = opened or "all machines"
    windows = list(calendar.windows(now, until))
    gaps = [(one[1], other[0]) for one, other in pairwise(windows) if other[0] - one[1] >= SHORTEST_GAP]
    for start, end in gaps[:1]:
        end = min(end, start + SHIFT / 2)
        yield f"{amount(end - start)} of overtime on {who} from {when(clock, start)}", Overtime(opened, start, end)
    opens = min(
        (row.start for row in shop.scenario.shifts if row.calendar == shop.machines[machine].calendar), default=0
    )
    for start, end in gaps:
        days = (clock.moment(start).date() + timedelta(days=ahead) for ahead in range(2))
        day = next((one for one in days if start <= clock.at(one, opens) and clock.at(one, DAY) <= end), None)
        if day is not None:
            begins = clock.at(day, opens)
            yield f"A {day:%A} shift on {who} ({day.day} {day:%b})", Overtime(opened, begins, begins + SHIFT)
            return


def _expedited(scenario: Scenario, plan: Plan, order: str, may_stay: bool = False) -> tuple[Scenario, Plan]:
    """The order at the place that keeps the most orders on time, among those at which it is well on time itself."""
    shop = shop_of(scenario)
    tasks = fitted(shop, plan.in_order())
    fixed = len(scenario.state.commitments)
    behind = next((turn for turn in range(fixed, len(tasks)) if tasks[turn].order == order), None)
    if behind is None and shop.orders[order].product not in shop.stocked:
        raise InputError(f"All of {order} has begun.")
    if any(task.pinned for task in tasks if task.order == order):
        raise InputError(f"{order} is pinned.")
    others = without_rows_of(shop, tasks, [order])
    column = list(shop.orders).index(order)
    due = shop.due(shop.orders[order])

    def outcome(candidate: Plan) -> tuple[float, float, float]:
        samples = Replicator(scenario, candidate).replicate(0, FIRST_SELECTION_REPLICATION, 32)
        done = samples.completions[:, column]
        late = done.mean() if due == float("inf") else (done - due).clip(0).mean()
        return (done > due + ROUNDING).mean(), round(late, 6), samples.objective.mean()

    plans = insertions(scenario, plan, others, order, 6, behind)
    return scenario, min([*plans, adapt(scenario, plan)] if may_stay else plans, key=outcome)


def _released(scenario: Scenario, plan: Plan, order: str) -> tuple[Scenario, Plan]:
    orders = (replace(row, release=scenario.state.now) if row.order == order else row for row in scenario.orders)
    return _expedited(replace(scenario, orders=tuple(orders)), plan, order, may_stay=True)


def _spread(base: Simulation, change: AddOperator | AddTool) -> tuple[Scenario, Plan]:
    after = changed(base.scenario, [change])
    plan = spread_out(base.scenario, after, base.plan, change.crew if isinstance(change, AddOperator) else change.tool)
    if plan is None:
        raise InputError("Moving work gains nothing.")
    return after, plan


def _doubled(scenario: Scenario, plan: Plan, machine: str) -> tuple[Scenario, Plan]:
    after = changed(scenario, [AddMachine(machine)])
    return after, with_work_shared(after, plan, machine, after.machines[-1].machine)
