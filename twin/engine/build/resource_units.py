"""The builder's view of crews and tools. Each is a sorted row of units, with the time at which each unit comes free.

A unit is a tool, or the smallest share of a member that any task needs. Like machines, units are only ever booked at
their ends. This estimates the waits that the event driver works out in order of time.
"""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from twin.engine.arrays import NONE, Array
from twin.engine.build.builder_arrays import Builder
from twin.engine.compiler import inlined, outlined
from twin.engine.staffing import crew_window, staff
from twin.engine.step import advance, next_start, nominal_minutes, open_time
from twin.model.clock import EPSILON
from twin.model.graph import Work
from twin.model.shop import Shop

ROUNDING = 1e-6  # minutes
UNIT_ROUNDING = 0.04  # of a unit: 0.33 counts as a third


@inlined
def shares_anything(builder: Builder, mode: int) -> bool:
    """Whether the mode needs operators, tools or a changeover crew."""
    mode_row = builder.plant.modes[mode]
    has_setters = builder.plant.machines[mode_row.machine].changeover_portion != NONE
    return has_setters or mode_row.first_portion < mode_row.last_portion or mode_row.first_tool < mode_row.last_tool


@outlined
def estimate_shared(
    builder: Builder, mode: int, changeover: float, ready: float, takes: float, books: bool
) -> tuple[float, float, int]:
    """As `step.estimate`, with the waits for tools and crews. If it `books`, they are held from now on."""
    plant = builder.plant
    mode_row = builder.plant.modes[mode]
    machine = plant.machines[mode_row.machine]
    window = builder.window[mode_row.machine]
    time = builder.free[mode_row.machine]
    if mode_row.first_tool < mode_row.last_tool:
        time = max(time, ready, tools_free(builder, mode))
    taken = time
    first = machine.changeover_portion
    if first != NONE and changeover > EPSILON:
        _, time, window = _work(builder, first, first + 1, window, time, changeover, False, books)
    else:
        time, window = advance(plant.windows, window, time, changeover)
    time = max(time, ready)
    if mode_row.first_portion < mode_row.last_portion and takes > EPSILON:
        start, end, window = _work(
            builder, mode_row.first_portion, mode_row.last_portion, window, time, takes, machine.finishes, books
        )
    else:
        start, window = next_start(plant.windows, window, time, takes if machine.finishes else 0.0)
        if machine.finishes:
            end = start + takes
        else:
            end = advance(plant.windows, window, start, takes)[0]
    if books:
        for need in range(mode_row.first_tool, mode_row.last_tool):
            _hold(builder, plant.crews.size + plant.tool_needs[need].tool, plant.tool_needs[need].count, taken, end)
    return start, end, window


@outlined
def book_shared(
    builder: Builder, index: int, changeover: float, ready: float, alone: float
) -> tuple[float, float, int]:
    """Book a task that could start at `alone` if it shared nothing. It keeps its waits for the sweep to price."""
    plant = builder.plant
    task = builder.schedule.tasks[index]
    machine = plant.machines[task.machine]
    takes = nominal_minutes(plant.modes[task.mode], task.quantity)
    start, end, window = estimate_shared(builder, task.mode, changeover, ready, takes, True)
    task.not_before = start if start > alone + EPSILON else 0.0
    occupied = end - start if machine.finishes else open_time(plant.windows, machine, start, end)
    pause = occupied - takes
    task.pause = pause if pause > ROUNDING else 0.0
    return start, end, window


@inlined
def tools_free(builder: Builder, mode: int) -> float:
    """The first instant at which enough of each of the mode's tools are free."""
    plant = builder.plant
    time = 0.0
    for need in range(plant.modes[mode].first_tool, plant.modes[mode].last_tool):
        first = builder.problem.first_unit[plant.crews.size + plant.tool_needs[need].tool]
        time = max(time, builder.units[first + plant.tool_needs[need].count - 1])
    return time


@inlined
def operators_free(builder: Builder, mode: int, time: float) -> float:
    """The first instant from `time` at which the mode's operators are to be had, while its machine is open."""
    mode_row = builder.plant.modes[mode]
    if mode_row.first_portion == mode_row.last_portion:
        return time
    return _work(
        builder,
        mode_row.first_portion,
        mode_row.last_portion,
        builder.window[mode_row.machine],
        time,
        0.0,
        False,
        False,
    )[0]


