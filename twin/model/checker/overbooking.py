"""A timed plan against its crews and tools: necessary conditions, since a plan does not show when work pauses."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from twin.model.checker.findings import Finding, amount
from twin.model.checker.open_hours import OpenHours
from twin.model.clock import SECOND
from twin.model.graph import PlanGraph, Work
from twin.model.needs import SHARE_ROUNDING
from twin.model.rows import Machine

SLACK = SECOND + 1e-6


class _Usage(NamedTuple):
    """An `amount` of a crew or tool that a `work` certainly holds from `start` to `end`."""

    start: float
    end: float
    amount: float
    work: Work


def overbooked(graph: PlanGraph, machine_hours: Mapping[str, OpenHours]) -> Iterator[Finding]:
    if graph.shop.has_needs:
        yield from _tools(graph)
        yield from _crews(graph, machine_hours)


def _tools(graph: PlanGraph) -> Iterator[Finding]:
    shop = graph.shop
    holds: dict[str, list[_Usage]] = defaultdict(list)
    for machine in graph.by_machine:
        for work, before, _ in graph.successions(machine):
            if work is not None and work.mode.needs.tools and not work.follows:
                if work.commitment:
                    changeover = 0.0
                else:
                    changeover = shop.changeover_time(machine, before, work.operation.family)
                for tool, count in work.mode.needs.tools:
                    holds[tool].append(_Usage((work.task.start or 0.0) - changeover, work.task.end or 0.0, count, work))
    for tool, own in holds.items():
        yield from _over_capacity(own, tool, lambda *_, count=shop.tools[tool].count: count)


def _crews(graph: PlanGraph, machine_hours: Mapping[str, OpenHours]) -> Iterator[Finding]:
    """Each task's crews must be in for as long as it runs.

    A task whose times leave no room for a pause holds its operators whenever its machine is open. Those tasks together
    must not exceed the crews.
    """
    shop = graph.shop
    now = graph.shop.scenario.state.now
    until = max((work.task.end or 0.0 for work in graph.works), default=0.0)
    hours = {
        name: OpenHours(shop.scenario, Machine("", calendar=row.calendar), until) for name, row in shop.crews.items()
    }
    holds: dict[frozenset[str], list[_Usage]] = defaultdict(list)
    for work in graph.works:
        start = max(work.task.start or 0.0, now)
        end = work.task.end or 0.0
        if work.has_begun or work.follows or not work.mode.needs.portions:
            continue
        stretches = machine_hours[work.machine].stretches(start, end)
        open_time = sum(closes - opens for opens, closes in stretches)
        finishes = shop.machines[work.machine].at_shift_end == "finish"
        for portion in work.mode.needs.portions:
            present = sum(hours[crew].between(start, end) for crew in portion.crews)
            if present < work.nominal - SLACK:
                message = f'{work} takes {amount(work.nominal)} min, and "{portion.name}" is in for {amount(present)}.'
                yield Finding(work.task, "end", f"{message} Move it into their hours.")
            elif (end - start if finishes else open_time) <= work.nominal + SLACK:
                holds[frozenset(portion.crews)] += [_Usage(*stretch, portion.amount, work) for stretch in stretches]
    for crews in sorted(holds, key=sorted):

        def size(time: float, crews: frozenset[str] = crews) -> float:
            return sum(shop.crews[crew].size for crew in crews if hours[crew].touches(time, SLACK))

        yield from _over_capacity(
            [hold for own in holds if own <= crews for hold in holds[own]], " or ".join(sorted(crews)), size
        )


def _over_capacity(holds: list[_Usage], name: str, size: Callable[[float], float]) -> Iterator[Finding]:
    """Findings wherever the holds add up to more than `size` at that time. Begun work counts, but is not blamed."""
    held: list[_Usage] = []
    for hold in sorted(holds, key=lambda hold: hold.start):
        if hold.end <= hold.start + 2 * SLACK:
            continue
        held = [other for other in held if other.end > hold.start + 2 * SLACK] + [hold]
        total = sum(other.amount for other in held)
        if total > size(hold.start) + SHARE_ROUNDING * len(held) and not hold.work.has_begun:
            message = f'{hold.work} would make {amount(total)} of "{name}" in use, of {amount(size(hold.start))}.'
            yield Finding(hold.work.task, "start", f"{message} Move it later.")
