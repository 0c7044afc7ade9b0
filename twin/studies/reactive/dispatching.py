"""Dispatching live: a machine that comes free takes the waiting task that a rule puts first.

The rule's own plan settles lot sizes, runs and the turns at bulkers. A task is claimed only once all that it waits for
is claimed, and the plan's next task can always be, so the floor cannot lock up. Rules see mean times only.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from twin.model import rows
from twin.model.clock import EPSILON
from twin.model.futures import futures
from twin.model.graph import PlanGraph, Work
from twin.model.plan import Plan
from twin.model.scenario import Scenario
from twin.model.shop import shop_of
from twin.simulation.bulkers import Process
from twin.simulation.draws import Future, Sampler
from twin.simulation.floor import Floor
from twin.simulation.machine import Machine
from twin.simulation.record import IDLE, STARVED
from twin.simulation.run import run
from twin.studies.reactive.board import Board
from twin.studies.replicating import Lived

SLACK_SCALE, CHANGEOVER_SCALE = 2.0, 0.5  # in mean task times, and in mean changeover times


@dataclass(slots=True)
class Offer:
    """A task that a machine could start now."""

    work: Work
    ready: float
    takes: float
    changeover: float
    due: float  # its order's, less the work that follows


def _apparent_cost(offer: Offer, now: float, board: Board) -> float:
    weight = offer.work.operation.order.weight if offer.work.operation.order else 1.0
    slack = min(max(offer.due - offer.takes - now, 0.0), 1e7) / (SLACK_SCALE * board.usual_time)
    changing = offer.changeover / (CHANGEOVER_SCALE * board.usual_changeover)
    return slack + changing - math.log(max(weight, 1e-9) / max(offer.takes, 1e-9))


RULES: dict[str, Callable[[Offer, float, Board], float]] = {  # lower goes first
    "fifo": lambda offer, now, board: offer.ready,
    "edd": lambda offer, now, board: board.order_due(offer.work),
    "spt": lambda offer, now, board: offer.takes,
    "atcs": _apparent_cost,
}


@dataclass(frozen=True)
class Dispatching:
    rule: str

    def live(self, scenario: Scenario, plan: Plan, seed: int, replication: int, with_log: bool) -> Lived:
        graph = PlanGraph(shop_of(scenario), plan)
        board, future = Board(graph), Future(Sampler(graph), futures(seed, replication, 1)[0])
        record = run(graph, future, with_log, partial(_Dispatcher, board=board, rule=self.rule))
        return board.carried_out(), record


class _Dispatcher(Machine):
    def __init__(self, floor: Floor, row: rows.Machine, board: Board, rule: str) -> None:
        super().__init__(floor, row)
        self._board, self._rule = board, RULES[rule]

    def operate(self) -> Process:
        board = self._board
        yield from self.come_back()
        for work in list(board.taken[self.name]):  # what is committed
            yield from self.perform(work)
            board.finish(work)
        while board.left[self.name]:
            chosen, wake = self._choose()
            if chosen is None:
                news = board.news(self.env)
                yield news if wake == math.inf else news | self.env.timeout(wake - self.env.now)
                self.note(STARVED if board.queues[self.name] else IDLE)
            else:
                yield from self.perform(board.claim(chosen, self.name))
                board.finish(chosen)
        if board.taken[self.name]:
            yield from self.change_over(rows.IDLE)

    def _await_start(self, work: Work) -> Process:
        yield from super()._await_start(work)
        self._board.announce()  # overlapping steps and turns in storage wait for a start

    def _choose(self) -> tuple[Work | None, float]:
        """The task to take, or else when to look again if nothing happens before."""
        board, now = self._board, self.env.now
        if (bound := board.bound_to(self.name)) is not None:
            return (bound if board.is_open(bound) else None), math.inf
        opens, closes = self.calendar.window(now)
        if opens > now + EPSILON:
            return None, opens
        offers, wake = [], math.inf
        for work in board.open[self.name].values():
            ready = board.ready_at(work, self.floor)
            if work.operation.order is None and work not in board.queues[self.name][:1]:
                ready = max(ready, work.task.start or 0.0)  # made early, it would only sit in stock
            if ready > now + EPSILON:
                wake = min(wake, ready)
                continue
            takes, changeover = work.operation.modes[self.name].nominal(work.quantity), self._changeover(work)
            if self.finishes and now + changeover + takes > closes + EPSILON:
                wake = min(wake, closes)
            else:
                offers.append(Offer(work, ready, takes, changeover, board.due[work.index]))
        offers.sort(key=lambda one: (self._rule(one, now, board), one.work.machine != self.name, one.work.index))
        for offer in offers:
            if board.may_take(offer.work, self.name):
                return offer.work, math.inf
        return self._ahead_of_time(wake)

    def _ahead_of_time(self, wake: float) -> tuple[Work | None, float]:
        """With nothing to start, get ready for the plan's next task, as a fixed plan would."""
        queue, now = self._board.queues[self.name], self.env.now
        if not queue or not self._board.is_open(queue[0]):
            return None, wake
        changeover, ready = self._changeover(queue[0]), self._board.ready_at(queue[0], self.floor)
        if ready == math.inf:
            return (queue[0] if changeover else None), wake
        return (queue[0], wake) if ready - changeover <= now + EPSILON else (None, min(wake, ready - changeover))

    def _changeover(self, work: Work) -> float:
        return self.floor.graph.shop.changeover_time(self.name, self.family, work.operation.family)
