"""A first guess at headers that no vocabulary knows. It is only ever shown to the planner, and never used unasked."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scenarios.cells import dates, unit_names
from scenarios.cells.conventions import AmbiguousCell, Conventions
from scenarios.cells.kinds import text_of
from scenarios.exports.column_mapping import ColumnMapping, choices_for
from scenarios.exports.cross_row import status_of
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import OPERATIONS, Meaning, with_unit
from scenarios.tables.columns import fold
from scenarios.tables.sheets import Header, Sheet

Test = Callable[[Sequence[str]], bool]


def _are_numbers(samples: Sequence[str]) -> bool:
    return all(rough_number(text) is not None for text in samples)


def _are_names(samples: Sequence[str]) -> bool:
    return not _are_numbers(samples) and not _are_dates(samples)


def _are_dates(samples: Sequence[str]) -> bool:
    try:
        return all(dates.read_date(text, Conventions()) and not text.isdigit() for text in samples)
    except ValueError as error:
        return isinstance(error, AmbiguousCell)


def _are_steps(samples: Sequence[str]) -> bool:
    numbers = [rough_number(text) for text in samples]
    return len(numbers) > 1 and numbers in ([1, 2, 3][: len(numbers)], [10, 20, 30][: len(numbers)])


def _anything(samples: Sequence[str]) -> bool:
    return True


# In order: a meaning, what its header may hold, and what its cells must be like.
_CLUES: tuple[tuple[str, str, Test], ...] = (
    ("release", "releas|earliest|avail", _are_dates),
    ("due", "due|deliv|ship|need|promis|want|req|term|by$", _are_dates),
    ("setup", "set|prep|ready|chang|rust", _are_numbers),
    ("quantity_done", "done|compl|good|made|conf", _are_numbers),
    ("time_per_unit", "run|cycle|each|unit|piece.*(min|sec|time)|(min|sec|time).*(piece|pc)|^per", _are_numbers),
    ("time", "time|dur|min|hour|hrs", _are_numbers),
    ("quantity", "qt|quant|pcs|pieces|amount|count|many|size", _are_numbers),
    ("step", "op|step|seq|stage|task", _are_numbers),
    ("order", "ord|job|^wo|^mo|ticket|batch|lot|ref", _anything),
    ("product", "part|item|prod|art|sku|mat|draw|what", _anything),
    ("machine", "mach|cent|cell|station|res|^wc|line|where|dept|area", _anything),
    ("status", "", lambda samples: all(map(status_of, samples))),
    ("due", "", _are_dates),
    ("step", "", _are_steps),
    ("order", "", _are_names),
    ("product", "", _are_names),
    ("machine", "", _are_names),
)


def proposed_mapping(sheets: Mapping[str, Sheet], earlier: ColumnMapping) -> dict[str, dict[str, Any]]:
    """The content of a mapping file for these sheets. For a flat export without a start, it proposes to start today."""
    settings = dict(earlier.settings)
    if OPERATIONS in sheets and not ("settings" in sheets and sheets["settings"].reads("start")):
        settings["start"] = "today"
    words = (row["#status"] for sheet in sheets.values() for row in sheet.rows if "#status" in row)
    statuses = dict.fromkeys(map(text_of, words), "open") | dict(earlier.statuses)
    columns = {name: _proposed(sheet) for name, sheet in sheets.items()}
    return {name: part for name, part in {"settings": settings, **columns, "statuses": statuses}.items() if part}


def _proposed(sheet: Sheet) -> dict[str, str]:
    """Each header's meaning as a mapping writes it: what was recognised, and guesses for what is missing."""
    table = sheet.table.name
    meanings = {header.text: header.meaning for header in sheet.layout}
    taken = {meaning.partition(" (")[0] for meaning in meanings.values()}
    if not taken.isdisjoint(("time", "time_per_unit", "rate")):
        taken |= {"time", "time_per_unit"}
    for name, clue, fits in _CLUES:
        if name in taken or name not in choices_for(table):
            continue
        free = (header for header in sheet.layout if not meanings[header.text] and not header.is_settled)
        if found := next((one for one in free if re.search(clue, fold(one.text)) and fits(one.samples)), None):
            meanings[found.text] = str(_with_any_unit(table, name, found))
            taken.add(name)
    return {header: meaning or "ignore" for header, meaning in meanings.items()}


def _with_any_unit(table: str, name: str, header: Header) -> Meaning:
    words = re.findall(r"[^\W\d_]+", header.text)
    unit = next((word for word in words if len(word) > 1 and unit_names.time_unit(word)), "")
    return with_unit(table, Meaning(name), unit_names.time_unit(unit) or "") or Meaning(name)
