"""Failure clocks, which run with processing time alone."""

import math

import numpy as np

from twin.kernel.arrays import NONE, Stops
from twin.kernel.compiler import inlined, outlined
from twin.kernel.draws import STRIDE, quantile, share
from twin.model.clock import EPSILON


@outlined
def wind_up(stops: Stops, machine: int, lane: int, worked: float) -> float:
    """Set the machine's clocks, and return the processing time at which its first stop comes."""
    for kind in range(2):
        clock = stops.clocks[machine, lane, kind]
        clock.count, clock.at = 0, np.inf
        if stops.streams[machine, kind].gap != NONE:
            clock.at = 0.0
            _move_on(stops, machine, lane, kind)
            while clock.at < worked - EPSILON:
                _move_on(stops, machine, lane, kind)
    return _next_stop(stops, machine, lane)


@outlined
def take_stop(stops: Stops, machine: int, lane: int) -> tuple[float, float]:
    """The length of the stop that has come, and when the next one comes."""
    kind = int(stops.clocks[machine, lane, 1].at < stops.clocks[machine, lane, 0].at)
    length = stops.clocks[machine, lane, kind].length
    _move_on(stops, machine, lane, kind)
    return length, _next_stop(stops, machine, lane)


@inlined
def _next_stop(stops: Stops, machine: int, lane: int) -> float:
    return min(stops.clocks[machine, lane, 0].at, stops.clocks[machine, lane, 1].at)


@inlined
def _move_on(stops: Stops, machine: int, lane: int, kind: int) -> None:
    clock, stream, memory = stops.clocks[machine, lane, kind], stops.streams[machine, kind], stops.memory
    count = clock.count
    remembered = count < memory.shape[3]
    if remembered and not math.isnan(memory[machine, lane, kind, count, 0]):
        gap, length = memory[machine, lane, kind, count, 0], memory[machine, lane, kind, count, 1]
    else:
        future, offset = stops.futures[lane], np.uint64(count) * STRIDE
        gap = quantile(stops.laws[stream.gap], stops.tables, share(future, stream.gap_key + offset))
        length = quantile(stops.laws[stream.length], stops.tables, share(future, stream.length_key + offset))
        if remembered:
            memory[machine, lane, kind, count, 0], memory[machine, lane, kind, count, 1] = gap, length
    clock.count, clock.at, clock.length = count + 1, clock.at + gap, length
