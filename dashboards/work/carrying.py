"""Carrying a stored plan over to other tables, with or without a floor."""

from contextlib import suppress
from dataclasses import replace

from twin.model.errors import InputError
from twin.model.plan import Plan
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.studies.checking import forecast
from twin.studies.floor.starting import from_floor


def on_clock(plan: Plan, timed_for: Scenario, scenario: Scenario) -> Plan:
    """The plan with its times counted from the start of `scenario`, where they counted from that of `timed_for`."""
    offset = scenario.clock.minutes(timed_for.clock.moment(0))
    if not offset:
        return plan

    def moved(minutes: float | None) -> float | None:
        return None if minutes is None else minutes + offset

    tasks = tuple(
        replace(task, start=moved(task.start), end=moved(task.end), not_before=moved(task.not_before))
        for task in plan.tasks
    )
    return replace(plan, tasks=tasks, as_of=moved(plan.as_of), floor=())


def carried_over(scenario: Scenario, plan: Plan) -> tuple[Plan, list[str]]:
    """The plan for the scenario's orders and floor, and notes on what was fitted in, dropped or assumed."""
    if scenario.floor:
        started, [kept] = from_floor(scenario, [_dated_if_orphaned(plan, scenario)])
        return kept, list(started.state.notes)
    plan = replace(plan, as_of=None, floor=())
    with suppress(InputError):
        started, [kept] = from_floor(scenario, [plan])
        forecast(started, kept)
        return plan, []
    # Only a floor makes a plan give way to its orders, so an empty one stands in.
    started, [kept] = from_floor(replace(scenario, floor=Snapshot(0.0).rows), [_dated_if_orphaned(plan, scenario)])
    return replace(kept, as_of=None, floor=()), list(started.state.notes)


def _dated_if_orphaned(plan: Plan, scenario: Scenario) -> Plan:
    """Date a plan that has outlived all of its orders, so that it is not taken for another plant's."""
    shop = shop_of(scenario)
    if plan.as_of is None and not any(task.order in shop.orders or task.product in shop.stocked for task in plan.tasks):
        return replace(plan, as_of=0.0)
    return plan
