"""Which operators and tools were not to be had, at any instant of one logged run."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise

from twin.model.clock import EPSILON
from twin.model.needs import SHARE_ROUNDING, Needs, staff
from twin.model.shop import Shop
from twin.simulation.record import Hold

Shortage = tuple[str, str]  # the cause of delay, `tool` or `crew`, and the name that the need gives


class Availability:
    """For each crew and tool, how much of it was held as a step function of time."""

    def __init__(self, shop: Shop, holds: Iterable[Hold]) -> None:
        self._shop = shop
        changes: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for hold in holds:
            changes[hold.resource] += [(hold.start, hold.amount), (hold.end, -hold.amount)]
        self._times: dict[str, list[float]] = defaultdict(list)
        self._held: dict[str, list[float]] = defaultdict(lambda: [0.0])
        for name, own in changes.items():
            own.sort()
            self._times[name] = [time for time, _ in own]
            self._held[name] = list(accumulate((amount for _, amount in own), initial=0.0))

    def shortages(self, needs: Needs, time: float) -> list[Shortage]:
        """What keeps these needs from being met at this instant: tools if any are short, or else operators."""
        if tools := [tool for tool, count in needs.tools if self._free(tool, time) < count]:
            return [("tool", tool) for tool in tools]
        free = {crew: self._free(crew, time) for crew in needs.crews}
        if staff(needs.portions, free) is not None:
            return []
        alone = [one for one in needs.portions if all(free[crew] < one.amount - SHARE_ROUNDING for crew in one.crews)]
        return [("crew", name) for name in dict.fromkeys(portion.name for portion in alone or needs.portions)]

    def periods(self, needs: Needs, since: float, until: float) -> Iterator[tuple[float, list[Shortage]]]:
        """The length and the shortages of each stretch between the two instants in which nothing changes."""
        cuts = {since, until}
        for name in (*needs.crews, *(tool for tool, _ in needs.tools)):
            times = self._times[name]
            cuts.update(times[bisect_right(times, since) : bisect_left(times, until)])
        for crew in needs.crews:
            windows = self._shop.crew_calendars[crew].windows(since, until)
            cuts.update(edge for window in windows for edge in window if since < edge < until)
        for start, end in pairwise(sorted(cuts)):
            yield end - start, self.shortages(needs, (start + end) / 2)

    def _free(self, name: str, time: float) -> float:
        held = self._held[name][bisect_right(self._times[name], time)]
        if name in self._shop.tools:
            return self._shop.tools[name].count - held
        if self._shop.crew_calendars[name].next_start(time) > time + EPSILON:
            return 0.0
        return self._shop.crews[name].size - held
