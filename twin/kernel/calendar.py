"""Open time. A `window` is an index that only moves forward, so no lookup starts from the beginning."""

from twin.kernel.arrays import Array
from twin.kernel.compiler import inlined, outlined
from twin.model.clock import EPSILON


@inlined
def next_start(windows: Array, window: int, time: float, needs: float) -> tuple[float, int]:
    while True:
        if windows[window].closes > time + EPSILON:
            time = max(time, windows[window].opens)
            if needs <= windows[window].closes - time + EPSILON:
                return time, window
        window += 1


@inlined
def advance(windows: Array, window: int, time: float, work: float) -> tuple[float, int]:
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
    return max(_open_until(windows, machine, end) - _open_until(windows, machine, start), 0.0)


@inlined
def _open_until(windows: Array, machine: Array, time: float) -> float:
    low, high = machine.first_window, machine.last_window - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if windows[middle].closes < time else (low, middle)
    return windows[low].open_before + max(time - windows[low].opens, 0.0)
