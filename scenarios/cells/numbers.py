"""Numbers with decimal commas, thousands separators and currency signs."""

import math
import re
import unicodedata
from numbers import Real

from scenarios.cells.conventions import AmbiguousCell, Conventions, quoted

CURRENCY_SIGNS = "$€£¥₹"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_WITH_POINT = re.compile(
    rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:,\d\d)*(?:,\d{{3}})+|\d{{1,3}}(?:[ '’_]\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}"
)
_WITH_COMMA = re.compile(
    rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d{{1,3}}(?:[ '’_]\d{{3}})+)(?:,\d+)?|,\d+){_EXPONENT}"
)
_LOOKS_LIKE_THOUSANDS = re.compile(r"(?<![\d.])([1-9]\d{0,2}\.\d{3})(?![\de])")
_LARGEST_EXACT = 2**53


def read_number(cell: object, conventions: Conventions) -> int | float:
    if isinstance(cell, Real) and not isinstance(cell, bool):
        if isinstance(cell, int) and cell.bit_length() > 1000:
            value = math.inf
        else:
            value = float(cell)
    else:
        value = _choose(str(cell), _readings(str(cell)), conventions)
    if not math.isfinite(value):
        raise ValueError(f"{quoted(cell)} is not a finite number. Write one such as 12 or 0.5.")
    return simplest(value)


def decimal_shown(text: str) -> str | None:
    """ "point" or "comma" if this number can only be read with that decimal mark, otherwise None."""
    readings = _readings(text)
    return next(iter(readings)) if len(readings) == 1 else None


def simplest(value: float) -> int | float:
    """An int if the value is whole and exactly representable, otherwise a float."""
    if float(value).is_integer() and abs(value) < _LARGEST_EXACT:
        return int(value)
    return float(value)


def padded_decimals(text: str) -> str:
    """Write 1.234 as 1.2340, so that it is not read as thousands under a decimal comma."""
    return _LOOKS_LIKE_THOUSANDS.sub(r"\g<1>0", text)


def _readings(text: str) -> dict[str, float]:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip(f"{CURRENCY_SIGNS} ")
    readings = {}
    if _WITH_POINT.fullmatch(text):
        readings["point"] = float(re.sub("[, '’_]", "", text))
    if _WITH_COMMA.fullmatch(text):
        readings["comma"] = float(re.sub("[. '’_]", "", text).replace(",", "."))
    return readings


def _choose(text: str, readings: dict[str, float], conventions: Conventions) -> float:
    values = sorted(set(readings.values()))
    if not values:
        raise ValueError(f"{quoted(text)} is not a number. Write one such as 12 or 0.5, without a unit.")
    if len(values) == 1:
        return values[0]
    if conventions.decimal in readings:
        return readings[conventions.decimal]
    if conventions.decimal is None and "," not in text:
        return readings["point"]
    raise AmbiguousCell(
        f"{quoted(text)} is ambiguous: it may be {values[0]:g} or {values[1]:g}. "
        f"Write it without a thousands separator, or {conventions.ask_for('decimal', 'point or comma')}."
    )
