"""What each header of a sheet stands for, given the other headers, the cells and the planner's mapping."""

import re
from collections.abc import Container
from dataclasses import replace
from datetime import time, timedelta
from typing import Any

from scenarios.cells import dates, kinds, unit_names
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.exports.column_mapping import ColumnMapping, header_key
from scenarios.exports.completion import PERCENT_DONE, completion_options
from scenarios.exports.cross_row import status_of
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import (
    FOREIGN,
    OPERATIONS,
    OWN,
    ROUTED,
    TIME_UNIT,
    UNIT_COLUMNS,
    Meaning,
    candidates,
    column_of,
    is_length,
    parts_of,
    unit_column,
)
from scenarios.exports.run_times import assume_units, resolve_lot_size, resolve_run_times
from scenarios.exports.survey import MAPPING_REMEDY, HeaderSurvey, unit_in_cell
from scenarios.exports.vocabulary import IGNORE, LENGTH, RUN, STEP_NAME, TOTAL
from scenarios.tables.columns import fold
from scenarios.tables.sheets import Sheet

_NAMING = ("name", "description", "desc", "text", "bezeichnung", "名称", "描述")
_CLOCK_WORDS = ("time", "uhrzeit", "zeit", "hora", "heure", "时间", "hour")
_OF_A_STEP = re.compile("op|routing|workorder|vorgang|工序")
_SPELT_OUT = {
    "": "minutes",
    "mm:ss": "minutes and seconds",
    "min": "minutes",
    "h": "hours",
    "s": "seconds",
    "d": "days",
}


def interpret(sheet: Sheet, mapping: ColumnMapping, unread: list[str]) -> dict[str, Meaning]:
    """The meaning of each header that has one. Doubts are added to the sheet as warnings."""
    return _Interpreter(sheet, mapping, unread).meanings


