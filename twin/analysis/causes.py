"""Delay attribution from the record of one run: where an order's time went, and which machines are critical."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from twin.analysis.availability import Availability, Shortage
from twin.model.graph import PlanGraph, WaitReason, Work
from twin.model.needs import Needs
from twin.model.rows import Order
from twin.simulation import record as states
from twin.simulation.record import Event, RunRecord, Wakeup

CAUSES = {
    "queueing": "queueing behind other work",
    "changeover": "changeovers",
    "repair": "repairs",
    "closed": "closed time",
    "blocking": "waiting for a bulker",
    "slow_running": "slow running",
    "samples": "sample interruptions",
    "crew": "waiting for a crew",
    "tool": "waiting for a tool",
    "material": "waiting for material",
    "held": "being held back by the plan",
    "unplanned": "output that the plan lacks",
}
PARTS = ("start", "work", "rest", *CAUSES)  # they add up to the order's completion
_BY_STATE = {
    states.CHANGEOVER: "changeover",
    states.REPAIR: "repair",
    states.CLOSED: "closed",
    states.BLOCKED: "blocking",
    states.SAMPLE: "samples",
}
_BUSY = (states.RUNNING, states.CHANGEOVER, states.REPAIR, states.SAMPLE, states.WAITING_FOR_CREW)
_STANDING = (states.IDLE, states.STARVED)
SAME = 1e-6  # minutes
Point = tuple[Work, bool]  # a work's end, or else its start


@dataclass
class Delay:
    """The minutes until one order was complete, broken down. `parts` is by cause, and adds up to its completion."""

    parts: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PARTS, 0.0))
    behind: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # its queueing, by order
    machines: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # its time, by machine
    awaited: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))  # by cause and name

    def add_wait(self, shortages: list[Shortage], minutes: float) -> None:
        """Share these minutes equally among all that was waited for."""
        for cause, name in shortages:
            self.parts[cause] += minutes / len(shortages)
            self.awaited[cause, name] += minutes / len(shortages)


class DelayTracer:
    """Follows the waits in the record of one logged run, to explain an order's delay or find the critical path."""

    def __init__(self, graph: PlanGraph, record: RunRecord) -> None:
        self._graph = graph
        self._shop = graph.shop
        self._start = record.start
        self._end = record.end
        self._deliveries = record.deliveries
        self._now = graph.shop.scenario.state.now
        self._log: dict[str, list[Event]] = defaultdict(list)
        size = len(graph.works)
        self._record = record
        self._availability = Availability(graph.shop, record.holds)
        self._ran = [0.0] * size
        self._busy = [0.0] * size
        for event in record.log or ():
            if event.machine is not None:
                self._log[event.machine].append(event)
                if event.work and event.state in _BUSY:
                    self._count(event, event.work.index)
        self._ends = {machine: [event.end for event in events] for machine, events in self._log.items()}

    def delay(self, order: Order, completion: float) -> Delay:
        """Break down an order's completion time, walking back along those of its tasks whose output arrived last."""
        delay = Delay()
        time = completion
        start = delay.parts["start"] = min(max(order.release, self._now), completion)
        work = self.last_work(order)
        at_end = True
        gap = "rest"
        if order.product in self._shop.stocked and work is None and completion > self._shop.due(order) + SAME:
            gap = "unplanned"
        while work is not None and time > start:
            until = max(min(time, (self._end if at_end else self._start)[work.index]), start)
            delay.parts[gap] += time - until
            supplied = self._input(work, at_end)
            time = max(min(supplied.time, until), start)
            delivered, component = self._last_delivery(work)
            delivered = max(min(delivered, until), time)
            delay.parts["material"] += delivered - time
            if delivered > time:
                delay.awaited["material", component] += delivered - time
            self._attribute(work, delivered, until, delay)
            work = supplied.work
            at_end = supplied.at_end
        delay.parts[gap] += time - start
        return delay

    def critical(self, last: list[Work]) -> dict[str, float]:
        """Each machine's busy minutes on the critical paths that end in the tasks `last`."""
        minutes: dict[str, float] = defaultdict(float)
        seen: set[Point] = set()
        for end in last:
            point: Point | None = (end, True)
            while point and point not in seen and self._end[point[0].index] > self._now:
                seen.add(point)
                work, at_end = point
                minutes[work.machine] += self._busy[work.index] if at_end else 0.0
                point = self._held_by(work, at_end)
        return minutes

    def last_work(self, order: Order) -> Work | None:
        """The task that completes the order.

        For an order served from stock, the run that covers it, or None if it needs or has none.
        """
        if order.product not in self._shop.stocked:
            ends = (operation for operation in self._shop.operations_by_order[order.order] if not operation.after)
            works = (work for operation in ends for work in self._graph.by_operation[operation.index])
            return max(works, key=lambda work: self._end[work.index] + work.mode.route.min_wait)
        short = self._needed(order)
        for run, quantity in self._runs(order.product) if short > SAME else ():
            if (short := short - quantity) <= SAME * max(order.quantity, 1.0):
                return run
        return None

    def _needed(self, order: Order) -> float:
        shop = self._shop
        turn = (self._shop.due(order), order.order)
        alike = (row for row in shop.orders.values() if row.product == order.product)
        day = shop.clock.day(order.due or 0.0)
        shipments = self._graph.plan.shipments
        sent = sum(row.quantity for row in shipments if row.product == order.product and row.day < day)
        ahead = sum(row.quantity for row in alike if (shop.due(row), row.order) <= turn)
        return ahead + sent - shop.products[order.product].stock

    def _runs(self, product: str) -> list[tuple[Work, float]]:
        works = self._graph.works
        runs = [(work, row.quantity or 0.0) for work in works for row in work.rows if row.product == product]
        return sorted(runs, key=lambda run: self._end[run[0].index])

    def _count(self, event: Event, index: int) -> None:
        self._busy[index] += event.end - event.start
        if event.state == states.RUNNING:
            self._ran[index] += event.end - event.start

    def _input(self, work: Work, at_end: bool) -> Wakeup:
        """When the task's last input arrived, and from which task.

        With overlap, that can be what its end waited for.
        """
        held = self._record.end_held_by.get(work.index) if at_end else None
        return held or self._record.supplied.get(work.index, Wakeup(0.0))

    def _last_delivery(self, work: Work) -> tuple[float, str]:
        arrivals = ((self._deliveries.get(one, one.expected), one.product) for one in work.operation.supplies)
        return max(arrivals, default=(0.0, ""))

    def _held_by(self, work: Work, at_end: bool) -> Point | None:
        held = self._record.end_held_by.get(work.index) if at_end else None
        held = held or self._record.start_held_by.get(work.index)
        if held and held.work:
            return (held.work, held.at_end)
        return None

    def _attribute(self, work: Work, since: float, until: float, delay: Delay) -> None:
        """Attribute the time from `since` to `until` to causes, by what the task's machine did in it.

        Closed time during which the task waits behind another order counts as queueing behind that order.
        Closed time in the midst of an outage that the floor has reported counts as repair.
        """
        parts = delay.parts
        rest = until - since
        delay.machines[work.machine] += rest
        ahead = None
        is_down = False
        back = self._shop.machine_states[work.machine].down_until
        for event, minutes in self._stretches(work.machine, since, until):
            rest -= minutes
            is_shut = event.state == states.CLOSED or self._did_not_fit(event)
            if not is_shut and event.work is not None and event.work is not work.members[0]:
                ahead = event.work.task.order
            elif not is_shut and event.state not in (states.CHANGEOVER, states.WAITING_FOR_CREW):
                ahead = None
            is_down = event.start < back and (event.state == states.REPAIR or (is_shut and is_down))
            if is_down:
                parts["repair"] += minutes
            elif is_shut and ahead is not None and event.start < self._start[work.index] - SAME:
                parts["queueing"] += minutes
                delay.behind[ahead] += minutes
            elif event.state in states.WAITS:
                delay.add_wait(self._awaited(event, max(event.start, since) + minutes / 2), minutes)
            elif event.state in _BY_STATE:
                parts[_BY_STATE[event.state]] += minutes
            elif event.work is not None and event.work is not work.members[0]:
                if shortages := self._short_elsewhere(work, max(event.start, since) + minutes / 2):
                    delay.add_wait(shortages, minutes)
                else:
                    parts["queueing"] += minutes
                    delay.behind[event.work.task.order] += minutes
            elif event.state == states.RUNNING:
                if work.commitment and work.commitment.status == "running":
                    begun = work.commitment.share_done
                else:
                    begun = 0
                usual = minutes * work.nominal * (1 - begun) / self._ran[work.members[0].index]
                parts["work"] += usual
                parts["slow_running"] += minutes - usual
            elif event.state == states.IDLE and event.end > work.not_before + SAME:
                parts["closed"] += minutes
            elif event.work is None:
                self._attribute_idle(work, max(event.start, since), minutes, delay)
            elif event.state == states.STARVED and work.load:
                parts["queueing"] += minutes  # for the rest of its load
                delay.behind[self._last_in_load(work).task.order] += minutes
            else:
                parts["held"] += minutes
        parts["rest"] += rest  # slivers too short for the log

    def _short_elsewhere(self, work: Work, time: float) -> list[Shortage]:
        """What kept a queueing task from another machine that stood idle: plans leave those that nobody could run."""
        if not self._shop.has_needs or time < work.not_before:
            return []
        shortages: list[Shortage] = []
        for machine, mode in work.operation.modes.items():
            events = self._log.get(machine, ())
            index = bisect_right(self._ends.get(machine, ()), time)
            if machine != work.machine and index < len(events) and events[index].state in _STANDING:
                shortages = self._availability.shortages(mode.needs, time)
                if not shortages:
                    break
        return shortages

    def _attribute_idle(self, work: Work, since: float, minutes: float, delay: Delay) -> None:
        """Attribute idle time of a machine that picks its own tasks.

        Its log does not say why it left this one, so the plan's constraints are consulted.
        """
        turns = [self._end[other.index] for other, why in self._graph.waits(work) if why is WaitReason.BULKER]
        turns += [self._start[other.index] for other, why in self._graph.waits(work) if why is WaitReason.FIRST_IN]
        blocked = min(max([since, *turns]) - since, minutes)
        held = min(max(work.not_before - since - blocked, 0.0), minutes - blocked)
        closes = self._shop.calendars[work.machine].window(since)[1]
        must_finish = self._shop.machines[work.machine].at_shift_end == "finish"
        delay.parts["blocking"] += blocked
        delay.parts["held"] += held
        cause = "closed" if must_finish and self._start[work.index] >= closes else "held"
        for length, shortages in self._availability.periods(work.mode.needs, since + blocked + held, since + minutes):
            if shortages:
                delay.add_wait(shortages, length)
            else:
                delay.parts[cause] += length

    def _did_not_fit(self, event: Event) -> bool:
        """Whether the machine stood because the task in hand would not have ended before closing."""
        return event.state == states.IDLE and bool(event.work and event.end > event.work.not_before + SAME)

    def _last_in_load(self, work: Work) -> Work:
        others = (member for member in work.load if member is not work)
        return max(others, key=lambda one: max(self._input(one, False).time, one.operation.release))

    def _awaited(self, event: Event, time: float) -> list[Shortage]:
        """The crews, skills or tools that a waiting machine lacks at this instant."""
        work = event.work
        machine = self._shop.machines[event.machine or ""]
        if event.state == states.WAITING_FOR_CREW:
            is_repair = work is not None and event.start >= self._start[work.index] - SAME
            return [("crew", (machine.repair_crew if is_repair else machine.changeover_crew) or "")]
        assert work is not None
        if event.state == states.WAITING_FOR_TOOL:
            needs = Needs(tools=work.mode.needs.tools)
            every = [("tool", tool) for tool, _ in needs.tools]
        else:
            needs = Needs(portions=work.mode.needs.portions)
            every = [("crew", name) for name in dict.fromkeys(portion.name for portion in needs.portions)]
        return self._availability.shortages(needs, time) or every

    def _stretches(self, machine: str, since: float, until: float) -> Iterator[tuple[Event, float]]:
        events = self._log[machine]
        for index in range(bisect_right(self._ends.get(machine, ()), since), len(events)):
            if (event := events[index]).start >= until:
                return
            yield event, min(event.end, until) - max(event.start, since)
