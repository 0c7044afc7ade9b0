"""What a number format adds to a cell, so that the cell means what it shows, as it would in a CSV file."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from scenarios.cells import units
from scenarios.cells.compound import Formatted, Placeholder

Look = Callable[[Any], Any]
BUILT_IN = {"9": "0%", "10": "0.00%", "20": "h:mm", "22": "m/d/yy h:mm"}  # those that matter, by their number
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_DECORATION = re.compile(r"\[(?!h+\])[^\]]*\]|[_*].")  # colours, locales and padding


def look_of(code: str) -> Look | None:
    """None for a format that changes no meaning."""
    code = _DECORATION.sub("", code).split(";")[0]
    words = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    bare = _LITERAL.sub("", code).lower().replace("general", "0").strip()
    if re.fullmatch("00+", code):
        return partial(zero_padded, len(code))
    if "h" in bare and ("d" in bare or "y" in bare):
        return with_time_of_day
    if re.fullmatch(r"\[?h+\]?:mm", bare):
        return hours_and_minutes
    if "%" in bare:
        return partial(with_unit, units.PERCENT)
    return partial(with_unit, words) if words and re.fullmatch(r"[0#?., ]+", bare) else None


def zero_padded(digits: int, cell: Any) -> Any:
    return f"{cell:0{digits}.0f}" if _is_number(cell) and cell >= 0 and cell == int(cell) else cell


def with_time_of_day(cell: Any) -> Any:
    """A cell that shows 00:00 is that instant, and not the whole day."""
    return datetime.combine(cell, time()) if type(cell) is date else cell


def hours_and_minutes(cell: Any) -> Any:
    """As text, since under a header that says mm:ss the 2:30 that was typed is not two and a half hours."""
    if isinstance(cell, time) and not (cell.second or cell.microsecond):
        return f"{cell:%H:%M}"
    if isinstance(cell, timedelta) and cell >= timedelta() and not cell % timedelta(minutes=1):
        return "{:02}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    return cell


def with_unit(words: str, cell: Any) -> Any:
    unit = units.read_unit(words) or units.quantity_unit(words)
    return Formatted(cell, unit) if unit and _is_number(cell) else cell


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool | Placeholder)
