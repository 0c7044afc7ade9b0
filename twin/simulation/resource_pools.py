"""Crews, tools and operators: the resources that machines share. Each pool is an `Arbiter`.

Members of a crew go to repairs and changeovers in order of call. Tools and operators go to the waiting task that is
earliest in the plan.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import simpy

from twin.model.calendar import Calendar, Window
from twin.model.clock import EPSILON
from twin.model.graph import PlanGraph, Work
from twin.model.needs import SHARE_ROUNDING, Needs, staff


class CrewCall(NamedTuple):
    """A `machine`'s request for one member, first made at `time`. `granted` is triggered when it gets one."""

    time: float
    machine: str
    granted: simpy.Event


class CrewPool:
    """The members of one crew. While none is free, calls queue, first come, first served.

    Calls are granted only once the instant is over, so that those of one instant go in order of machine name.
    """

    wake = math.inf

    def __init__(self, env: simpy.Environment, name: str, size: int, calendar: Calendar) -> None:
        self._env = env
        self._free = float(size)
        self._calendar = calendar
        self.name = name
        self._calls: list[CrewCall] = []

    def call(self, since: float, machine: str) -> simpy.Event:
        """The event of getting a member, who must be given back with `release`."""
        self._calls.append(CrewCall(since, machine, self._env.event()))
        return self._calls[-1].granted

    @property
    def spare(self) -> float:
        """The members that running work may have: none while a call waits."""
        return 0.0 if self._calls else self._free

    def take(self, amount: float) -> None:
        self._free -= amount

    def release(self, amount: float = 1.0) -> None:
        self._free += amount

    def decide(self) -> bool:
        """Grant the earliest call if a member is free. Returns whether one was granted."""
        if self._free < 1 - SHARE_ROUNDING or not self._calls:
            return False
        earliest = min(call.time for call in self._calls)
        first = min((call for call in self._calls if call.time <= earliest + EPSILON), key=lambda call: call.machine)
        self._calls.remove(first)
        self._free -= 1
        first.granted.succeed()
        return True

    def window_with(self, machine: Calendar, time: float) -> Window:
        """What is left of the next stretch in which both the crew and the machine are open."""
        while True:
            own = self._calendar.window(time)
            theirs = machine.window(time)
            time = max(time, own[0], theirs[0])
            closes = min(own[1], theirs[1])
            if closes - time > EPSILON:
                return time, closes


MOST_REORDERINGS = 5


class ResourceRequest(NamedTuple):
    """A `work`'s request for its tools or its operators. `granted` is triggered when it gets them."""

    work: Work
    hours: Calendar  # nothing is granted while these are closed,
    fits: float  # or have fewer minutes left than this
    started: float | None  # when the work began, if it has
    granted: simpy.Event


class ToolPool:
    """The tools of a plant. A task gets all its tools at once or waits, so tasks cannot deadlock over them.

    A request that cannot be granted does not hold up later ones.
    """

    def __init__(self, env: simpy.Environment, graph: PlanGraph) -> None:
        self._env = env
        self._graph = graph
        self._free = {name: row.count for name, row in graph.shop.tools.items()}
        self._requests: list[ResourceRequest] = []
        self.wake = math.inf

    def request(self, work: Work, hours: Calendar) -> simpy.Event:
        """The event of getting the work's tools while `hours` are open. They must be given back with `release`."""
        self._requests.append(ResourceRequest(work, hours, 0.0, None, self._env.event()))
        return self._requests[-1].granted

    def are_free(self, needs: Needs) -> bool:
        return all(self._free[tool] >= count for tool, count in needs.tools)

    def take(self, work: Work) -> None:
        """Take the work's tools even if they are not free. For work that is running already."""
        for tool, count in work.mode.needs.tools:
            self._free[tool] -= count

    def release(self, work: Work) -> None:
        for tool, count in work.mode.needs.tools:
            self._free[tool] += count

    def decide(self) -> bool:
        """Grant every request that can be, in the plan's order. Returns whether any was."""
        now = self._env.now
        waiting = len(self._requests)
        self.wake = math.inf
        for request in sorted(self._requests, key=lambda request: self._graph.ranks[request.work.index]):
            if (opens := request.hours.next_start(now)) > now + EPSILON:
                self.wake = min(self.wake, opens)
            elif self.are_free(request.work.mode.needs):
                self.take(request.work)
                self._requests.remove(request)
                request.granted.succeed()
        return len(self._requests) < waiting