class _Interpreter(HeaderSurvey):
    def __init__(self, sheet: Sheet, mapping: ColumnMapping, unread: list[str]) -> None:
        super().__init__(sheet)
        stated = mapping.stated(self.table)
        self.meanings = {header: stated[key] for header in self.cells if (key := header_key(header)) in stated}
        # An empty column claims no name: a template's empty `due` must not hide a `Due Date` pasted beside it.
        self.open = [header for header, cells in self.cells.items() if cells and header not in self.meanings]
        self.open = [header for header in self.open if not header.startswith("#") and header not in unread]
        self._find_times_of_day()
        self._assign_meanings()
        self._find_units()
        if self.table in ROUTED:
            resolve_lot_size(self)
            resolve_run_times(self)
        if self.table == "orders" and (left := self.header_of("quantity_left")):
            self._resolve_open_quantity(left)
        assume_units(self)
        self._detect_percentages()
        self._warn_of_guesses()
        self._warn_of_missing_headers(mapping)

    def _find_times_of_day(self) -> None:
        """Find columns that hold the time of day for a date column: `Due Time` beside `Due Date`, or a bare `Time`
        after it.
        """
        headers = list(self.cells)
        for at, header in enumerate(headers):
            if header not in self.open or not all(_is_time_of_day(cell, header) for cell in self.sample(header)):
                continue
            stem = fold(header).rstrip("0123456789")
            stem = _without_clock_word(stem)
            if not stem and self.table in ROUTED and not (at and self._dated(headers[at - 1])):
                continue
            if stem:
                spellings = [header, stem, f"{stem}date", f"{stem}datum"]
            else:
                spellings = headers[max(at - 1, 0) : at]
            name = next(filter(None, map(self._dated, spellings)), None)
            if name and any(self._dated(other) == name for other in headers if other != header and self.cells[other]):
                self.meanings[header] = Meaning(f"{name}_time", source=FOREIGN)
                self.open.remove(header)

    def _dated(self, header: str) -> str | None:
        found: tuple[Meaning, ...]
        if header in self.meanings:
            found = (self.meanings[header],)
        else:
            found = candidates(self.table, header)
        return next((one.name for one in found if column_of(self.table, one.name).kind.dated), None)

    def _assign_meanings(self) -> None:
        """Assign each meaning to its best header. A header that loses tries its next meaning."""
        options = {header: self._options(header) for header in self.open}
        claims = [
            (self._rank(header, one, turn), header, one)
            for header in options
            for turn, one in enumerate(options[header])
        ]
        taken = {one.name: header for header, one in self.meanings.items()}
        for _, header, one in sorted(claims, key=lambda claim: claim[0]):
            if header not in self.meanings and (one.name not in taken or one.name == IGNORE):
                self.meanings[header] = one
                taken[one.name] = header
        for header, own in options.items():
            if own and header not in self.meanings:
                self._report_loser(header, own[0], taken[own[0].name])

    def _options(self, header: str) -> list[Meaning]:
        found = list(candidates(self.table, header))
        names = {one.name for one in found}
        if found and found[0].name == PERCENT_DONE:
            return completion_options(header, found[0], self.sample(header))
        if names and names <= {LENGTH, TOTAL} and found[0].source == FOREIGN and self._has_no_digit(header):
            return []  # such as Work, which says what is done
        if self.table in ROUTED and "step" in names and found[0].source != OWN and not self.is_numeric(header):
            return [Meaning(STEP_NAME, source=FOREIGN)]
        is_wordy = not any(letter.isdigit() for letter in text_of(self.cells[header][0]))
        if self.table == OPERATIONS and fold(header).endswith("workorder") and (is_wordy or "/" in header):
            if "/" in header:
                found = []
            found.append(Meaning(STEP_NAME, source=FOREIGN))  # as Odoo calls a step
        if "line" in parts_of(self.table) and fold(header) == "item" and self.is_numeric(header):
            found.append(Meaning("line", source=FOREIGN, place=99))  # as SAP calls it, beside the material
        if "line" in names and not self.is_numeric(header):
            found = [one for one in found if one.name != "line"]
        if self.table == OPERATIONS and "yield" in names and self._is_count(header) and not found[0].unit:
            return [Meaning("quantity_done", source=FOREIGN, is_guess=True)]  # as SAP calls it
        return found

    def _has_no_digit(self, header: str) -> bool:
        return not any(
            re.search(r"[\d#=]", text_of(cell)) or not text_of(cell).isprintable() for cell in self.sample(header)
        )

    def _is_count(self, header: str) -> bool:
        numbers = [rough_number(cell) for cell in self.sample(header)]
        return any(number is not None and not 0 < number <= 100 for number in numbers)

    def _rank(self, header: str, meaning: Meaning, turn: int) -> tuple[Any, ...]:
        if meaning.name == "status" and self.table == OPERATIONS:
            # An export has the order's status too, and lists the order's columns before the step's.
            is_of_step = bool(_OF_A_STEP.search(fold(header)))
            is_plain = re.fullmatch(r"status\d*", fold(header)) is not None
            place = -list(self.cells).index(header) if is_plain else meaning.place
            return False, 1, False, not is_of_step, "order" in fold(header), place
        source = min(meaning.source, 1) if self.table == OPERATIONS else meaning.source
        # A machine that is named for only some rows yields to the work centre, which all have.
        has_gaps = self.table == OPERATIONS and meaning.name == "machine" and len(self.cells[header]) < self._fullest()
        return has_gaps, source, meaning.is_guess, fold(header).endswith(_NAMING), turn > 0, meaning.place

    def _fullest(self) -> int:
        rivals = (header for header in self.open if any(one.name == "machine" for one in self._options(header)))
        return max(len(self.cells[header]) for header in rivals)

    def _report_loser(self, header: str, wanted: Meaning, winner: str) -> None:
        """Ignore a header whose meaning went to another, and report that as strongly as it could change the plan."""
        won = self.meanings[winner]
        row = self.sheet.header_rows.get(header)
        both = f"{quoted(winner)} and {quoted(header)}"
        is_name = fold(header).endswith(_NAMING) or column_of(self.table, wanted.name).kind is kinds.NAME
        is_even = wanted.source == won.source != FOREIGN and not won.is_stated
        apart = not any(header in cells and winner in cells for cells in self.sheet.rows)
        if apart and FOREIGN not in (wanted.source, won.source) and not self.sheet.is_grid:
            self.meanings[header] = wanted  # each row of a list may spell its keys in its own way
            return
        self.meanings[header] = Meaning(IGNORE, source=FOREIGN)
        if is_even and not (won.is_listed and wanted.is_listed and won.place != wanted.place) and not is_name:
            self.sheet.add_error(f"Both {both} stand for {won.name}. Remove one, or put # before it.", row, won.name)
        elif not (won.is_stated or wanted.is_guess or fold(header).endswith(_NAMING)):
            name = "time" if won.name in (RUN, LENGTH, TOTAL) else won.name
            message = f"Both {both} could be the {name}. {quoted(winner)} is used, and {quoted(header)} has no effect."
            is_same = all(cells.get(header) == cells.get(winner) for cells in self.sheet.rows)
            is_harmless = is_name and won.source == OWN and won.name != "order"
            if won.name == "status":
                is_harmless = not any(_is_over(row.get(header)) > _is_over(row.get(winner)) for row in self.sheet.rows)
            say = self.sheet.remark if is_same or is_harmless else self.sheet.warn
            say(f"{message} {MAPPING_REMEDY}", row, header)

    def _find_units(self) -> None:
        """Find the columns of units.

        One that does not say whose they are belongs to the time beside it, or to all times if it is the only one.
        """
        headers = list(self.cells)
        found = {}
        for header in self.open:
            whose = unit_column(self.table, header.removesuffix(f" ({headers.index(header) + 1})"))
            if whose is None or (header in self.meanings and not self._is_loose(header)):
                continue
            cells = [cell for cell in self.sample(header) if whose or rough_number(cell) is None]
            known = [cell for cell in cells if unit_in_cell(cell) and text_of(cell).lower() != "m"]  # or metres
            if len(known) > len(self.sample(header)) / 2 and TIME_UNIT in parts_of(self.table):
                found[header] = whose
        before = {header: self._unit_of_last(headers[: headers.index(header)], found) for header in found}
        after = {header: self._unit_of_last(headers[: headers.index(header) : -1], found) for header in found}
        if IGNORE in before.values() and IGNORE not in after.values():
            beside = after
        else:
            beside = before
        for header, whose in found.items():
            name = whose or (TIME_UNIT if len(found) == 1 else beside[header])
            self.meanings[header] = Meaning(name if name in parts_of(self.table) else IGNORE, source=FOREIGN)

    def _unit_of_last(self, headers: list[str], skipped: Container[str]) -> str:
        meanings = [self.meanings.get(header) for header in headers if header not in skipped]
        timed = [one.name for one in meanings[-1:] if one and is_length(column_of(self.table, one.name))]
        return next((name for name, own in UNIT_COLUMNS.items() if set(timed) & set(own)), IGNORE)

    def _is_loose(self, header: str) -> bool:
        return self.meanings[header].source != OWN and not self.is_numeric(header)

    def _resolve_open_quantity(self, header: str) -> None:
        if ordered := self.header_of("quantity"):
            self.meanings[header] = Meaning(IGNORE, source=FOREIGN)
            if any(row.get(header) != row.get(ordered) for row in self.sheet.rows):
                message = f"All of {quoted(ordered)} is planned, although {quoted(header)} differs from it."
                self.sheet.warn(f"{message} To plan only what is open, map that column to quantity.", column=header)
        else:
            self.meanings[header] = replace(self.meanings[header], name="quantity")

    def _detect_percentages(self) -> None:
        """Read a column of efficiencies or yields such as 95 as percentages."""
        for name, most in (("efficiency", 10), ("yield", 1)):
            if (header := self.header_of(name)) and not self.meanings[header].unit:
                numbers = [number for cell in self.sample(header) if (number := rough_number(cell)) is not None]
                if numbers and min(numbers) > most and self.sheet.is_grid:
                    self.meanings[header] = replace(self.meanings[header], unit=unit_names.PERCENT)

    def _warn_of_guesses(self) -> None:
        guesses = {header: one for header, one in self.meanings.items() if one.is_guess and one.name != IGNORE}
        if guesses:
            read = "; ".join(f"{quoted(header)} as {self._described(one)}" for header, one in guesses.items())
            first = next(iter(guesses))
            message = f"The headers leave it open, so this is assumed: {read}. {MAPPING_REMEDY}"
            self.sheet.warn(message, self.sheet.header_rows.get(first))

    def _described(self, meaning: Meaning) -> str:
        if not is_length(column_of(self.table, meaning.name)):
            if meaning.name == "per":
                return "the quantity that a run time is for"
            return f"the column {meaning.name}"
        unit = _SPELT_OUT.get(meaning.unit.partition("/")[0], meaning.unit)
        if self.header_of(TIME_UNIT, *UNIT_COLUMNS) and not meaning.unit:
            unit = "a time"
        if meaning.name != "time_per_unit":
            if meaning.name == "time":
                return f"{unit} per task, whatever its quantity"
            return unit
        if (count := meaning.unit.partition("/")[2]).isdigit():
            return f"{unit} per {count} pieces"
        if base := self.header_of("per"):
            return f"{unit} per {quoted(base)}"
        return f"{unit} per piece"

    def _warn_of_missing_headers(self, mapping: ColumnMapping) -> None:
        present = set(map(header_key, self.cells))
        found = {one.name for one in self.meanings.values()}
        for header, meaning in mapping.columns.get(self.table, {}).items():
            if header_key(header) not in present and meaning.name not in (*found, IGNORE):
                message = f"The mapping's column {quoted(header)} is not in this file, so no row has a {meaning.name}."
                self.sheet.warn(f"{message} Export it again, or change the mapping.")


