"""The arrays that compiled code works on. Index -1 means none; `first` and `last` bound a slice, last excluded."""

from typing import Any, NamedTuple

import numpy as np

from twin.engine.references import by_reference

Array = Any  # Numba's arrays are not NumPy's; records in them have attributes

NONE = -1
PLANNED, RUNNING, DONE = range(3)  # a task's status
NOMINAL, CORNERS, SAMPLED = range(3)  # what a run's lanes stand for; CORNERS has three: low, likely and high
FIXED, TRIANGULAR, FUZZY, UNIFORM, LOGNORMAL, GAMMA, EXPONENTIAL, WEIBULL, EMPIRICAL = range(9)


def record(integers: str = "", numbers: str = "", flags: str = "", keys: str = "") -> np.dtype:
    """A record type, from the names of its fields of each kind."""
    kinds = ((keys, "u8"), (numbers, "f8"), (integers, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# A duration. `a`, `b` and `c` are its parameters in order, but a lognormal has its median and sigma, and a gamma its
# scale. `first` and `last` point into Plant.tables, for a gamma or an empirical one.
DISTRIBUTION = record("kind first last", "mean a b c")
WINDOW = record("", "opens closes open_before")  # `open_before`: the calendar's open minutes until it opens
SHIFT = record("name", "opens closes")
STREAM = record("gap length", keys="gap_key length_key")  # a machine's failures, or its samples
# `family` is what it is set up for at the start. `table`, `first_changeover` and `kinds` locate its changeover table.
# If it `finishes`, it starts only what fits before closing, and never pauses for a closing.
MACHINE = record(
    "first_window last_window first_shift family table first_changeover kinds section setup min_products "
    "repair_crew changeover_crew changeover_portion",
    "free_from worked setup_cost running_cost max_cycle load_size",
    "always_open finishes has_stops unlimited",
    "idle_key",
)
CREW = record("size first_window last_window")
# An amount that one of these crews, in Plant.portion_crews, has to give. It `repeats` if the one before is the same.
PORTION = record("first_crew last_crew", "amount", "repeats")
TOOL_NEED = record("tool count")
DELIVERY = record("delay", "date", keys="key")  # one whose delay varies
FAMILY = record("kind", flags="named")  # families that no changeover row tells apart are of one kind
CHANGEOVER = record("time", "cost off_grade", "forbidden counts")  # `counts` in the KPI `changeovers`
# An option is an operation on one of its machines. Operations of one step share their modes, but not their options.
OPERATION = record(
    "order product family first_mode last_mode first_option first_predecessor last_predecessor "
    "first_successor last_successor first_delivery last_delivery",
    "quantity release earliest_release",
    "split was_planned",
    "duration_key changeover_key",
)
# `time` and `per_unit` are distributions, and the two `nominal` fields their means.
MODE = record(
    "machine time per_unit storage first_portion last_portion first_tool last_tool",
    "nominal nominal_per_unit min_wait max_wait",
    "overlap fifo",
)
BULKER = record("storage", "capacity")
# For an order served from stock, `served_by` is its product's demand up to and including it.
ORDER = record("stocked day first_part last_part", "due due_latest weight quantity served_by")
PART = record("first last")  # a component of an order: its last operations, in Plant.part_ends
STOCKED = record("", "stock limit contribution holding_cost")
# Plant-wide values. `idle` is that family's index, and `horizon` how far the calendars are unrolled.
TERMS = record(
    "sections shift_names idle",
    "now horizon stock_limit contribution mean_weight",
    "ranking has_waits has_previous",
)
# `sibling` is another lot of the operation; the three `previous` are on the machine, in the bulker, and in FIFO turn.
# A task that `follows` is done with the one that leads its load, which does the waiting and takes the time for all.
# `pause` is the builder's estimate of the open time for which the task stands without its operators.
TASK = record(
    "operation mode machine bulker status changeover sibling previous previous_fill previous_drain "
    "first_output last_output next_in_load",
    "quantity not_before pause share_done start end",
    "follows",
)
OUTPUT = record("product", "quantity")
CLOCK = record("count", "at length")  # the next stop of one stream


@by_reference
class Plant(NamedTuple):
    """A shop as read-only arrays of records, which refer to each other by index. Threads share it.

    Most fields hold the record type of their name. Rows are in the order of the shop's own tables.
    """

    terms: Array  # one record
    machines: Array
    crews: Array
    portions: Array
    portion_crews: Array
    tool_needs: Array
    tools: Array  # how many there are of each
    windows: Array  # each calendar's last one never closes
    shifts: Array  # the open part of each; a calendar's last one never opens
    streams: Array  # by machine and kind of stop
    distributions: Array
    tables: Array  # quantiles of gamma distributions, and the values of empirical ones
    families: Array
    changeovers: Array
    # Square tables of indices into `changeovers`, by the places of the kinds before and after.
    changeover_between: Array
    kind_places: Array  # by Machine.table and kind
    operations: Array
    links: Array  # the predecessors and successors of each operation
    deliveries: Array
    modes: Array
    previous_turn: Array  # by option: its place in the previous plan
    bulkers: Array
    fed_by: Array  # by bulker and machine
    feeds: Array
    orders: Array
    parts: Array
    part_ends: Array
    stocked: Array
    day_ends: Array
    demand: Array  # by day and stocked product: all that is due so far


@by_reference
class Schedule(NamedTuple):
    """A plan as TASK records in topological order, with the heads of the linked lists that run through them."""

    size: Array  # one number: the tasks in use
    tasks: Array
    first_lot: Array  # by operation: the head of its `sibling` list
    last_task: Array  # by machine
    last_drain: Array  # by machine: its last task that drains first-in, first-out storage
    last_fill: Array  # by bulker
    outputs: Array  # what the runs to stock make
    shipments: Array  # by day and stocked product


@by_reference
class Stops(NamedTuple):
    """The failure clocks of a run, with the parts of the plant and the seeds from which their stops are drawn."""

    streams: Array
    distributions: Array
    tables: Array
    seeds: Array
    clocks: Array  # by machine, lane and kind of stop
    memory: Array  # the same, then by count: gap and length, NaN until drawn


@by_reference
class Run(NamedTuple):
    """The state and the results of several replications of one schedule. The lane is the last index of each array."""

    lane_kind: int  # NOMINAL, CORNERS or SAMPLED
    seeds: Array  # one per lane
    stops: Stops
    next_stop: Array  # by machine: the value of `worked` at which it next stops
    free: Array  # by machine: when it comes free
    window: Array  # by machine: its present calendar window
    worked: Array  # by machine: its minutes of processing so far
    start: Array  # by task
    end: Array  # by task
    changeover_time: Array
    overtime: Array
    made: Array  # by day and stocked product
    drawn: Array  # by option: whether its times are remembered; empty if the seeds are used only once
    times: Array  # per task and per unit, then by option
    changeover_distribution: Array  # by operation, or empty like `drawn`: the distribution whose times are remembered
    changeover_times: Array
    scratch: Array  # two rows of working space
    backlog: Array  # by day and stocked product
    shift_load: Array  # by shift name
    kpis: Array  # in the order of `kpis.NAMES`
    completion: Array  # by order
