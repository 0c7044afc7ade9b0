"""What flexible and live execution may change of a plan, and what they must keep."""

import math
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from twin.model.clock import EPSILON, WEEK
from twin.model.execution import LIVE
from twin.model.graph import PlanGraph, WaitReason, Work
from twin.model.needs import Needs, staff
from twin.model.operations import RUN_TOLERANCE


class Precedence(NamedTuple):
    """An arc that holds under every execution: a work may not start before the `other` ends.

    With `at_start`, the other's start is enough. With `rests`, the other's `min_wait` has to pass too.
    """

    other: Work
    at_start: bool
    rests: bool


class DispatchConstraints:
    """What a dispatcher has to respect when it departs from a plan's sequence and machines.

    The plan settles lot sizes, runs, and the order in which batches use each bulker. Lists are by the index of the
    work.
    """

    def __init__(self, graph: PlanGraph) -> None:
        self._graph = graph
        self._shop = graph.shop
        self._longest: dict[tuple[str, Needs], float] = {}

    @cached_property
    def links(self) -> list[list[Precedence]]:
        """What each work waits for before it starts, apart from its machine."""
        links = [[] if work.has_begun else self._links_of(work) for work in self._graph.works]
        if self._shop.fifo_storages:
            for works in self._graph.by_machine.values():
                for first, second in pairwise(filter(self._drains_fifo_storage, works)):
                    if not second.has_begun:
                        links[second.index].append(Precedence(first, at_start=True, rests=False))
        return links

    @cached_property
    def bound(self) -> dict[str, list[Work]]:
        """By machine, what it does first in any case: commitments, pins and what they wait for, in whole lots."""
        return {name: [work for block in own for work in block] for name, own in self._blocks(bound=True).items()}

    @cached_property
    def blocks(self) -> dict[int, list[Work]]:
        """The units that a dispatcher chooses among, by the index of their first work.

        A block is a single work, a load or a rolling lot. `bound` work is in none.
        """
        return {block[0].index: block for own in self._blocks(bound=False).values() for block in own}

    @cached_property
    def machines(self) -> list[list[str]]:
        """The machines that may choose each work, in order of name; none for one that is not the first of a block."""
        is_live = self._graph.plan.execution.mode == LIVE
        machines: list[list[str]] = []
        for work in self._graph.works:
            if work.index not in self.blocks:
                machines.append([])
            elif is_live:
                machines.append(self._alternatives(work))
            else:
                machines.append([work.machine])
        return machines

    def hold(self, work: Work) -> float:
        """The earliest time at which the work may be taken out of turn.

        For a run to stock, that is its planned start: made early, it would only sit in stock.
        """
        if work.operation.order:
            return 0.0
        return work.task.start or 0.0

    def _links_of(self, work: Work) -> list[Precedence]:
        links = []
        for other, why in self._graph.waits(work):
            if why is WaitReason.MATERIAL:
                links.append(Precedence(other, at_start=other.mode.route.overlap, rests=True))
            elif why is WaitReason.BULKER:
                links.append(Precedence(other, at_start=False, rests=other.task.bulker == work.task.bulker))
            elif why is WaitReason.FIRST_IN:
                links.append(Precedence(other, at_start=True, rests=False))
        return links

    def _blocks(self, bound: bool) -> dict[str, list[list[Work]]]:
        found = {}
        for name, works in self._graph.by_machine.items():
            blocks = (list(block) for _, block in groupby(works, lambda work: work.task.lot or work.members[0].index))
            found[name] = [block for block in blocks if self._is_bound(block) == bound]
        return found

    def _is_bound(self, block: list[Work]) -> bool:
        return block[0].commitment is not None or not self._ahead_of_pins.isdisjoint(block)

    @cached_property
    def _ahead_of_pins(self) -> set[Work]:
        """Pinned work and all that it waits for. Only in the plan's own order is a pin sure to meet its time."""
        found: set[Work] = set()
        reached = [work for work in self._graph.works if any(row.pinned for row in work.rows)]
        while reached:
            if (work := reached.pop()) not in found:
                found.add(work)
                reached += [other for other, _ in self._graph.waits(work)]
        return found

    def _drains_fifo_storage(self, work: Work) -> bool:
        return any(fill.mode.route.storage in self._shop.fifo_storages for fill in self._graph.sources(work))

    def _alternatives(self, work: Work) -> list[str]:
        if work.task.lot or work.load or work.index in self._needed_for_variety or self._drains_fifo_storage(work):
            return [work.machine]
        return [name for name in work.operation.modes if name == work.machine or self._can_move(work, name)]

    @cached_property
    def _needed_for_variety(self) -> set[int]:
        """On each line, the first work of as many products as its `min_products` asks for."""
        needed = set()
        for name, works in self._graph.by_machine.items():
            products: set[str] = set()
            for work in works:
                own = {row.product or work.operation.product for row in work.rows}
                if len(products) < self._shop.machines[name].min_products and not own <= products:
                    needed.add(work.index)
                    products |= own
        return needed

    @cached_property
    def _regular_from(self) -> float:
        """The time after which every week has the same hours."""
        scenario = self._shop.scenario
        changes = [row.end for row in (*scenario.closures, *scenario.overtime)]
        return max(scenario.state.now, *changes, *(row.available_from for row in self._shop.machines.values()))

    def _longest_task(self, machine: str, needs: Needs) -> float:
        """The longest task with these needs that the machine can start in every week; infinite if it may pause."""
        if self._shop.machines[machine].at_shift_end != "finish":
            return math.inf
        if (machine, needs) not in self._longest:
            by_week = []
            for ahead in (WEEK, 3 * WEEK):  # two weeks, since a change of the clocks may lengthen a shift in one
                start = self._regular_from + ahead
                windows = self._shop.calendars[machine].windows(start, start + WEEK)
                by_week.append(max(self._staffed_minutes(needs, *window) for window in windows))
            self._longest[machine, needs] = min(by_week) + EPSILON
        return self._longest[machine, needs]

    def _staffed_minutes(self, needs: Needs, opens: float, closes: float) -> float:
        """What is left of a machine's window once enough crews are in to meet the needs."""
        if closes == math.inf:
            return math.inf
        calendars = {crew: self._shop.crew_calendars[crew] for crew in needs.crews}
        arrivals = {max(time, opens) for calendar in calendars.values() for time, _ in calendar.windows(opens, closes)}
        for time in sorted({opens, *arrivals}):
            present = {
                crew: self._shop.crews[crew].size if calendar.next_start(time) <= time + EPSILON else 0
                for crew, calendar in calendars.items()
            }
            if staff(needs.portions, present) is not None:
                return closes - time
        return 0.0

    def _can_move(self, work: Work, machine: str) -> bool:
        """Whether the work fits a shift on that machine, hands over in the same way, and its bulkers connect."""
        shop = self._shop
        mode = work.operation.modes[machine]
        planned = work.mode.route
        if (mode.route.storage, mode.route.overlap) != (planned.storage, planned.overlap):
            return False
        if mode.nominal(work.quantity) > self._longest_task(machine, mode.needs):
            return False
        if work.operation.order is None:
            return self._can_move_run(work, machine)
        feeders = shop.bulkers[work.task.bulker].fed_by if work.task.bulker else ()
        outlets = [shop.bulkers[fill.task.bulker].feeds for fill in self._graph.sources(work) if fill.task.bulker]
        return all(not names or machine in names for names in (feeders, *outlets))

    def _can_move_run(self, run: Work, machine: str) -> bool:
        """Whether the run's products fit side by side on that machine, and take equally long there."""
        shop = self._shop
        row = self._shop.machines[machine]
        times = []
        for task in run.rows:
            operation = shop.operation_of(task)
            if operation is None or machine not in operation.modes:
                return False
            times.append(operation.modes[machine].nominal(task.quantity or 0.0))
        width = sum(shop.products[task.product or ""].width or 0.0 for task in run.rows)
        room = row.width or (math.inf if len(times) == 1 else 0.0)
        return width <= room and min(times) >= max(row.min_run, max(times) * (1 - RUN_TOLERANCE))
