"""What a choosing machine expects of the operators: those that the other machines' tasks in hand leave it."""

import math
from collections.abc import Iterable

from twin.model.clock import EPSILON
from twin.model.needs import Needs, staff
from twin.model.shop import Shop


class Claims:
    """The crews at `now`, once the tasks `in_hand` are staffed. Each is given as its needs and its expected end."""

    def __init__(self, shop: Shop, now: float, in_hand: Iterable[tuple[Needs, float]]) -> None:
        self._now = now
        self._unclaimed: dict[str, float] = {}
        self._next_free: dict[str, float] = {}
        for name, row in shop.crews.items():
            opens = shop.crew_calendars[name].next_start(now)
            is_in = opens <= now + EPSILON
            self._unclaimed[name] = row.size if is_in else 0.0
            self._next_free[name] = math.inf if is_in else opens
        for needs, expected_end in in_hand:
            for portion, crew in zip(needs.portions, staff(needs.portions, self._unclaimed) or (), strict=False):
                self._unclaimed[crew] -= portion.amount
                self._next_free[crew] = min(self._next_free[crew], expected_end)

    def is_unclaimed(self, needs: Needs) -> bool:
        """Whether the operators that are needed, if any, are to be had now."""
        return staff(needs.portions, self._unclaimed) is not None

    def may_come_free(self, needs: Needs, start: float) -> bool:
        """Whether the start is still to come, and a member of one of the needed crews is expected by then."""
        return start > self._now + EPSILON and any(self._next_free[crew] <= start + EPSILON for crew in needs.crews)
