"""What the generators share: how a plant grows, and how its cells are written."""

import math
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

Row = dict[str, Any]

MONDAY = datetime(2027, 1, 11)
THREE_SHIFTS = (("Early", "06:00", "14:00"), ("Late", "14:00", "22:00"), ("Night", "22:00", "06:00"))


@dataclass(frozen=True)
class PlantSite:
    """One set of machines with its own products and orders. A large plant is made of several."""

    number: int | None  # None if it is the only one
    orders: int

    def name(self, name: str) -> str:
        if self.number is None:
            return name
        return f"{name}/{self.number}"


def sites(orders: float, usual: int) -> list[PlantSite]:
    """Sites for this many orders. Their number and their horizon grow alike, so each stays as busy as usual."""
    total = max(round(orders), 1)
    count = max(round(math.sqrt(total / usual)), 1)
    return [
        PlantSite(index + 1 if count > 1 else None, total // count + (index < total % count)) for index in range(count)
    ]


def blank_tables(name: str, timezone: str, currency: str, objective: str, note: str) -> dict[str, Any]:
    """Settings, and an empty table under any other name."""
    settings = {"format": 1, "name": name, "start": moment(0, 6), "timezone": timezone, "objective": objective}
    return defaultdict(list, settings=settings | {"currency": currency, "note": f"Synthetic data. {note}"})


def shift_rows(calendar: str, days: str, shifts: tuple[tuple[str, str, str], ...]) -> list[Row]:
    return [
        {"calendar": calendar, "days": days, "start": start, "end": end, "shift": name} for name, start, end in shifts
    ]


def moment(day: int, hour: float) -> str:
    """The local time on a day counted from the first Monday."""
    return f"{MONDAY + timedelta(days=day, hours=hour):%Y-%m-%d %H:%M}"


def working_day(number: int) -> int:
    """Days from the first Monday to this weekday, counted from 0 without weekends."""
    return number // 5 * 7 + number % 5


def end_of_shift(count: int) -> str:
    """When this many of the three shifts of Monday to Friday are over."""
    day, shift = divmod(count - 1, 3)
    return moment(working_day(day), 14 + 8 * shift)


def triangular(likely: float, below: float, above: float, unit: str = "") -> str:
    """From a share below the likely time to a share above it."""
    corners = (likely * (1 - below), likely, likely * (1 + above))
    return f"triangular({', '.join(f'{rounded(corner):g} {unit}'.strip() for corner in corners)})"


def rounded(value: float) -> float:
    """To three figures, as a planner would write it."""
    value = float(f"{value:.3g}")
    return int(value) if value.is_integer() else value
