"""A timed plan against the rules at nominal times. It only tests inequalities, and works out no schedule."""

import math
from collections.abc import Iterator
from itertools import pairwise

from twin.model.checker.findings import Finding, amount
from twin.model.checker.open_hours import OpenHours
from twin.model.checker.overbooking import overbooked
from twin.model.clock import SECOND
from twin.model.graph import PlanGraph, Work

SLACK = SECOND + 1e-6  # two instants, each rounded to the second


def mistimed(graph: PlanGraph) -> Iterator[Finding]:
    """Findings for each start and end that breaks a rule of its machine, its material, its bulker or its crews."""
    if untimed := [task for task in graph.plan.tasks if task.start is None or task.end is None]:
        for task in untimed:
            message = "Times can be checked only if every row has a start and an end. Add them."
            yield Finding(task, "start" if task.start is None else "end", message)
        return
    hours = {}
    for machine, works in graph.by_machine.items():
        if works:
            hours[machine] = OpenHours(graph.shop.scenario, graph.shop.machines[machine], max(map(_end, works)))
            yield from _machine(graph, machine, hours[machine])
            yield from _first_in_first_out(graph, works)
    for bulker, fills in graph.by_bulker.items():
        yield from _bulker(graph, bulker, fills)
    yield from overbooked(graph, hours)


def _start(work: Work) -> float:
    return work.task.start or 0.0


def _end(work: Work) -> float:
    return work.task.end or 0.0


def _early(work: Work, column: str, earliest: float, reason: str) -> Iterator[Finding]:
    """A finding if the work's time in this column is before `earliest`."""
    gap = earliest - getattr(work.task, column)
    if gap > SLACK:
        yield Finding(work.task, column, f"{work} {column}s {amount(gap)} min before {reason}. Move it later.")


def _machine(graph: PlanGraph, machine: str, hours: OpenHours) -> Iterator[Finding]:
    free = graph.shop.free_from(machine)
    reason = "the machine is available"
    for work, before, _ in graph.successions(machine):
        if work is None:
            return
        for row in work.rows[1:]:
            if max(abs((row.start or 0.0) - _start(work)), abs((row.end or 0.0) - _end(work))) > SLACK:
                yield Finding(row, "start", f"The rows of the run {work} are made together. Give them the same times.")
        if work.has_begun:
            yield from _changed_actuals(work, graph.shop.scenario.state.now)
        elif work.follows:
            if max(abs(_start(work) - _start(work.load[0])), abs(_end(work) - _end(work.load[0]))) > SLACK:
                yield Finding(
                    work.task, "start", f"{work} shares a load with {work.load[0]}. Give them the same times."
                )
            yield from _material(graph, work, 0.0)
        else:
            needed = graph.shop.changeover_time(machine, before, work.operation.family)
            needed *= 1 - (work.commitment.share_done if work.commitment else 0.0)
            if clash := list(_early(work, "start", free, reason)):
                yield from clash
            elif (had := hours.between(free, _start(work))) < needed - SLACK:
                message = f"{work} has {amount(max(had, 0))} min of open time for a changeover of {amount(needed)}."
                yield Finding(work.task, "start", f"{message} Move it later.")
            yield from _material(graph, work, needed if work.mode.needs.tools else 0.0)
            yield from _duration(graph, work, hours)
        if _end(work) > free:
            free = _end(work)
            reason = f"{work} ends"


def _changed_actuals(work: Work, now: float) -> Iterator[Finding]:
    assert work.commitment is not None
    status = work.commitment.status
    for column in ("start", "end") if status == "done" else ("start",):
        if abs(getattr(work.task, column) - getattr(work.commitment.task, column)) > SLACK:
            yield Finding(
                work.task, column, f"{work} is {status}, and its actual {column} differs. Keep the actual one."
            )
    if status == "running":
        yield from _early(work, "end", now, "now, though it is still running")


def _material(graph: PlanGraph, work: Work, lead: float) -> Iterator[Finding]:
    """The work starts after its release, deliveries and predecessors.

    `lead` is the length of a changeover that holds a tool, and so cannot begin until the task is ready.
    """
    if work.operation.order:
        yield from _early(work, "start", work.operation.order.release + lead, "its release")
    for supply in work.operation.supplies:
        yield from _early(work, "start", supply.date + supply.delay.mean + lead, f"its {supply.product} is expected")
    if work.task.not_before is not None:
        yield from _early(work, "start", work.task.not_before, "its not_before")
    for source in graph.sources(work):
        route = source.mode.route
        waited = " and waited its min_wait" if route.min_wait else ""
        rested = _end(source) + route.min_wait
        if route.overlap:
            yield from _early(work, "start", _start(source) + route.min_wait, f"{source} has started{waited}")
            yield from _early(work, "end", rested, f"{source} has ended{waited}")
        else:
            yield from _early(work, "start", rested + lead, f"{source} has ended{waited}")


def _duration(graph: PlanGraph, work: Work, hours: OpenHours) -> Iterator[Finding]:
    start = _start(work)
    end = _end(work)
    nominal = work.nominal
    had = hours.between(start, end)
    overlapped = [source for source in graph.sources(work) if source.mode.route.overlap]
    fed_until = max((_end(source) + source.mode.route.min_wait for source in overlapped), default=-math.inf)
    held_up = end <= fed_until + SLACK  # by the step that it overlaps
    may_pause = bool(work.mode.needs.portions)
    finishes = graph.shop.machines[work.machine].at_shift_end == "finish"
    runs_on = may_pause and finishes
    if nominal > SLACK and not hours.touches(start, SLACK):
        yield Finding(work.task, "start", f"{work} starts while the machine is closed. Move it into open time.")
    elif finishes and hours.between(start, start + nominal) < nominal - SLACK:
        yield Finding(work.task, "start", f"{work} does not fit before closing. Move it to a shift in which it fits.")
    elif had < nominal - SLACK or (had > nominal + SLACK and not held_up and not may_pause):
        message = f"{work} has {amount(had)} min of open time, but takes {amount(nominal)}. Correct its end."
        yield Finding(work.task, "end", message)
    elif nominal > SLACK and not held_up and not runs_on and not hours.touches(end, SLACK):
        yield Finding(work.task, "end", f"{work} ends while the machine is closed. End it at closing.")


def _bulker(graph: PlanGraph, bulker: str, fills: list[Work]) -> Iterator[Finding]:
    empty = -math.inf
    reason = ""
    for fill in fills:
        if not fill.has_begun:
            yield from _early(fill, "start", empty, reason)
        emptied = max(map(_end, graph.drains(fill)), default=_end(fill) + fill.mode.route.min_wait)
        if emptied > empty:
            empty = emptied
            reason = f"bulker {bulker} is empty of {fill.operation}"


def _first_in_first_out(graph: PlanGraph, works: list[Work]) -> Iterator[Finding]:
    storages = graph.shop.fifo_storages
    batches = ([fill for fill in graph.sources(work) if fill.mode.route.storage in storages] for work in works)
    if storages:
        for first, second in pairwise(filter(None, batches)):
            ahead = max((fill for fill in first if fill not in second), key=_start, default=None)
            if ahead:
                for fill in second:
                    if ahead and fill not in first and not fill.has_begun:
                        yield from _early(
                            fill, "start", _start(ahead), f"{ahead}, which leaves first (first in, first out)"
                        )
