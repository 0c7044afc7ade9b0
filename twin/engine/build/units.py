"""Cutting crews and tools into the units that the builder books, and booking what committed work holds."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from twin.engine.arrays import Array
from twin.engine.build.sharing import UNIT_ROUNDING
from twin.model.graph import Work
from twin.model.shop import Shop

FINEST_GRAIN = 20  # units per member


def units_of(shop: Shop, holding: Iterable[tuple[Work, float]]) -> dict[str, Array]:
    """The fields of `ProblemData`. `holding` is the committed work that has yet to end, each with its end."""
    amounts: dict[str, set[float]] = defaultdict(lambda: {1.0})
    at_once = 1  # the most members or tools of a kind that one task holds
    for needs in {mode.needs for one in shop.operations for mode in one.modes.values()} if shop.has_needs else ():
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
            _hold(tools[tool], count, end)
        for portion in work.mode.needs.portions if work.has_begun else ():
            if present := [crew for crew in portion.crews if shop.crew_calendars[crew].next_start(now) <= now]:
                crew = min(present, key=lambda crew: crews[crew][0])
                until = min(end, shop.crew_calendars[crew].window(now)[1])
                _hold(crews[crew], math.ceil(portion.amount * grain[crew] - UNIT_ROUNDING), until)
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


def _hold(units: Array, count: int, until: float) -> None:
    units[:count] = np.maximum(units[:count], until)
    units.sort()
