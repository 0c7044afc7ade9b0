"""The arrays of the event driver. Tasks are numbered as the plan's works are."""

from typing import NamedTuple

from twin.engine.arrays import Array, Plant, Run, Schedule, record
from twin.engine.references import by_reference

# Where a task stands: anyone's to choose; passed or bound to a machine; or in hand.
OPEN, PASSED, BOUND, TAKEN = range(4)
# What a machine does when its timer is due.
(
    FREE, CALL_CREW, AWAIT_CREW, WITH_CREW, RELEASE_CREW, AWAIT_START, START, PROCESS, RESUME, STRETCH_OVER,
    AWAIT_LAST_PIECE, END, CHOOSE, FINISHED, CALL_TOOLS, AWAIT_TOOLS, CHANGE_OVER, CALL_OPERATORS, AWAIT_OPERATORS,
) = range(19)  # fmt: skip
NO_PATIENCE = -1.0

# `block_end` is the last task of its rolling lot, and `inside` how many of its links come from that lot.
NODE = record(
    "first_in last_in first_out last_out first_option last_option block_end inside family rank",
    "forecast_end",
    "bound",
)
# A link that is `to_end` holds back the end of a task that overlaps the step before.
LINK = record("source target", flags="at_start rests to_end")
# A task on a machine that may choose it: its mean minutes there, and the time before which it is not taken out of turn.
OPTION = record("task mode machine family", "takes hold")
POLICY = record("", "patience notice tolerance", "strict follows_forecast constrained has_limits")

# `missing` counts the links that have not yet happened, and `unstarted` those whose source has not even started.
# A machine's list is a ring through `next` and `previous`, closed by an extra node after the tasks'.
TASK_STATE = record(
    "status mode machine turn missing unstarted missing_end next previous",
    "ready delivered end_after expected start end",
    "announced queued started ended",
)
MACHINE_STATE = record(
    "phase then task family window crew left first_queued queued last_assigned bound",
    "minutes called stretch since began duration share done_at usual_end cycle changeover staffed_until",
    "has_worked stopping has_news lacks_tools is_staffed pausing",
)
CREW_STATE = record("calls window", "free unclaimed next_free")
# `first_news` is the first machine that may have been notified, and `reach` the latest time that was looked up.
CLOCK = record("lane first_news unfinished waiting", "now reach", "on_forecast has_tool_news has_operator_news")
TIMER = record("owner", "time")  # a node of a tournament tree: the machine or task whose timer is first below it


@by_reference
class Network(NamedTuple):
    """A plan as a precedence graph, with the choices that its execution leaves. Threads share it."""

    policy: Array  # one record
    planned: Schedule
    nodes: Array  # by task
    links_in: Array  # in order of target
    links_out: Array  # in order of source
    options: Array  # a task on a machine that may choose it
    initial_tasks: Array  # the states with which every replication begins
    initial_machines: Array


@by_reference
class FloorArrays(NamedTuple):
    """The state of one replication. Each thread has its own."""

    plant: Plant
    network: Network
    clock: Array  # one record
    tasks: Array
    machines: Array
    crews: Array
    tools: Array  # how many of each are free
    waiting: Array  # the machines that wait for tools or operators, in the order of the plan
    staffed_by: Array  # by machine and portion: a place in `Plant.portion_crews`
    spare: Array  # by crew, while a task is staffed
    queues: Array  # by machine, from its `first_queued`: the options that are ready, or may soon be
    timers: Array  # a tournament tree over the machines
    arrivals: Array  # the same over the tasks: when each joins its queues
    carried_out: Schedule  # tasks in the order in which they are taken
    run: Run  # with one lane
    results: Run  # with a lane for each replication
