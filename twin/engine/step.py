"""When one task can start and when it ends. Every driver in the engine times its tasks with these functions.

A `window` is an index into a machine's open stretches. It only moves forward, so no lookup starts from the beginning.
"""

from twin.engine.arrays import NONE, RUNNING, Array, Plant
from twin.engine.compiler import inlined, outlined
from twin.model.clock import EPSILON


@inlined
def nominal_minutes(mode: Array, quantity: float) -> float:
    """The mean running time of this quantity in this mode."""
    return mode.nominal + quantity * mode.nominal_per_unit


@inlined
def option_of(operation: Array, mode: int) -> int:
    """The index of the option that is this operation in this one of its modes."""
    return operation.first_option + mode - operation.first_mode


@inlined
def share_left(task: Array) -> float:
    """The share of its running time that the task still has to do."""
    return 1 - task.share_done if task.status == RUNNING else 1.0


@inlined
def load_minutes(plant: Plant, tasks: Array, index: int, mode: int) -> float:
    """The mean running time of a task in this mode or, if it leads a load, of that load's longest."""
    minutes = nominal_minutes(plant.modes[mode], tasks[index].quantity)
    member = tasks[index].next_in_load
    while member != NONE:
        minutes = max(minutes, nominal_minutes(plant.modes[tasks[member].mode], tasks[member].quantity))
        member = tasks[member].next_in_load
    return minutes


@inlined
def changeover_minutes(plant: Plant, machine: int, changeover: int) -> float:
    """The mean time of a changeover, with the machine's setup time."""
    time = plant.changeovers[changeover].time
    setup = plant.machines[machine].setup
    minutes = 0.0 if time == NONE else plant.distributions[time].mean
    if setup == NONE:
        return minutes
    return minutes + plant.distributions[setup].mean


@inlined
def handover(mode: Array, start: float, end: float) -> float:
    """When the next step may start, after a task with these times."""
    return (start if mode.overlap else end) + mode.min_wait


@inlined
def estimate(
    plant: Plant, machine: int, window: int, free: float, changeover: float, ready: float, takes: float
) -> tuple[float, float, int]:
    """A task's start and end without stops, and the window at its start. The changeover begins at `free`."""
    finishes = plant.machines[machine].finishes
    free, window = advance(plant.windows, window, free, changeover)
    start, window = next_start(plant.windows, window, max(free, ready), takes if finishes else 0.0)
    if finishes:
        return start, start + takes, window
    return start, advance(plant.windows, window, start, takes)[0], window


@inlined
def next_start(windows: Array, window: int, time: float, needs: float) -> tuple[float, int]:
    """The first open instant from `time` that has `needs` minutes left before closing."""
    while True:
        if windows[window].closes > time + EPSILON:
            time = max(time, windows[window].opens)
            if needs <= windows[window].closes - time + EPSILON:
                return time, window
        window += 1


@inlined
def advance(windows: Array, window: int, time: float, work: float) -> tuple[float, int]:
    """When `work` minutes of open time from `time` are over."""
    while work > 0:
        closes = windows[window].closes
        if closes > time + EPSILON:
            time = max(time, windows[window].opens)
            if work <= closes - time + EPSILON:
                return time + work, window
            work -= closes - time
        window += 1
    return time, window


@outlined
def open_time(windows: Array, machine: Array, start: float, end: float) -> float:
    """The machine's open minutes between two instants, by binary search."""
    return max(_open_until(windows, machine, end) - _open_until(windows, machine, start), 0.0)


@inlined
def _open_until(windows: Array, machine: Array, time: float) -> float:
    low = machine.first_window
    high = machine.last_window - 1
    while low < high:
        middle = (low + high) // 2
        if windows[middle].closes < time:
            low = middle + 1
            high = high
        else:
            low = low
            high = middle
    return open_clock(windows[low], time)


@inlined
def open_clock(window: Array, time: float) -> float:
    """All open minutes up to `time`, which lies in this window or in the closed time before it."""
    return window.open_before + max(time - window.opens, 0.0)