@outlined
def _work(
    builder: Builder, first: int, last: int, window: int, time: float, minutes: float, finishes: bool, books: bool
) -> tuple[float, float, int]:
    """The start and end of work with this slice of portions, stretch by stretch, and a window not after its end."""
    plant = builder.plant
    start = np.inf
    while True:
        if not (finishes and start < np.inf):
            time, window = next_start(plant.windows, window, time, minutes if finishes else 0.0)
        later = _count_free(builder, first, last, time)
        if not staff(plant, first, last, builder.spare, builder.chosen):
            if later == np.inf:  # shares that were rounded up no longer fit
                return min(start, time), time + minutes, window
            time = later
            continue
        start = min(start, time)
        closes = np.inf if finishes else plant.windows[window].closes
        for depth in range(last - first):
            closes = min(closes, crew_window(plant, plant.portion_crews[builder.chosen[depth]], time).closes)
        is_last = minutes <= closes - time + EPSILON
        end = time + minutes if is_last else closes
        if books:
            for depth in range(last - first):
                crew = plant.portion_crews[builder.chosen[depth]]
                units = math.ceil(plant.portions[first + depth].amount * builder.problem.grain[crew] - UNIT_ROUNDING)
                _hold(builder, crew, max(units, 1), time, end)
        if is_last:
            return start, end, window
        minutes -= end - time
        time = end


@inlined
def _count_free(builder: Builder, first: int, last: int, time: float) -> float:
    """Fill `builder.spare` for the crews of these portions. Returns when the next of their members comes."""
    plant = builder.plant
    problem = builder.problem
    later = np.inf
    for portion in range(first, last):
        for place in range(plant.portions[portion].first_crew, plant.portions[portion].last_crew):
            crew = plant.portion_crews[place]
            opens = crew_window(plant, crew, time).opens
            if opens > time + EPSILON:
                builder.spare[crew] = 0.0
                later = min(later, opens)
                continue
            unit = _first_busy(builder, crew, time)
            builder.spare[crew] = (unit - problem.first_unit[crew] + UNIT_ROUNDING) / problem.grain[crew]
            if unit < problem.first_unit[crew + 1]:
                later = min(later, builder.units[unit])
    return later


@inlined
def _first_busy(builder: Builder, row: int, time: float) -> int:
    """The first unit of this crew or tool that is still busy at `time`; one past its last if none is."""
    unit = builder.problem.first_unit[row]
    while unit < builder.problem.first_unit[row + 1] and builder.units[unit] <= time + EPSILON:
        unit += 1
    return unit


@outlined
def _hold(builder: Builder, row: int, count: int, start: float, end: float) -> None:
    """Book the units that came free last before `start`, which leaves the others to earlier work."""
    units = builder.units
    first = builder.problem.first_unit[row]
    last = builder.problem.first_unit[row + 1]
    for _ in range(count):
        unit = max(_first_busy(builder, row, start) - 1, first)
        until = max(end, units[unit])
        while unit + 1 < last and units[unit + 1] < until:
            units[unit] = units[unit + 1]
            unit += 1
        units[unit] = until


FINEST_GRAIN = 20  # units per member


def units_of(shop: Shop, holding: Iterable[tuple[Work, float]]) -> dict[str, Array]:
    """The fields of `ProblemData`. `holding` is the committed work that has yet to end, each with its end."""
    amounts: dict[str, set[float]] = defaultdict(lambda: {1.0})
    at_once = 1  # the most members or tools of a kind that one task holds
    if shop.has_needs:
        for needs in {mode.needs for one in shop.operations for mode in one.modes.values()}:
            total = sum(portion.amount for portion in needs.portions)
            at_once = max(at_once, math.ceil(total), *(count for _, count in needs.tools))
            for portion in needs.portions:
                for crew in portion.crews:
                    amounts[crew].add(portion.amount)
    grain = {name: _grain(amounts[name]) for name in shop.crews}
    most = at_once * len(shop.machines)
    crews = {name: np.zeros(min(row.size, most) * grain[name]) for name, row in shop.crews.items()}
    tools = {name: np.zeros(min(row.count, most)) for name, row in shop.tools.items()}
    now = shop.scenario.state.now
    for work, end in holding:
        for tool, count in work.mode.needs.tools:
            _book_units(tools[tool], count, end)
        if work.has_begun:
            for portion in work.mode.needs.portions:
                if present := [crew for crew in portion.crews if shop.crew_calendars[crew].next_start(now) <= now]:
                    crew = min(present, key=lambda crew: crews[crew][0])
                    until = min(end, shop.crew_calendars[crew].window(now)[1])
                    _book_units(crews[crew], math.ceil(portion.amount * grain[crew] - UNIT_ROUNDING), until)
    rows = [*crews.values(), *tools.values()]
    return {
        "grain": np.array(list(grain.values()), float),
        "first_unit": np.cumsum([0, *map(len, rows)]).astype(np.int32),
        "units": np.concatenate([np.zeros(0), *rows]),
    }


def _grain(amounts: set[float]) -> int:
    """The fewest units per member that make all these amounts whole."""
    for grain in range(1, FINEST_GRAIN):
        if all(abs(amount * grain - max(round(amount * grain), 1)) <= UNIT_ROUNDING for amount in amounts):
            return grain
    return FINEST_GRAIN


def _book_units(units: Array, count: int, until: float) -> None:
    units[:count] = np.maximum(units[:count], until)
    units.sort()
