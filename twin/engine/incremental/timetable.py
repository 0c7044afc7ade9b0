"""The arrays of incremental evaluation.

A node is a task that is not committed. They are numbered by operation, so each follows its predecessors, and an order's
are adjacent. After them comes one head per machine, which closes its list into a ring and stands for its committed
work; then one per ring of pools of operators or tools.
"""

from typing import NamedTuple

from twin.engine.arrays import Array, Plant, record
from twin.engine.build.builder_arrays import ProblemData
from twin.engine.references import by_reference

RANK_GAP = 1e-3  # the least by which ranks rise along an arc, once times have spread
MISS = 0.01  # the breach of a pin or a max_wait that does not hold
ROUNDING = 1e-6  # of a crew's member
SLOTS, SLOT_BITS = 12, 5
MOST_STAFFINGS = 2**SLOT_BITS

# What a change may alter. `clock` is the start in its machine's open minutes. `price` and `breaches` are all that does
# not depend on times: the changeover before the task, and running it there. A head has those of its machine's limits.
# `earlier` and `later` are its neighbours in its pool, and `holder` is the one that it waited for there.
# If it waits there, it is held back until `asks`. It takes its tools, or else its operators, at `holds_from`.
# One that `follows` shares the load of the node before. It `is_held` back if it would end before `least_end`, too soon
# for its max_wait; `unfed` is its start if no predecessor with a max_wait held it up. `missed` is a breach that times
# cause, and `fine` what takes its place while limits are soft. `staffings` says which of its mode's it has in each
# period between shift changes, by the period's number modulo `SLOTS`.
NODE = record(
    "previous next mode machine window turn pool earlier later holder",
    "start end rank clock takes changeover quantity price breaches busy_until least_end unfed missed fine asks "
    "holds_from",
    "follows is_held",
    keys="saved_in staffings",
)
# What no change alters. Its predecessors and successors are slices of `Timetable.arcs`. If it `completes`, its times
# bear on its order's cost. `tie_break` is added to its rank, so that no two are equal. It is `coupled` if it is pinned,
# or may be in a load or on either side of a max_wait.
LOT = record(
    "operation order family first_predecessor last_predecessor first_successor last_successor pinned_mode "
    "earlier_alike later_alike",
    "release earliest_end tie_break pinned_at",
    "completes coupled",
)
# `cause` is the node that this one waited for. Of the late orders that wait for this one in turn, `stake` is the cost,
# `pull` what a minute's delay adds and `relief` what a minute's gain saves. Once its `clock` passes `latest`, some
# order costs `rate` a minute more, and `jump` at once. `credit` is the change of cost expected of it while queued.
SENSITIVITY = record(
    "cause waiting requeued", "stake pull relief latest rate jump credit", "is_queued", "queued_in moved_in requeued_in"
)
# `discount` is what smoothing takes off its cost, and `steepness` what that adds to the cost of an open minute.
DELIVERY = record("order", "completion cost guide discount steepness", keys="saved_in")
# What a mode needs: `pool` is its ring, and its staffings are rows of `Timetable.amounts`. `first` and `last` bound its
# slice of `Timetable.wanted`, in which crews follow tools.
DEMAND = record("pool first_staffing last_staffing first first_crew last")
QUEUED = record("node", "rank")
# The committed work on a machine: whether there is any, its minutes, and how many different products it makes.
COMMITTED = record("products", "cycle", "exists")
# The objective's weight on each KPI. `task_time` is the mean running time.
PRICES = record(
    numbers="makespan tardiness late_orders changeovers changeover_time changeover_cost off_grade family_switches "
    "running_cost load_imbalance spread moves task_time"
)
# `guide` is no part of the cost. It is lower when tasks end sooner, which gives a search a slope on plateaus.
# Nor is `discount`, which smooths the cost's steps over `ramp` open minutes. To a search, mending a breach is worth
# `bounty`: less than `BREACH` makes it look for a cheap way.
TOTALS = record(numbers="cost guide discount ramp bounty breaches makespan load_imbalance")
# The change in hand. `reach` is how many minutes it may gain a task, `frontier` the highest rank that it has disturbed.
# `patience` is how often it may queue a node again.
EDIT = record("nodes deliveries queued patience", "reach frontier", "shifts_load", "number")


@by_reference
class Timetable(NamedTuple):
    """A schedule with its nominal times and cost, for one thread."""

    plant: Plant
    problem: ProblemData
    size: int  # nodes, without the heads
    lots: Array
    first_lot: Array  # by operation, and one more
    arcs: Array
    committed: Array  # by machine
    products: Array  # by machine: those of its committed work, and room for `min_products`
    demands: Array  # by mode
    amounts: Array  # by staffing and pool
    wanted: Array
    has_choices: bool  # whether any mode has several staffings
    shift_changes: Array  # the bounds of the periods in which no capacity changes
    capacities: Array  # by period and pool
    prices: Array  # one record
    least_makespan: float
    keeps_waits: bool
    fine_rate: float  # for a minute beyond a pin or a `max_wait`; zero unless those limits are soft
    is_coupled: bool  # whether any lot is
    nodes: Array
    deliveries: Array  # by order
    load: Array  # by machine: running minutes
    totals: Array  # two records: the current ones, and those before the change in hand
    edit: Array  # one record
    saved_nodes: Array  # the undo log
    saved_indices: Array
    saved_deliveries: Array
    queue: Array  # a binary heap
    sensitivities: Array
    critical: Array  # the nodes with a stake or a breach; the last element counts them
    by_machine: Array  # the nodes machine by machine, as they were when last surveyed
    first_of_machine: Array
    stack: Array


class Solution(NamedTuple):
    """All that a timetable's plan consists of, by node."""

    mode: Array
    quantity: Array
    rank: Array
    follows: Array
    gives_up: Array  # whether it is not held back, as that would not keep its `max_wait`
