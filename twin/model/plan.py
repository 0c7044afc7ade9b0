"""A plan: which machine does what, in which order. Also what has become of a plan on the floor."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal

from twin.model.clock import SECOND
from twin.model.execution import Execution
from twin.model.materials import Allocation
from twin.model.reports import Report
from twin.model.rows import Row


@dataclass(frozen=True, slots=True)
class Task(Row):
    """One row of a plan. `start` and `end` are a forecast; only `not_before` holds work back.

    The time of a `pinned` task is its `not_before`, which a plan takes from `start` if it is empty.

    `product` names a component of the order. If it names a product made to stock, `order` is the name of a run, and
    the rows of one run are made side by side. Without `quantity`, a task makes all that its step needs.
    """

    machine: str
    order: str
    step: int
    product: str | None = None
    quantity: float | None = None
    start: float | None = None
    end: float | None = None
    bulker: str | None = None
    not_before: float | None = None
    lot: str | None = None  # orders of one lot run back to back
    pinned: bool = False  # it stays on its machine and at its time, whatever is planned around it
    load: str | None = None  # tasks that follow each other on a machine with the same one are done together
    booking: int = field(default=0, compare=False, repr=False, kw_only=True)  # its number, if the floor reported it

    @property
    def pin_missed_by(self) -> float:
        """The minutes by which a pinned task's forecast start is after its pinned time; otherwise 0."""
        if not self.pinned or self.not_before is None or self.start is None:
            return 0.0
        if self.start > self.not_before + SECOND:
            return self.start - self.not_before
        return 0.0


def retimed(task: Task, start: float | None, end: float | None, bulker: str | None) -> Task:
    """As `dataclasses.replace`, but quicker: every forecast copies every task."""
    work = task.machine, task.order, task.step, task.product, task.quantity
    held = task.not_before, task.lot, task.pinned, task.load
    return Task(*work, start, end, bulker, *held, origin=task.origin, booking=task.booking)


@dataclass(frozen=True, slots=True)
class Shipment(Row):
    """A `quantity` of surplus `product` for an `outlet`, sent at the end of `day` once demand is served."""

    outlet: str
    product: str
    day: date
    quantity: float


@dataclass(frozen=True, slots=True)
class Plan:
    """Which machine does what, in which order: `tasks`, any `shipments` of stock, and the `execution` to follow.

    The tasks' times are a forecast for strict execution at nominal times.
    """

    tasks: tuple[Task, ...]
    shipments: tuple[Shipment, ...] = ()
    name: str = field(default="", compare=False)
    execution: Execution = field(default_factory=Execution)
    # For a plan that starts from a floor state: its time, and its rows, which a plan's file does not hold.
    as_of: float | None = field(default=None, compare=False, kw_only=True)
    floor: tuple[Report, ...] = field(default=(), compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        tasks = tuple(self.tasks)
        if any(task.pinned and task.not_before is None for task in tasks):
            tasks = tuple(map(_with_pinned_time, tasks))
        object.__setattr__(self, "tasks", tasks)
        object.__setattr__(self, "shipments", tuple(self.shipments))

    def in_order(self) -> list[Task]:
        """Tasks as machines and bulkers take them: by start, and a row without one after its machine's row above."""
        above: dict[str, tuple[float, float]] = {}
        keys = []
        for task in self.tasks:
            if task.start is not None:
                end = task.start if task.end is None else task.end
                above[task.machine] = (task.start, end)
            keys.append(above.get(task.machine, (float("-inf"), 0.0)))
        return [self.tasks[index] for index in sorted(range(len(keys)), key=keys.__getitem__)]


def _with_pinned_time(task: Task) -> Task:
    """A pin without a start gets one from its first forecast, and keeps that."""
    if task.pinned and task.not_before is None:
        return replace(task, not_before=task.start)
    return task


@dataclass(frozen=True, slots=True)
class Commitment:
    """A task that every plan keeps at the head of its machine.

    `done` has its actual start and end; `running` has its actual start, and `share_done` of its work behind it. A
    `frozen` task has yet to start, with `share_done` of its changeover behind it.
    """

    task: Task
    status: Literal["done", "running", "frozen"]
    share_done: float = 0.0
    paused: bool = False  # it is done as far as it came, and the rest was set aside
    closed: bool = False  # what is missing of its step will not be made
    guessed: tuple[str, ...] = ()  # which of start, end and length were not reported
    takes: float | None = None  # its mean minutes in all, where the floor expects it to end at another time

    def began_before_the_start(self, now: float) -> bool:
        """If so, the scenario's stock no longer holds the components that it took."""
        return self.status != "frozen" and ((self.task.start or 0.0) < 0 or (now <= 0 and self.share_done > 0))

    def so_far(self, now: float) -> tuple[float, float]:
        """The start and end of the work done on it so far. A task that has not started has `now` for both."""
        if self.status == "done" and self.task.end is not None:
            end = self.task.end
        else:
            end = now
        start = end if self.task.start is None else self.task.start
        return start, end


@dataclass(frozen=True, slots=True)
class MachineState:
    """A `machine` at the floor's `now`: under repair until `down_until`, after `worked` minutes of processing."""

    machine: str
    down_until: float = 0.0
    worked: float = 0.0  # minutes of processing so far, which its failure clock has run


@dataclass(frozen=True, slots=True)
class FloorState:
    """The floor at `now`. Commitments name their bulkers, and follow whatever they wait for.

    `bookings` are those of them that were read from `reports`, each of which the shop makes an operation of its own.
    `notes` say how the reports were read.
    """

    now: float = 0.0
    commitments: tuple[Commitment, ...] = ()
    machines: tuple[MachineState, ...] = ()
    previous: Plan | None = None  # the plan that `moves` are counted against
    move_cost: float = 0.0  # added to the objective per move
    bookings: tuple[Commitment, ...] = ()
    reports: tuple[Report, ...] = ()
    pins: tuple[Task, ...] = ()  # the rows that every new plan must have
    up_to_pins: tuple[Task, ...] = ()  # with all that they waited for in their own plan, in its order
    notes: tuple[str, ...] = field(default=(), compare=False)
    stock_taken: tuple[Allocation, ...] = ()  # made components that begun steps drew, ahead of orders due sooner
    pinned_in: Plan | None = field(default=None, compare=False)  # the pins' own plan, for a search to start from
