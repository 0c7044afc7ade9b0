"""What a number format adds to a cell, so that the cell means what it shows, as it would in a CSV file."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

from scenarios.cells import unit_names
from scenarios.cells.compound import FormattedNumber, UncalculatedZero

Conversion = Callable[[Any], Any]
BUILT_IN = {"9": "0%", "10": "0.00%", "20": "h:mm", "22": "m/d/yy h:mm"}  # those that matter, by their number
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_DECORATION = re.compile(r"\[(?!h+\])[^\]]*\]|[_*].")  # colours, locales and padding


def conversion_of(code: str) -> Conversion | None:
    """The conversion that a number format implies for its cells, or None if it does not change their meaning."""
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
        return partial(with_unit, unit_names.PERCENT)
    if words and re.fullmatch(r"[0#?., ]+", bare):
        return partial(with_unit, words)
    return None


def zero_padded(digits: int, cell: Any) -> Any:
    if _is_number(cell) and cell >= 0 and cell == int(cell):
        return f"{cell:0{digits}.0f}"
    return cell


def with_time_of_day(cell: Any) -> Any:
    """Turn a date into midnight: a cell that shows 00:00 means that instant, not the whole day."""
    if type(cell) is date:
        return datetime.combine(cell, time())
    return cell


def hours_and_minutes(cell: Any) -> Any:
    """A cell formatted h:mm as the text that it shows, so that a header with "mm:ss" can say what 2:30 means."""
    if isinstance(cell, time) and not (cell.second or cell.microsecond):
        return f"{cell:%H:%M}"
    if isinstance(cell, timedelta) and cell >= timedelta() and not cell % timedelta(minutes=1):
        return "{:02}:{:02}".format(*divmod(cell // timedelta(minutes=1), 60))
    return cell


def with_unit(words: str, cell: Any) -> Any:
    unit = unit_names.read_unit(words) or unit_names.quantity_unit(words)
    if unit and _is_number(cell):
        return FormattedNumber(cell, unit)
    return cell


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool | UncalculatedZero)
