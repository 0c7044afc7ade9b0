"""A plan with one task moved, beside the plan as it was."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import twin
from dashboards import words
from dashboards.jobs import Job
from dashboards.store import Outcome
from dashboards.work.compare import outcome_of
from dashboards.work.inputs import plan_of, sampling_of, scenario_of
from twin.model.errors import InputError, Problem
from twin.model.execution import LIVE
from twin.model.plan import Plan, Task
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.replicating import Replicator


def perform(job: Job) -> Outcome:
    asked, scenario = job.request.parameters, scenario_of(job)
    original = replace(plan_of(job), name=asked["plan"])
    rows = _rows_shown(scenario, original)
    before = None if asked["before"] is None else rows[asked["before"]]
    edited = moved(scenario, original, rows[asked["task"]], asked["machine"], before)
    name = f"{words.policy(original.name).removesuffix(', edited')}, edited"
    comparison = twin.compare(scenario, [], [original, replace(edited, name=name)], **sampling_of(job))
    return outcome_of(comparison, (), job.progress)


def _rows_shown(scenario: Scenario, plan: Plan) -> list[int]:
    """For each row of the forecast, its row in the plan. Under flexible execution the two differ in order."""
    rows, is_listed = defaultdict(list), plan.execution.mode != LIVE
    for index, task in reversed(list(enumerate(plan.tasks))):
        rows[task.order, task.product, task.step, task.quantity, task.machine if is_listed else None].append(index)
    return [
        rows[task.order, task.product, task.step, task.quantity, task.machine if is_listed else None].pop()
        for task in Replicator(scenario, plan).forecast.tasks
    ]


def moved(scenario: Scenario, plan: Plan, task: int, machine: str, before: int | None) -> Plan:
    """`task` and `before` count the plan's rows. Bulkers are kept if the new order of work allows."""
    for candidate in _candidates(scenario, plan, task, machine, before):
        errors = [problem for problem in twin.check(scenario, candidate) if problem.severity == "error"]
        if not errors:
            return candidate
    raise InputError([Problem("The plan cannot run with this move. Try another machine or position."), *errors])


def _candidates(scenario: Scenario, plan: Plan, index: int, machine: str, before: int | None) -> Iterator[Plan]:
    task, rows = plan.tasks[index], plan.in_order()
    is_run = task.product in shop_of(scenario).stocked  # whose rows are made side by side, and move together
    group = [row for row in rows if row is task or (is_run and (row.machine, row.order) == (task.machine, task.order))]
    rest = [row for row in rows if not any(row is member for member in group)]
    at = len(rest) if before is None else next(at for at, row in enumerate(rest) if row is plan.tasks[before])
    group = [replace(row, machine=machine, not_before=None, lot=None, load=None) for row in group]
    untimed = [replace(row, start=None, end=None) for row in (*rest[:at], *group, *rest[at:])]

    def without_bulker(row: Task) -> Task:
        return replace(row, bulker=None)

    yield replace(plan, tasks=tuple(untimed))
    if scenario.bulkers:
        yield replace(plan, tasks=tuple(without_bulker(row) if row.order == task.order else row for row in untimed))
        yield replace(plan, tasks=tuple(map(without_bulker, untimed)))