def _is_over(status: Any) -> bool:
    return status_of(text_of(status)) in ("done", "cancelled")


def _without_clock_word(stem: str) -> str:
    """A folded header without its word for time: "due" from Due Time, "entrega" from Hora de entrega."""
    for word in _CLOCK_WORDS:
        if stem.endswith(word):
            return stem.removesuffix(word)
    return re.sub(r"^(?:(?:hora|heure)(?:de)?|time(?:of)?|uhrzeit)", "", stem)


def _is_time_of_day(cell: Any, header: str) -> bool:
    """Whether a cell is a time of day. 1400 counts only under a header such as Due Time, and 14 under one such as Due
    Hour.
    """
    if re.fullmatch(r"\d\d?", text := text_of(cell)) and fold(header)[1:].endswith("hour"):
        cell = f"{text}:00"
    elif re.fullmatch(r"\d\d?h\d\d", text) and _without_clock_word(fold(header)) not in ("", fold(header)):
        cell = text.replace("h", ":")
    elif re.fullmatch(r"\d{3,6}", text):
        if fold(header) in _CLOCK_WORDS or not fold(header).endswith(_CLOCK_WORDS):
            return False
        cell = text.zfill(len(text) + len(text) % 2)
    elif not isinstance(cell, time | timedelta) and not (isinstance(cell, str) and (":" in cell or cell[-1] in "mM")):
        return False
    try:
        dates.read_time_of_day(cell)
    except ValueError:
        return False
    return True
