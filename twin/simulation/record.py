"""What a run leaves behind: its times, and on request its event log."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twin.model.clock import EPSILON
from twin.model.graph import PlanGraph, Work
from twin.model.materials import Supply

RUNNING = "running"
CHANGEOVER = "changeover"
REPAIR = "repair"
SAMPLE = "sample"
WAITING_FOR_CREW = "waiting for crew"
BLOCKED = "blocked"
STARVED = "starved"
IDLE = "idle"
CLOSED = "closed"
WAITING_FOR_OPERATOR = "waiting for operator"
WAITING_FOR_TOOL = "waiting for tool"
WAITS = (WAITING_FOR_CREW, WAITING_FOR_OPERATOR, WAITING_FOR_TOOL)
MACHINE_STATES = (RUNNING, CHANGEOVER, REPAIR, SAMPLE, *WAITS, BLOCKED, STARVED, IDLE, CLOSED)
FILLING = "filling"
RESTING = "resting"
DRAINING = "draining"


class Event(NamedTuple):
    """One entry of the event log: a `machine` was in a `state` from `start` to `end`.

    `work` is the one in hand, or waited for. An entry without a machine is about that work's bulker.
    """

    machine: str | None
    state: str
    start: float
    end: float
    work: Work | None


class Hold(NamedTuple):
    """A `machine` held an `amount` of a `resource`, which is a crew or a tool, from `start` to `end`."""

    resource: str
    amount: float
    start: float
    end: float
    machine: str


class Wakeup(NamedTuple):
    """The `time` at which a wait was over, and the `work` that ended it: by its end or, unless `at_end`, its start.

    A wait for a date has no work.
    """

    time: float
    work: Work | None = None
    at_end: bool = True


class RunRecord:
    """The outcome of one replication.

    `start` and `end` are by the index of the work, and `running` is each machine's minutes of processing. `log` is None
    unless the event log was asked for.
    """

    def __init__(self, graph: PlanGraph, with_log: bool) -> None:
        shop = graph.shop
        size = len(graph.works)
        self.start = [0.0] * size
        self.end = [0.0] * size
        self.bulkers: dict[int, str] = {}  # in the order in which they were taken
        self.running = dict.fromkeys(shop.machines, 0.0)
        self.changeover_time = self.overtime = 0.0
        self.log: list[Event] | None = [] if with_log else None
        self.holds: list[Hold] = []  # kept with the log
        # Kept with the log too: the last of each work's input, the binding wait of its start, and that of its end.
        self.supplied: dict[int, Wakeup] = {}
        self.start_held_by: dict[int, Wakeup] = {}
        self.end_held_by: dict[int, Wakeup] = {}
        self.deliveries: dict[Supply, float] = {}  # when those came whose delay varies
        self._day_ends = list(shop.days.values())
        self._products = {product: index for index, product in enumerate(shop.stocked)}
        self.made = np.zeros((len(self._day_ends), len(self._products)))  # to stock, by day and product

    def book_hold(self, hold: Hold) -> None:
        if self.log is not None and hold.end > hold.start:
            self.holds.append(hold)

    def book_output(
        self, run: Work, share: float, start: float, end: float, open_time: Callable[[float, float], float]
    ) -> None:
        """Spread this share of a run's output evenly over the open time from `start` to `end`."""
        total = open_time(start, end)
        booked = 0.0
        for day in range(bisect_left(self._day_ends, start - EPSILON), len(self._day_ends)):
            day_end = self._day_ends[day]
            over = end <= day_end + EPSILON
            if over:
                so_far = 1.0
            elif total > 0:
                so_far = open_time(start, day_end) / total
            else:
                so_far = 0.0
            for row in run.rows:
                self.made[day, self._products[row.product or ""]] += (row.quantity or 0.0) * share * (so_far - booked)
            if over:
                return
            booked = so_far
