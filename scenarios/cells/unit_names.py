"""Units as headers, cells and number formats name them, in the languages that exports come in."""

import re
import unicodedata

STOPWATCH = "mm:ss"  # 02:30 is two and a half minutes
WEEK = "week"
PERCENT = "%"
SCRAP = "% scrap"  # the share that is lost, in a column of yields
PIECE = "pc"
_TIMES = {
    "s": "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde secondes 秒",
    "min": "m min mins minute minutes minuten minuto minutos mn 分 分钟",
    "h": "h hr hrs hour hours std stunde stunden hora horas heure heures hur 小时 时",
    "d": "d day days tag tage dia dias jour jours j 天",
}
_TIME_UNITS = {word: unit for unit, words in _TIMES.items() for word in words.split()}
_PIECES = (
    "pc pcs pce piece pieces ea each unit units part parts item items nos qty st stk stck stuck stueck teil teile "
    "u un ud uds unidad unidades pz pza pzas pieza piezas unite unites 件 个 只 台 套"
)
_MEASURES = "kg g t to ton tons tonne tonnes lb lbs m ft m2 m3 l litre litres liter liters gal 公斤 千克 吨 米"
_QUANTITY_UNITS = dict.fromkeys(_PIECES.split(), PIECE) | {word: word for word in _MEASURES.split()}
_OTHERS = dict.fromkeys(("mm:ss", "m:ss", "min:sec", "min:s", "mm:ss.0"), STOPWATCH)
_OTHERS |= dict.fromkeys(("week", "wk", "cw", "kw", "woche", "semana", "semaine", "周"), WEEK)
_OTHERS |= dict.fromkeys(("%", "percent", "pct", "prozent"), PERCENT)
_RATIO = re.compile(r"(.*?) ?(?:/|\b(?:per|pro|je|por|par|an|a)\b|每) ?(.+)")
_BASE = re.compile(r"(\d+(?:[ ,.']\d{3})*)? ?(.*)")
_VALUE_AND_UNIT = re.compile(r"([-+]?[\d.,][\d.,'’ :]*?) ?([^\W\d_].*)")


def time_unit(word: str) -> str | None:
    """ "s", "min", "h" or "d" for any word that means one of these, otherwise None."""
    return _TIME_UNITS.get(_plain(word))


def quantity_unit(word: str) -> str | None:
    """`PIECE` for any word for pieces, or a measure such as kg."""
    return _QUANTITY_UNITS.get(_plain(word))


def read_unit(text: str) -> str | None:
    """The standard spelling of a unit, or None if the text is not one.

    The spellings are h, min/pc, h/100, pc/h, /pc (per piece, in no stated unit), mm:ss, week and %.
    """
    text = re.sub(r"^(?:in|en) ", "", _plain(text))
    if found := _TIME_UNITS.get(text) or _OTHERS.get(text):
        return found
    if (ratio := _RATIO.fullmatch(text)) is None:
        return None
    above = ratio[1].strip(". ")
    below = ratio[2]
    if below in _TIME_UNITS and below != "m" and (not above or above in _QUANTITY_UNITS):
        return f"{PIECE}/{_TIME_UNITS[below]}"
    count, piece = _BASE.fullmatch(below).groups("")  # type: ignore[union-attr]
    if (above and above not in _TIME_UNITS and _OTHERS.get(above) != STOPWATCH) or (piece and not quantity_unit(piece)):
        return None
    base = int(re.sub(r"\D", "", count) or 1)
    if base:
        return f"{_TIME_UNITS.get(above) or _OTHERS.get(above, '')}/{PIECE if base == 1 else base}"
    return None


def is_rate(unit: str) -> bool:
    return unit.startswith(f"{PIECE}/")


def is_per_piece(unit: str) -> bool:
    """Whether a time in this unit grows with the quantity. That holds for rates too."""
    return "/" in unit


def split_value(text: str) -> tuple[str, str] | None:
    """The number and the words after it, of a cell such as 1,200 pcs."""
    if len(text) >= 80:
        return None
    found = _VALUE_AND_UNIT.fullmatch(unicodedata.normalize("NFKC", text).strip())
    return (found[1], found[2]) if found else None


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.replace("(s)", "")).casefold().replace("_", " ")
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split()).strip(". ")
