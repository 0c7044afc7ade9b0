"""The cooling schedule, in the objective's own units."""

import math
from dataclasses import dataclass

import numpy as np

from twin.engine.build.builder_arrays import BREACH
from twin.engine.incremental.timetable import MISS, Timetable
from twin.engine.incremental.timetable_packing import Layout

HOT, COLD = 0.4, 0.045  # of the cost of a typical step for the worse
SLOPE = 0.001  # of that cost, per task time by which a task ends sooner
LAST_SLOPE = 0.1  # the share of it that never fades
RAMP = 8.0  # task times
SMOOTHED = 0.85  # the share of the schedule in which the cost is smoothed
FINES = (0.1, 3.0)  # the first and the last, in minute prices
FINE_STEPS = 8
FINED, MENDED = 0.45, 0.8  # the shares of the schedule until which limits are soft, and the bounty rises
BOUNTY_RISE = 1e4
QUENCH = 0.04  # the last share of the schedule, in which the temperature falls to nothing


@dataclass(frozen=True)
class Temperatures:
    """A geometric cooling schedule from `hot` to `cold`. `slope` is the first weight of the timetable's guide.

    `ramp` is the open minutes over which the cost's steps are smoothed when it is `hot`, and `minute_price` roughly
    what a minute's delay costs.
    """

    hot: float
    cold: float
    slope: float
    ramp: float
    minute_price: float

    def at(self, cooled: float, heat: float) -> tuple[float, float, float]:
        """The temperature, the guide's weight and the ramp, at this share of the schedule."""
        first = max(heat * self.hot, self.cold)
        temperature = first * (self.cold / first) ** cooled * min((1 - cooled) / QUENCH, 1.0)
        return temperature, self.slope * max(1 - cooled, LAST_SLOPE), self._ramp_at(temperature, cooled)

    def fine_rate_at(self, cooled: float) -> float:
        """The rising fine for a minute beyond a pin or a `max_wait`, in a few steps; zero once they are hard."""
        if cooled >= FINED:
            return 0.0
        first, last = FINES
        step = int(cooled / FINED * FINE_STEPS)
        return self.minute_price * first * (last / first) ** (step / (FINE_STEPS - 1))

    def bounty_at(self, cooled: float) -> float:
        """What mending a breach is worth. For one that fines did not mend, it starts at one typical move."""
        if not FINED <= cooled < MENDED:
            return BREACH
        return min(self.hot / HOT / MISS * BOUNTY_RISE ** ((cooled - FINED) / (MENDED - FINED)), BREACH)

    def _ramp_at(self, temperature: float, cooled: float) -> float:
        """It falls faster than the temperature, and in steps, since each change prices all orders anew."""
        if cooled >= SMOOTHED:
            return 0.0
        return self.ramp * 2.0 ** (round(4 * math.log2(temperature / self.hot)) / 2)


def temperatures(layout: Layout, timetable: Timetable) -> Temperatures:
    """A schedule from above the objective's largest term to below its smallest, each for one typical move."""
    prices = layout.prices[0]
    nodes = timetable.nodes[: layout.size]
    weight = float(np.median(layout.plant.orders["weight"]))
    per_minute = prices["tardiness"] * weight + prices["makespan"] / 2 + prices["spread"] + prices["load_imbalance"]
    running = prices["running_cost"] * layout.plant.machines["running_cost"][nodes["machine"]] * nodes["takes"]
    changeovers = (nodes["price"] - running)[nodes["price"] - running > 1e-9]
    steps = [per_minute * prices["task_time"], prices["late_orders"] / 2, running.mean() / 4, prices["moves"] * 2]
    steps.append(2.5 * changeovers.mean() if changeovers.size else 0.0)
    steps = [float(step) for step in steps if step > 0] or [1.0]
    cheapest = max(min(steps), max(steps) / 100)
    # Where operators bound the makespan, a minute lost is shared among them, so steps are smaller.
    is_shared = prices["makespan"] > prices["tardiness"]
    if is_shared:
        scale = float(layout.pools.capacities.max(initial=1.0)) ** -0.5
    else:
        scale = 1.0
    task_time = float(prices["task_time"])
    return Temperatures(
        hot=scale * HOT * max(steps),
        cold=scale * COLD * cheapest,
        slope=SLOPE * cheapest / task_time,
        ramp=RAMP * task_time,
        minute_price=max(steps) / task_time,
    )