class OperatorPool:
    """Staffs running work from the crews. A task gets all its operators at once, or waits.

    A crew that a repair or a changeover is waiting for gives none. A plan that is being timed will be ranked by its new
    starts from then on. While `settling`, requests are therefore served as that ranking will serve them, so that the
    timed plan runs as its times say.
    """

    def __init__(self, env: simpy.Environment, graph: PlanGraph, crews: Mapping[str, CrewPool], settling: bool) -> None:
        self._env = env
        self._graph = graph
        self._crews = crews
        self._settling = settling
        self._requests: list[ResourceRequest] = []
        self.wake = math.inf

    def request(self, work: Work, hours: Calendar, fits: float, started: float | None) -> simpy.Event:
        """The event of getting a crew for each portion. They must be given back with `release`."""
        self._requests.append(ResourceRequest(work, hours, fits, started, self._env.event()))
        return self._requests[-1].granted

    def release(self, work: Work, crews: list[str]) -> None:
        for portion, crew in zip(work.mode.needs.portions, crews, strict=True):
            self._crews[crew].release(portion.amount)

    def staffed_from(self, needs: Needs, time: float) -> float:
        """The first instant from `time` by which each portion has had a crew come in."""
        calendars = self._graph.shop.crew_calendars
        arrivals = (min(calendars[crew].next_start(time) for crew in portion.crews) for portion in needs.portions)
        return max(arrivals, default=time)

    def leaving(self, crews: list[str]) -> float:
        """When the first of these crews closes."""
        return min(self._graph.shop.crew_calendars[crew].window(self._env.now)[1] for crew in crews)

    def decide(self) -> bool:
        """Grant every request that can be, in the plan's order. Returns whether any was."""
        self.wake = math.inf
        ranked = sorted(filter(self._is_open, self._requests), key=lambda one: self._graph.ranks[one.work.index])
        if self._settling:
            grants = self._settled_grants(ranked)
        else:
            grants = self._grants(ranked)
        for request, crews in grants.items():
            for portion, crew in zip(request.work.mode.needs.portions, crews, strict=True):
                self._crews[crew].take(portion.amount)
            self._requests.remove(request)
            request.granted.succeed(crews)
        return bool(grants)

    def _is_open(self, request: ResourceRequest) -> bool:
        return self._has_come(request.hours.next_start(self._env.now, request.fits))

    def _has_come(self, time: float) -> bool:
        """Whether `time` is now or past. If not, the pool is woken then."""
        if time <= self._env.now + EPSILON:
            return True
        self.wake = min(self.wake, time)
        return False

    def _grants(self, requests: list[ResourceRequest]) -> dict[ResourceRequest, list[str]]:
        """The crews that each request would get, if they were served in this order."""
        calendars = self._graph.shop.crew_calendars
        free = {}
        for name in {name for request in requests for name in request.work.mode.needs.crews}:
            is_in = self._has_come(calendars[name].next_start(self._env.now))
            free[name] = self._crews[name].spare if is_in else 0.0
        grants = {}
        for request in requests:
            portions = request.work.mode.needs.portions
            if (crews := staff(portions, free)) is not None:
                grants[request] = crews
                for portion, crew in zip(portions, crews, strict=True):
                    free[crew] -= portion.amount
        return grants

    def _settled_grants(self, ranked: list[ResourceRequest]) -> dict[ResourceRequest, list[str]]:
        """Paused work goes first, in order of start; then what starts now, by the name of its machine."""
        paused = [request for request in ranked if request.started is not None]
        paused.sort(key=lambda request: (round(request.started or 0.0, 8), request.work.machine))
        fresh = [request for request in ranked if request.started is None]
        for _ in range(MOST_REORDERINGS):
            grants = self._grants(paused + fresh)
            starting = sorted(filter(grants.__contains__, fresh), key=lambda request: request.work.machine)
            if fresh[: len(starting)] == starting:
                break
            fresh = starting + [request for request in fresh if request not in grants]
        return grants
