"""One class per table of a scenario, one field per column. Times are minutes; instants count from the start."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from twin.model.clock import DAY
from twin.model.durations import ZERO, Duration
from twin.model.errors import NOWHERE, Origin

ANY = "*"
IDLE = "idle"
EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)  # Monday is 0


@dataclass(frozen=True, slots=True)
class Row:
    """The base of all rows. `origin` says where one came from, for messages; it takes no part in comparisons."""

    origin: Origin = field(default=NOWHERE, kw_only=True, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Settings(Row):
    """What holds for a whole scenario: its `start` and `timezone`, its `objective`, and plant-wide limits."""

    format: int = field(default=1, compare=False)  # as stated; `formats.format_of` says which one is needed
    name: str = ""
    start: datetime = datetime(2027, 1, 4)
    timezone: str = "UTC"
    objective: str | None = None
    note: str = ""
    currency: str = ""
    date_order: str | None = None  # how files write dates and numbers, where they leave it open
    decimal: str | None = None
    fuzzy_maximum: str = "component"  # or "ranking"
    satisfaction_mean_weight: float = 0.8  # the rest goes to the least satisfied order
    stock_limit: float | None = None  # of all products made to stock together
    horizon: float | None = None  # the last day on which stock is counted; without it, the last day with demand
    min_lot_weight: float | None = None  # kg
    max_lot_weight: float | None = None
    execution: tuple[str, ...] = ()  # the ways of following a plan that the floor allows; without any, all


@dataclass(frozen=True, slots=True)
class Shift(Row):
    """A weekly shift of a `calendar`: from `start` to `end` on each of its `days`. `shift` is its name."""

    calendar: str
    days: tuple[int, ...]
    start: float  # minute of the day
    end: float
    shift: str | None = None

    @property
    def minutes(self) -> float:
        """By the wall clock. A shift that ends at or before its start ends the next day."""
        return (self.end - self.start) % DAY or DAY


@dataclass(frozen=True, slots=True)
class Period(Row):
    """A closure or a period of overtime, from `start` to `end`: of a `machine`, of a `calendar`, or else of all."""

    start: float
    end: float
    calendar: str | None = None
    machine: str | None = None
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Machine(Row):
    """A machine or line, or `count` identical ones: its hours, failures, setup, costs and limits.

    `kind` is only a label. `at_shift_end` says whether a task pauses at closing, or starts only if it fits and then
    finishes. `initial_family` is what it is set up for at the start.
    """

    machine: str
    kind: str = "line"
    calendar: str | None = None
    at_shift_end: str = "pause"  # or "finish"
    available_from: float = 0.0
    initial_family: str | None = None
    time_between_failures: Duration | None = None
    time_to_repair: Duration | None = None
    repair_crew: str | None = None
    changeover_crew: str | None = None
    section: str | None = None  # lines whose loads are compared; without it, those that share a step
    time_between_samples: Duration | None = None  # of processing, like failures
    sample_time: Duration | None = None
    setup_time: Duration = ZERO  # before every task, on top of any changeover
    setup_cost: float = 0.0
    running_cost: float = 0.0  # per minute
    min_products: int = 0
    max_cycle: float | None = None  # nominal running and changeover time, from idle to idle
    width: float | None = None  # cm; lets products made to stock run side by side
    speed: float | None = None  # cm per minute
    min_run: float = 0.0  # of a run to stock
    count: int | None = 1  # None: unlimited
    group: str | None = None  # its work centre
    efficiency: float = 1.0  # running times are divided by it
    needs: tuple[str, ...] = ()  # as on routes, for every task
    load_size: float | None = None  # of an oven or vat: the quantity that tasks of one family may share

    @property
    def first_family(self) -> str:
        """What it is set up for at the start."""
        return self.initial_family or IDLE

    @property
    def stops(self) -> list[tuple[str, Duration, Duration]]:
        """Each kind of stop that the machine has: its state in the log, the time between two, and the length of one."""
        kinds = (
            ("repair", self.time_between_failures, self.time_to_repair),
            ("sample", self.time_between_samples, self.sample_time),
        )
        return [(state, gap, length) for state, gap, length in kinds if gap and length]


@dataclass(frozen=True, slots=True)
class Crew(Row):
    """`size` interchangeable people with one `calendar` and the same `skills`, who run, set up or repair machines."""

    crew: str
    size: int
    calendar: str | None = None
    skills: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Tool(Row):
    """A mould, die or fixture, of which there are `count`. A task holds it from its changeover to its end."""

    tool: str
    count: int = 1


@dataclass(frozen=True, slots=True)
class Bulker(Row):
    """A silo or bin that holds one batch, of at most `capacity`, between two steps.

    Routes name its group, `storage`. `fed_by` and `feeds` are the machines that fill and drain it; if empty, any may.
    """

    bulker: str
    storage: str
    capacity: float | None = None
    fed_by: tuple[str, ...] = ()
    feeds: tuple[str, ...] = ()
    fifo: bool = False  # among the batches bound for one line; set on one bulker, it holds for the group

    @property
    def room(self) -> float:
        """Its capacity, which is infinite if none is given."""
        return self.capacity or math.inf


@dataclass(frozen=True, slots=True)
class Product(Row):
    """A product or component: its changeover `family`, its `stock` at the start, its prices and its dimensions."""

    product: str
    family: str | None = None
    grade: float | None = None  # the same throughout a family
    made_to: str = "order"  # or "stock": its orders are served from stock at the end of their due day
    stock: float = 0.0
    stock_limit: float | None = None
    contribution: float = 0.0  # per unit made
    holding_cost: float = 0.0  # per unit in stock at a day's end
    batch_unit: float | None = None  # batches made from demand are multiples of this
    width: float | None = None  # cm
    weight_per_length: float | None = None  # units of quantity per cm
    unit_weight: float | None = None  # kg
    cross_section: float | None = None  # mm²
    density: float | None = None  # kg/m³
    lead_time: float | None = None  # from the start, until what is short of a bought component can be had

    @property
    def family_name(self) -> str:
        """A product without a family is its own."""
        return self.family or self.product


@dataclass(frozen=True, slots=True)
class Component(Row):
    """One unit of `product` needs `quantity` of `component`, there before `step`, or else before its first."""

    product: str
    component: str
    quantity: float = 1.0
    step: int | None = None


@dataclass(frozen=True, slots=True)
class Receipt(Row):
    """A delivery of a component that is on order. It comes `delay` after its date."""

    product: str
    quantity: float
    date: float
    delay: Duration = ZERO


@dataclass(frozen=True, slots=True)
class Route(Row):
    """One `step` of a `product` on one `machine`. A step with several rows has alternative machines.

    It takes `time`, plus `time_per_unit` for each unit. Its output waits between `min_wait` and `max_wait` for the next
    step, in a bulker of `storage` if that is given.
    """

    product: str
    step: int
    machine: str
    time: Duration | None = None
    time_per_unit: Duration | None = None
    min_wait: float = 0.0  # after this step
    max_wait: float | None = None
    storage: str | None = None
    split: bool = False  # into whole-piece lots; set on one row, it holds for the step
    overlap: bool = False  # the next step may start once this one has started
    rolling_speed: float | None = None  # m/s
    slip: float = 1.0
    allowance: float = 0.0
    average_rate: float | None = None  # kg per hour so far
    expected_breakdown: float = 0.0
    order: str | None = None  # the rows with an order are its whole route, in place of the product's
    rate: float | None = None  # units an hour, in place of time_per_unit
    per: float = 1.0  # the number of units that time_per_unit is for
    family: str | None = None  # in place of the product's; set on one row, it holds for the step
    yield_: float = 1.0  # the share that comes out good; the lowest of a step's rows holds for the step
    needs: tuple[str, ...] = ()  # crews, skills and tools, each after its amount: "0.5 Operators"


@dataclass(frozen=True, slots=True)
class Changeover(Row):
    """The sequence-dependent `time`, `cost` and `off_grade` product of going `from_` one family `to` another.

    Either may be `ANY` or `IDLE`. Without a `machine`, it holds on all.
    """

    from_: str
    to: str
    time: Duration | None  # None: forbidden
    machine: str | None = None
    cost: float = 0.0
    off_grade: float = 0.0  # tonnes
    when: str = "always"  # or "grade_up", "grade_down"


@dataclass(frozen=True, slots=True)
class Order(Row):
    """A `quantity` of a `product`, which may start at `release` and is wanted by `due`.

    `weight` multiplies its tardiness. With `due_latest` the due date is fuzzy: satisfaction falls to 0 by then.
    """

    order: str
    product: str
    quantity: float = 1.0
    release: float = 0.0
    due: float | None = None
    due_latest: float | None = None
    weight: float = 1.0


@dataclass(frozen=True, slots=True)
class Outlet(Row):
    """A place that takes surplus stock, such as a depot."""

    outlet: str
    limit: float | None = None  # of all products, with what it holds already
    days: tuple[int, ...] = EVERY_DAY  # on which it receives


@dataclass(frozen=True, slots=True)
class OutletStock(Row):
    """What an `outlet` holds of a `product` at the start, and the `limit` that it can hold."""

    outlet: str
    product: str
    stock: float = 0.0
    limit: float | None = None
