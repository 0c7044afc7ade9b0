"""When an outage would hurt each machine most, and an absence each crew."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from twin.model.errors import InputError
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan
from twin.model.shop import Shop, shop_of
from twin.studies.changes import Absence, Down
from twin.studies.questions.basis import QuestionOptions
from twin.studies.replicating import Replicator
from twin.studies.simulating import Simulation, replicator_of

TASKS_SCREENED = 200_000
FEWEST_TRIED = 6
MOST_RESOURCES = 8
COLUMNS = ["machine", "start", "end", "objective", "ci95_low", "ci95_high", "late_orders", "makespan"]
LAST_MINUTE = 1.0
Period = tuple[float, float]


def worst_outages(base: Simulation, minutes: float, options: QuestionOptions) -> pd.DataFrame:
    """By machine, the worst first: the period, found at mean times, and what it adds over the simulated futures."""
    scenario = base.scenario
    plan = base.plan
    rows = []
    graph = PlanGraph(shop_of(scenario), replicator_of(base).forecast)
    worst: list[tuple[str, Down | Absence]] = [*_worst_stops(base, graph, minutes, options)]
    worst += _worst_absences(plan, graph, minutes)
    for name, change in worst:
        try:
            effect = options.beside(base, change.apply(scenario), plan)
        except InputError:
            continue  # its only hours are gone
        others = (effect.change(kpi)[0] for kpi in ("late_orders", "makespan"))
        rows.append((name, change.start, change.end, *effect.change(), *others))
    table = pd.DataFrame(rows, columns=COLUMNS).set_index("machine")
    return table.sort_values(["objective", "makespan"], ascending=False, kind="stable")


def most_needed_crews(shop: Shop) -> list[str]:
    modes = (next(iter(operation.modes.values())) for operation in shop.operations)
    return [
        crew for crew, _ in Counter(crew for mode in modes for crew in mode.needs.crews).most_common(MOST_RESOURCES)
    ]


def _worst_stops(
    base: Simulation, graph: PlanGraph, minutes: float, options: QuestionOptions
) -> Iterator[tuple[str, Down]]:
    listed: dict[str, list[Work]] = defaultdict(list)
    for machine, works in graph.by_machine.items():
        listed[graph.shop.listed_name(machine)] += works
    most = max(TASKS_SCREENED // max(len(graph.plan.tasks) * len(listed), 1), FEWEST_TRIED)
    for done, (machine, works) in enumerate(listed.items()):
        options.report("Timing outages", done, len(listed))
        if exposed := _candidate_tasks(graph, works, most):
            tried = [(work, period) for work in exposed for period in _periods(graph, work, minutes)]
            yield machine, Down(machine, *max(tried, key=lambda one: _harm(base, graph, *one))[1])


def _worst_absences(plan: Plan, graph: PlanGraph, minutes: float) -> Iterator[tuple[str, Absence]]:
    """Tried at the starts of a few tasks, evenly spread over those that a crew could serve."""
    shop = graph.shop
    now = graph.shop.scenario.state.now

    def harm(absence: Absence) -> tuple[float, float]:
        kpis = Replicator(absence.apply(shop.scenario), plan).nominal_kpis
        return round(kpis["objective"], 6), round(kpis["makespan"], 6)

    for crew in most_needed_crews(shop):
        hours = shop.crew_calendars[crew]
        works = [work for work in graph.works if crew in work.mode.needs.crews and (work.task.end or 0.0) > now]
        starts = [
            hours.next_start(max(work.task.start or 0.0, now)) for work in works[:: len(works) // FEWEST_TRIED + 1]
        ]
        with suppress(InputError):  # one of this crew cannot be away alone
            if starts:
                yield f"One of {crew}", max((Absence(crew, at, hours.advance(at, minutes)) for at in starts), key=harm)


def _candidate_tasks(graph: PlanGraph, works: list[Work], most: int) -> list[Work]:
    """A stop delays all of a busy stretch that follows it, so the first tasks of the stretches are tried first."""
    works = [work for work in works if work.commitment is None or work.commitment.status != "done"]
    if len(works) <= most:
        return works
    shop = graph.shop
    calendar = shop.calendars[works[0].machine]

    def idle_before(index: int) -> float:
        before = works[index - 1]
        work = works[index]
        gap = calendar.open_time(before.task.end or 0.0, work.task.start or 0.0)
        return gap - shop.changeover_time(work.machine, before.operation.family, work.operation.family)

    first = [works[0], *(works[index] for index in sorted(range(1, len(works)), key=idle_before)[1 - most :])]
    longest = sorted(works, key=lambda work: -work.nominal)[: most // 2] if _finishes(graph, works[0]) else []
    return list(dict.fromkeys(first + longest))


def _finishes(graph: PlanGraph, work: Work) -> bool:
    return graph.shop.machines[work.machine].at_shift_end == "finish"


def _periods(graph: PlanGraph, work: Work, minutes: float) -> list[Period]:
    """From the task's start; and if it runs in one go, from just before its end, so that it fits only afterwards."""
    starts = [max(work.task.start or 0.0, graph.shop.scenario.state.now)]
    if _finishes(graph, work) and not work.has_begun and work.nominal > LAST_MINUTE:
        starts.append(starts[0] + work.nominal - LAST_MINUTE)
    return [(start, graph.shop.calendars[work.machine].advance(start, minutes)) for start in starts]


def _harm(base: Simulation, graph: PlanGraph, work: Work, period: Period) -> tuple[float, float]:
    """Under strict execution, holding a task back is the same as the outage, and spares building another calendar."""
    scenario = base.scenario
    plan = base.plan
    if work.has_begun or not replicator_of(base).is_strict:
        scenario = Down(work.machine, *period).apply(scenario)
    else:
        rows = (replace(row, not_before=period[1]) if one is work else row for one in graph.works for row in one.rows)
        plan = replace(plan, tasks=tuple(rows))
    try:
        kpis = Replicator(scenario, plan).nominal_kpis
    except InputError:  # its only hours are gone
        return -math.inf, -math.inf
    return round(kpis["objective"], 6), round(kpis["makespan"], 6)
