"""Where an order's time went in one run, and which machines held the plant back. All is read from its record."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from twin.model.graph import PlanGraph, WaitReason, Work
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
    states.WAITING_FOR_CREW: "crew",
    states.WAITING_FOR_OPERATOR: "crew",
    states.WAITING_FOR_TOOL: "tool",
}
_BUSY = (states.RUNNING, states.CHANGEOVER, states.REPAIR, states.SAMPLE, states.WAITING_FOR_CREW)
SAME = 1e-6  # minutes
Point = tuple[Work, bool]  # a work's end, or else its start


@dataclass
class Delay:
    parts: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PARTS, 0.0))
    behind: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # its queueing, by order
    machines: dict[str, float] = field(default_factory=lambda: defaultdict(float))  # its time, by machine
    awaited: dict[tuple[str, str], float] = field(default_factory=lambda: defaultdict(float))  # by cause and name


class Trace:
    def __init__(self, graph: PlanGraph, record: RunRecord) -> None:
        self._graph, self._shop, self._start, self._end = graph, graph.shop, record.start, record.end
        self._deliveries = record.deliveries
        self._now = graph.shop.scenario.state.now
        self._log: dict[str, list[Event]] = defaultdict(list)
        size = len(graph.works)
        self._record = record
        self._ran = [0.0] * size
        self._busy = [0.0] * size
        for event in record.log or ():
            if event.machine is not None:
                self._log[event.machine].append(event)
                if event.work and event.state in _BUSY:
                    self._count(event, event.work.index)
        self._ends = {machine: [event.end for event in events] for machine, events in self._log.items()}

    def delay(self, order: Order, completion: float) -> Delay:
        """Back from its completion, along those of its own tasks that each next one waited for longest."""
        delay, time = Delay(), completion
        start = delay.parts["start"] = min(max(order.release, self._now), completion)
        work, at_end = self.last_work(order), True
        gap = "rest"
        if order.product in self._shop.stocked:
            gap = "unplanned" if work is None and completion > self._shop.due(order) + SAME else gap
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
            self._divide(work, delivered, until, delay)
            work, at_end = supplied.work, supplied.at_end
        delay.parts[gap] += time - start
        return delay

    def critical(self, last: list[Work]) -> dict[str, float]:
        """By machine, its busy minutes on the chains of waits that end in this work."""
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
        """What completes the order. For one served from stock, the run that covers it, if it needs and has one."""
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
        shop, turn = self._shop, (self._shop.due(order), order.order)
        alike = (row for row in shop.orders.values() if row.product == order.product)
        day, shipments = shop.clock.day(order.due or 0.0), self._graph.plan.shipments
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
        """The last of its input. With overlap, that may be what its end waited for."""
        held = self._record.end_held_by.get(work.index) if at_end else None
        return held or self._record.supplied.get(work.index, Wakeup(0.0))

    def _last_delivery(self, work: Work) -> tuple[float, str]:
        arrivals = ((self._deliveries.get(one, one.expected), one.product) for one in work.operation.supplies)
        return max(arrivals, default=(0.0, ""))

    def _held_by(self, work: Work, at_end: bool) -> Point | None:
        held = self._record.end_held_by.get(work.index) if at_end else None
        held = held or self._record.start_held_by.get(work.index)
        return (held.work, held.at_end) if held and held.work else None

    def _divide(self, work: Work, since: float, until: float, delay: Delay) -> None:
        """Share out this stretch by what the work's machine did in it.

        Closed time that comes while the work waits behind another order is that order's doing.
        """
        parts, rest = delay.parts, until - since
        delay.machines[work.machine] += rest
        ahead = None
        for event, minutes in self._stretches(work.machine, since, until):
            rest -= minutes
            is_shut = event.state == states.CLOSED or self._did_not_fit(event)
            if not is_shut and event.work is not None and event.work is not work.members[0]:
                ahead = event.work.task.order
            elif not is_shut and event.state not in (states.CHANGEOVER, states.WAITING_FOR_CREW):
                ahead = None
            if is_shut and ahead is not None and event.start < self._start[work.index] - SAME:
                parts["queueing"] += minutes
                delay.behind[ahead] += minutes
            elif event.state in _BY_STATE:
                parts[_BY_STATE[event.state]] += minutes
                names = self._awaited(event)
                for name in names:
                    delay.awaited[_BY_STATE[event.state], name] += minutes / len(names)
            elif event.work is not None and event.work is not work.members[0]:
                parts["queueing"] += minutes
                delay.behind[event.work.task.order] += minutes
            elif event.state == states.RUNNING:
                begun = work.commitment.share_done if work.commitment and work.commitment.status == "running" else 0
                usual = minutes * work.nominal * (1 - begun) / self._ran[work.members[0].index]
                parts["work"] += usual
                parts["slow_running"] += minutes - usual
            elif event.state == states.IDLE and event.end > work.not_before + SAME:
                parts["closed"] += minutes
            elif event.work is None:
                self._divide_unchosen(work, max(event.start, since), minutes, parts)
            elif event.state == states.STARVED and work.load:
                parts["queueing"] += minutes  # for the rest of its load
                delay.behind[self._last_in_load(work).task.order] += minutes
            else:
                parts["held"] += minutes
        parts["rest"] += rest  # slivers too short for the log

    def _divide_unchosen(self, work: Work, since: float, minutes: float, parts: dict[str, float]) -> None:
        """A machine that chooses its tasks stood empty, so its log cannot tell why it did not take this one."""
        turns = [self._end[other.index] for other, why in self._graph.waits(work) if why is WaitReason.BULKER]
        turns += [self._start[other.index] for other, why in self._graph.waits(work) if why is WaitReason.FIRST_IN]
        blocked = min(max([since, *turns]) - since, minutes)
        held = min(max(work.not_before - since - blocked, 0.0), minutes - blocked)
        closes = self._shop.calendars[work.machine].window(since)[1]
        must_finish = self._shop.machines[work.machine].at_shift_end == "finish"
        parts["blocking"] += blocked
        parts["held"] += held
        parts["closed" if must_finish and self._start[work.index] >= closes else "held"] += minutes - blocked - held

    def _did_not_fit(self, event: Event) -> bool:
        """Whether the machine stood because the task in hand would not have ended before closing."""
        return event.state == states.IDLE and bool(event.work and event.end > event.work.not_before + SAME)

    def _last_in_load(self, work: Work) -> Work:
        others = (member for member in work.load if member is not work)
        return max(others, key=lambda one: max(self._input(one, False).time, one.operation.release))

    def _awaited(self, event: Event) -> list[str]:
        """The crews, skills or tools that a machine is waiting for, if it is."""
        work, machine = event.work, self._shop.machines[event.machine or ""]
        if event.state == states.WAITING_FOR_CREW:
            is_repair = work is not None and event.start >= self._start[work.index] - SAME
            return [(machine.repair_crew if is_repair else machine.changeover_crew) or ""]
        if work and event.state == states.WAITING_FOR_OPERATOR:
            return list(dict.fromkeys(portion.name for portion in work.mode.needs.portions))
        return [tool for tool, _ in work.mode.needs.tools] if work and event.state == states.WAITING_FOR_TOOL else []

    def _stretches(self, machine: str, since: float, until: float) -> Iterator[tuple[Event, float]]:
        events = self._log[machine]
        for index in range(bisect_right(self._ends.get(machine, ()), since), len(events)):
            if (event := events[index]).start >= until:
                return
            yield event, min(event.end, until) - max(event.start, since)
