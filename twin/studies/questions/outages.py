"""When an outage would hurt each machine most."""

from dataclasses import replace

import pandas as pd

from twin.model.errors import InputError
from twin.model.graph import PlanGraph, Work
from twin.model.shop import shop_of
from twin.studies.changes import Down
from twin.studies.questions.basis import QuestionOptions
from twin.studies.replicating import Replicator
from twin.studies.simulating import Simulation

TASKS_SCREENED, FEWEST_TRIED = 200_000, 6
COLUMNS = ["machine", "start", "end", "objective", "ci95_low", "ci95_high", "late_orders", "makespan"]


def worst_outages(base: Simulation, minutes: float, means: QuestionOptions) -> pd.DataFrame:
    """By machine, the worst first: the period, found at mean times, and what it adds over the simulated futures."""
    scenario, plan, rows = base.scenario, base.plan, []
    graph = PlanGraph(shop_of(scenario), plan)
    most = max(TASKS_SCREENED // max(len(plan.tasks) * len(graph.by_machine), 1), FEWEST_TRIED)
    for done, (machine, works) in enumerate(graph.by_machine.items()):
        means.report("Timing outages", done, len(graph.by_machine))
        if not (exposed := _exposed(graph, works, most)):
            continue
        start, end = _period(graph, max(exposed, key=lambda work: _harm(graph, work, minutes)), minutes)
        try:
            effect = means.beside(base, Down(machine, start, end).apply(scenario), plan)
        except InputError:
            continue  # its only hours are gone
        rows.append(
            (machine, start, end, *effect.change(), effect.change("late_orders")[0], effect.change("makespan")[0])
        )
    table = pd.DataFrame(rows, columns=COLUMNS).set_index("machine")
    return table.sort_values(["objective", "makespan"], ascending=False, kind="stable")


def _exposed(graph: PlanGraph, works: list[Work], most: int) -> list[Work]:
    """A stop delays all of a busy stretch that follows it, so the first tasks of the stretches are tried first."""
    works = [work for work in works if work.commitment is None or work.commitment.status != "done"]
    if len(works) <= most:
        return works
    calendar, changeovers = graph.shop.calendars[works[0].machine], graph.shop.changeovers

    def idle_before(index: int) -> float:
        before, work = works[index - 1], works[index]
        gap = calendar.open_time(before.task.end or 0.0, work.task.start or 0.0)
        return gap - changeovers.minutes(work.machine, before.operation.family, work.operation.family)

    return [works[0], *(works[index] for index in sorted(range(1, len(works)), key=idle_before)[1 - most :])]


def _period(graph: PlanGraph, work: Work, minutes: float) -> tuple[float, float]:
    start = max(work.task.start or 0.0, graph.shop.scenario.state.now)
    return start, graph.shop.calendars[work.machine].advance(start, minutes)


def _harm(graph: PlanGraph, work: Work, minutes: float) -> tuple[float, float]:
    """Holding the task back is the same as the outage, and spares building another calendar."""
    end = _period(graph, work, minutes)[1]
    rows = (replace(row, not_before=end) if one is work else row for one in graph.works for row in one.rows)
    kpis = Replicator(graph.shop.scenario, replace(graph.plan, tasks=tuple(rows))).nominal_kpis
    return round(kpis["objective"], 6), round(kpis["makespan"], 6)
