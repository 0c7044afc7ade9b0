"""Calendars as far as a horizon. Beyond it, they are taken as open."""

import math
from collections.abc import Iterable, Mapping

from twin.kernel.packing.numbering import Fields, numbered
from twin.model.calendar import Calendar


class PackedCalendars:
    """`spans` says where each calendar lies among the `windows` and `shifts`."""

    def __init__(self, calendars: Iterable[Calendar], horizon: float) -> None:
        distinct = dict.fromkeys(calendars)
        self.shift_names = numbered(name for calendar in distinct for name in calendar.shift_names)
        self.windows: list[Fields] = []
        self.shifts: list[Fields] = []
        self.spans: dict[Calendar, dict[str, int]] = {}
        for calendar in distinct:
            first = {"first_window": len(self.windows), "first_shift": len(self.shifts)}
            self.windows += _windows(calendar, horizon)
            self.shifts += _shifts(calendar, horizon, self.shift_names) if len(self.shift_names) > 1 else []
            self.spans[calendar] = first | {"last_window": len(self.windows)}


def _windows(calendar: Calendar, horizon: float) -> list[Fields]:
    spans = list(calendar.windows(0.0, horizon))
    if not spans or spans[-1][1] < math.inf:
        spans.append((max(horizon, spans[-1][1] if spans else 0.0) + 1, math.inf))
    rows: list[Fields] = []
    open_before = 0.0
    for opens, closes in spans:
        rows.append({"opens": opens, "closes": closes, "open_before": open_before})
        open_before += closes - opens
    return rows


def _shifts(calendar: Calendar, horizon: float, names: Mapping[str, int]) -> list[Fields]:
    """Where two shifts overlap, the time belongs to the earlier one."""
    rows: list[Fields] = []
    covered = 0.0
    for begins, ends, name in calendar.shifts(horizon):
        begins, covered = max(begins, covered), max(ends, covered)
        for opens, closes in calendar.windows(begins, ends):
            rows.append({"name": names[name], "opens": max(opens, begins), "closes": min(closes, ends)})
    return [*rows, {"opens": math.inf, "closes": math.inf}]
