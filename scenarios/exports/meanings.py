"""What each header of a sheet stands for, given the other headers, the cells and the planner's mapping."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from datetime import time, timedelta
from typing import Any

from scenarios.cells import dates, kinds, units
from scenarios.cells.compound import Formatted
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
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
from scenarios.exports.mapping import ColumnMapping, header_key
from scenarios.exports.vocabulary import IGNORE, LENGTH, LOT, RUN, STEP_NAME, TOTAL
from scenarios.tables.columns import fold
from scenarios.tables.sheets import Sheet

SAY_SO = "If that is wrong, say what it means in a mapping, or rename it."
_SAMPLE = 300
_NAMING = ("name", "description", "desc", "text", "bezeichnung", "名称", "描述")
_CLOCK_WORDS = ("time", "uhrzeit", "zeit", "hora", "heure", "时间")
_IN_HOURS = {"processqty", "processquantity"}  # the headers of Dynamics 365 Supply Chain, which counts in hours
_SPELT_OUT = {"": "minutes", "min": "minutes", "h": "hours", "s": "seconds", "d": "days"}


def interpret(sheet: Sheet, mapping: ColumnMapping, unread: list[str]) -> dict[str, Meaning]:
    """By header, for those that mean something. What is in doubt becomes a warning of the sheet."""
    return _Interpreter(sheet, mapping, unread).meanings


def unit_in_cell(cell: Any) -> str | None:
    """Of a cell in a column of units. Dynamics gives the factor to hours instead."""
    if (factor := None if isinstance(cell, str) and not cell[0].isdigit() else rough_number(cell)) is not None:
        hours = {"h": 1, "min": 1 / 60, "s": 1 / 3600}
        return next((unit for unit, size in hours.items() if math.isclose(factor, size, rel_tol=0.2)), None)
    unit = units.read_unit(text_of(cell))
    return unit if unit and (units.time_unit(unit) or units.is_per_piece(unit)) else None


def own_unit(cell: Any) -> str | None:
    """The unit that a time carries with it, in its text or its number format."""
    if isinstance(cell, Formatted):
        return units.read_unit(cell.unit)
    parts = units.split_value(cell) if isinstance(cell, str) else None
    return units.read_unit(parts[1]) if parts else None


class _Interpreter:
    def __init__(self, sheet: Sheet, mapping: ColumnMapping, unread: list[str]) -> None:
        self.sheet = sheet
        self.table = sheet.table.name
        self.cells = {header: [row[header] for row in sheet.rows if header in row] for header in sheet.headers}
        stated = mapping.stated(self.table)
        self.meanings = {header: stated[key] for header in self.cells if (key := header_key(header)) in stated}
        # An empty column claims no name: a template's empty `due` must not hide a `Due Date` pasted beside it.
        self.open = [header for header, cells in self.cells.items() if cells and header not in self.meanings]
        self.open = [header for header in self.open if not header.startswith("#") and header not in unread]
        self._find_times_of_day()
        self._share_out()
        self._find_units()
        if self.table in ROUTED:
            self._settle_lot()
            self._settle_run_times()
        if self.table == "orders" and (left := self._header_of("quantity_left")):
            self._settle_open_quantity(left)
        self._assume_units()
        self._settle_shares()
        self._warn_of_guesses()
        self._warn_of_vanished(mapping)

    def _header_of(self, *names: str) -> str | None:
        return next((header for name in names for header, one in self.meanings.items() if one.name == name), None)

    def _sample(self, header: str) -> list[Any]:
        return self.cells[header][:_SAMPLE]

    def _is_numeric(self, header: str) -> bool:
        numbers = [rough_number(cell) is not None and text_of(cell)[-1].isdigit() for cell in self._sample(header)]
        return sum(numbers) > len(numbers) / 2

    def _find_times_of_day(self) -> None:
        """`Due Time` beside `Due Date`, or a bare `Time` after it."""
        headers = list(self.cells)
        for at, header in enumerate(headers):
            if header not in self.open or not all(_is_time_of_day(cell, header) for cell in self._sample(header)):
                continue
            stem = fold(header).rstrip("0123456789")
            stem = next((stem.removesuffix(word) for word in _CLOCK_WORDS if stem.endswith(word)), stem)
            if not stem and self.table in ROUTED and not (at and self._dated(headers[at - 1])):
                continue
            spellings = [header, stem, f"{stem}date", f"{stem}datum"] if stem else headers[max(at - 1, 0) : at]
            name = next(filter(None, map(self._dated, spellings)), None)
            if name and any(self._dated(other) == name for other in headers if other != header and self.cells[other]):
                self.meanings[header] = Meaning(f"{name}_time", source=FOREIGN)
                self.open.remove(header)

    def _dated(self, header: str) -> str | None:
        found = [self.meanings[header]] if header in self.meanings else candidates(self.table, header)
        return next((one.name for one in found if column_of(self.table, one.name).kind.dated), None)

    def _share_out(self) -> None:
        """Each meaning goes to its best header, and a header that loses tries its next meaning."""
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
                self._lose(header, own[0], taken[own[0].name])

    def _options(self, header: str) -> list[Meaning]:
        found = list(candidates(self.table, header))
        names = {one.name for one in found}
        if self.table in ROUTED and "step" in names and found[0].source != OWN and not self._is_numeric(header):
            return [Meaning(STEP_NAME, source=FOREIGN)]
        is_wordy = not any(letter.isdigit() for letter in text_of(self.cells[header][0]))
        if self.table == OPERATIONS and fold(header).endswith("workorder") and (is_wordy or "/" in header):
            found = [*([] if "/" in header else found), Meaning(STEP_NAME, source=FOREIGN)]  # as Odoo calls a step
        if "line" in parts_of(self.table) and fold(header) == "item" and self._is_numeric(header):
            found.append(Meaning("line", source=FOREIGN, place=99))  # as SAP calls it, beside the material
        if "line" in names and not self._is_numeric(header):
            found = [one for one in found if one.name != "line"]
        if self.table == OPERATIONS and "yield" in names and self._is_count(header) and not found[0].unit:
            return [Meaning("quantity_done", source=FOREIGN, is_guess=True)]  # as SAP calls it
        return found

    def _is_count(self, header: str) -> bool:
        numbers = [rough_number(cell) for cell in self._sample(header)]
        return any(number is not None and not 0 < number <= 100 for number in numbers)

    def _rank(self, header: str, meaning: Meaning, turn: int) -> tuple[Any, ...]:
        source = min(meaning.source, 1) if self.table == OPERATIONS else meaning.source
        # A machine that is named for only some rows yields to the work centre, which all have.
        has_gaps = self.table == OPERATIONS and meaning.name == "machine" and len(self.cells[header]) < self._fullest()
        return has_gaps, source, meaning.is_guess, fold(header).endswith(_NAMING), turn > 0, meaning.place

    def _fullest(self) -> int:
        rivals = (header for header in self.open if any(one.name == "machine" for one in self._options(header)))
        return max(len(self.cells[header]) for header in rivals)

    def _lose(self, header: str, wanted: Meaning, winner: str) -> None:
        won, row = self.meanings[winner], self.sheet.header_rows.get(header)
        both = f"{quoted(winner)} and {quoted(header)}"
        is_name = fold(header).endswith(_NAMING) or column_of(self.table, wanted.name).kind is kinds.NAME
        is_even = wanted.source == won.source != FOREIGN and not won.is_stated
        apart = not any(header in cells and winner in cells for cells in self.sheet.rows)
        if apart and FOREIGN not in (wanted.source, won.source) and not self.sheet.is_grid:
            self.meanings[header] = wanted  # each row of a list may spell its keys in its own way
            return
        self.meanings[header] = Meaning(IGNORE, source=FOREIGN)
        if is_even and not (won.is_listed and wanted.is_listed and won.place != wanted.place) and not is_name:
            self.sheet.complain(f"Both {both} stand for {won.name}. Remove one, or put # before it.", row, won.name)
        elif not (won.is_stated or wanted.is_guess or fold(header).endswith(_NAMING)):
            name = "time" if won.name in (RUN, LENGTH, TOTAL) else won.name
            message = f"Both {both} could be the {name}. {quoted(winner)} is used, and {quoted(header)} has no effect."
            is_same = all(cells.get(header) == cells.get(winner) for cells in self.sheet.rows)
            say = (
                self.sheet.remark
                if is_same or (is_name and won.source == OWN and won.name != "order")
                else self.sheet.warn
            )
            say(f"{message} {SAY_SO}", row, header)

    def _find_units(self) -> None:
        """A column of units that does not say whose they are is for the time before it, or for all if it is alone."""
        headers = list(self.cells)
        found = {}
        for header in self.open:
            whose = unit_column(self.table, header.removesuffix(f" ({headers.index(header) + 1})"))
            if whose is None or (header in self.meanings and not self._is_loose(header)):
                continue
            cells = [cell for cell in self._sample(header) if whose or rough_number(cell) is None]
            known = [cell for cell in cells if unit_in_cell(cell) and text_of(cell).lower() != "m"]  # or metres
            if len(known) > len(self._sample(header)) / 2 and TIME_UNIT in parts_of(self.table):
                found[header] = whose
        for header, whose in found.items():
            before = [self.meanings.get(other) for other in headers[: headers.index(header)] if other not in found]
            timed = [one.name for one in before[-1:] if one and is_length(column_of(self.table, one.name))]
            beside = next((name for name, own in UNIT_COLUMNS.items() if set(timed) & set(own)), IGNORE)
            name = whose or (TIME_UNIT if len(found) == 1 else beside)
            self.meanings[header] = Meaning(name if name in parts_of(self.table) else IGNORE, source=FOREIGN)

    def _is_loose(self, header: str) -> bool:
        return self.meanings[header].source != OWN and not self._is_numeric(header)

    def _settle_lot(self) -> None:
        if header := self._header_of(LOT):
            if self.table == OPERATIONS and not self._header_of("quantity", "quantity_left"):
                name = "quantity"
            elif self._header_of(RUN) and not self._header_of("per"):
                name = "per"
            else:
                del self.meanings[header]
                return
            self.meanings[header] = Meaning(name, source=FOREIGN, is_guess=True)

    def _settle_run_times(self) -> None:
        """Whether a time is for a piece or for the task decides the plan, and headers seldom say."""
        per_piece = self._header_of("time_per_unit", "rate")
        total = self._header_of(TOTAL)
        run = self._header_of(RUN, LENGTH)
        if (second := self._header_of(LENGTH)) and second != run:
            self._lose(second, self.meanings[second], run or "")
        if total and (per_piece or run or self._header_of("time")):
            self.meanings[total] = Meaning(IGNORE, source=FOREIGN)
        elif total:
            self.meanings[total] = replace(self.meanings[total], name="time")
            if (setup := self._header_of("setup")) and not self.meanings[setup].is_stated:
                self.meanings[setup] = Meaning(IGNORE, source=FOREIGN)
                self.sheet.warn(f"{quoted(total)} is taken to include {quoted(setup)}, which is not added. {SAY_SO}")
        if run:
            self._settle_run(run, per_piece)

    def _settle_run(self, header: str, per_piece: str | None) -> None:
        meaning, shown = self.meanings[header], self._grows_with_quantity(header)
        per_task = self._header_of("time")
        is_total = per_piece and (shown or self._is_total_of(header, per_piece))
        if is_total or (per_task and (per_piece or shown or meaning.name == LENGTH)):
            self.meanings[header] = Meaning(IGNORE, source=FOREIGN)
            other = quoted(per_piece or per_task)
            self.sheet.warn(f"{quoted(header)} has no effect, since {other} gives the time. {SAY_SO}")
            return
        beside_setup = self._header_of("setup", "time") is not None
        is_usual = meaning.name == RUN and (beside_setup or self.table == OPERATIONS or meaning.source == FOREIGN)
        is_each = not per_piece and not shown and bool(is_usual or self._header_of("per", "time"))
        said = [own_unit(cell) for cell in self._sample(header)]
        if column := self._header_of("run_unit", TIME_UNIT):
            said += map(unit_in_cell, self._sample(column))
        is_told = any(units.is_per_piece(unit or "") for unit in said)  # then the rows that do not say so are per task
        is_sure = is_told or shown or (is_each and shown is False) or bool(self._header_of("per"))
        if meaning.name == LENGTH and meaning.source != FOREIGN and not beside_setup and shown is None:
            is_sure = is_sure or self.table != OPERATIONS
        name = "time_per_unit" if is_each and not is_told else "time"
        self.meanings[header] = replace(meaning, name=name, is_guess=not is_sure)
        if per_task:  # the schema's synonym lost to it, so only the vocabulary speaks for this one
            self.meanings[header] = replace(self.meanings[header], source=FOREIGN)

    def _grows_with_quantity(self, header: str) -> bool | None:
        """Whether larger orders of a product have longer times at the same step. None if no two orders show it."""
        keys = [self._header_of("product"), self._header_of("step", STEP_NAME), self._header_of("machine")]
        amount = self._header_of("quantity")
        if amount is None or keys[0] is None:
            return None
        alike: dict[tuple[str, ...], dict[float, float]] = defaultdict(dict)
        for row in self.sheet.rows[: 10 * _SAMPLE]:
            quantity, length = rough_number(row.get(amount, "")), rough_number(row.get(header, ""))
            if quantity and length:
                alike[tuple(text_of(row.get(key or "")) for key in keys)][quantity] = length
        pairs = [(times[min(times)], times[max(times)]) for times in alike.values() if len(times) > 1]
        if pairs and sum(small == large for small, large in pairs) >= 0.8 * len(pairs):
            return False
        return True if pairs and sum(small < large for small, large in pairs) >= 0.8 * len(pairs) else None

    def _is_total_of(self, header: str, per_piece: str) -> bool:
        amount, setup = self._header_of("quantity"), self._header_of("setup")
        for row in self.sheet.rows[:_SAMPLE]:
            whole, each, count, extra = (
                rough_number(row.get(key or "", 0)) or 0 for key in (header, per_piece, amount, setup)
            )
            if not any(math.isclose(whole, each * count + more, rel_tol=0.01) for more in (0, extra)):
                return False
        return amount is not None

    def _assume_units(self) -> None:
        """A bare number under one of the schema's own headers is minutes by the format. Under others it is a guess."""
        in_hours = not _IN_HOURS.isdisjoint(map(fold, self.cells))
        for header, meaning in self.meanings.items():
            if (
                meaning.is_stated
                or meaning.unit.partition("/")[0]
                or not is_length(column_of(self.table, meaning.name))
            ):
                continue
            columns = [TIME_UNIT, *(name for name, own in UNIT_COLUMNS.items() if meaning.name in own)]
            is_bare = any(rough_number(cell) and not own_unit(cell) for cell in self._sample(header))
            is_ours = meaning.source == OWN or (meaning.source != FOREIGN and self.table != OPERATIONS)
            is_ours = is_ours and not (self.sheet.is_grid and fold(header) in ("mtbf", "mttr"))  # mostly in hours
            if is_bare and not self._header_of(*columns) and (in_hours or not is_ours):
                unit = f"h{meaning.unit}" if in_hours else meaning.unit
                self.meanings[header] = replace(meaning, unit=unit, is_guess=True)

    def _settle_open_quantity(self, header: str) -> None:
        if ordered := self._header_of("quantity"):
            self.meanings[header] = Meaning(IGNORE, source=FOREIGN)
            if any(row.get(header) != row.get(ordered) for row in self.sheet.rows):
                message = f"All of {quoted(ordered)} is planned, although {quoted(header)} differs from it."
                self.sheet.warn(f"{message} To plan only what is open, map that column to quantity.", column=header)
        else:
            self.meanings[header] = replace(self.meanings[header], name="quantity")

    def _settle_shares(self) -> None:
        """An efficiency or a yield of 95 is a percentage."""
        for name, most in (("efficiency", 10), ("yield", 1)):
            if (header := self._header_of(name)) and not self.meanings[header].unit:
                numbers = [number for cell in self._sample(header) if (number := rough_number(cell)) is not None]
                if numbers and min(numbers) > most and self.sheet.is_grid:
                    self.meanings[header] = replace(self.meanings[header], unit=units.PERCENT)

    def _warn_of_guesses(self) -> None:
        guesses = {header: one for header, one in self.meanings.items() if one.is_guess and one.name != IGNORE}
        if guesses:
            read = "; ".join(f"{quoted(header)} as {self._described(one)}" for header, one in guesses.items())
            first = next(iter(guesses))
            message = f"The headers leave it open, so this is assumed: {read}. {SAY_SO}"
            self.sheet.warn(message, self.sheet.header_rows.get(first))

    def _described(self, meaning: Meaning) -> str:
        if not is_length(column_of(self.table, meaning.name)):
            return "the quantity that a run time is for" if meaning.name == "per" else f"the column {meaning.name}"
        unit = _SPELT_OUT.get(meaning.unit.partition("/")[0], meaning.unit)
        unit = "a time" if self._header_of(TIME_UNIT, *UNIT_COLUMNS) and not meaning.unit else unit
        if meaning.name != "time_per_unit":
            return f"{unit} per task, whatever its quantity" if meaning.name == "time" else unit
        if (count := meaning.unit.partition("/")[2]).isdigit():
            return f"{unit} per {count} pieces"
        return f"{unit} per {quoted(base) if (base := self._header_of('per')) else 'piece'}"

    def _warn_of_vanished(self, mapping: ColumnMapping) -> None:
        present = set(map(header_key, self.cells))
        found = {one.name for one in self.meanings.values()}
        for header, meaning in mapping.columns.get(self.table, {}).items():
            if header_key(header) not in present and meaning.name not in (*found, IGNORE):
                message = f"The mapping's column {quoted(header)} is not in this file, so no row has a {meaning.name}."
                self.sheet.warn(f"{message} Export it again, or change the mapping.")


def _is_time_of_day(cell: Any, header: str) -> bool:
    """1400 is one only under a header such as Due Time."""
    if re.fullmatch(r"\d{3,6}", text := text_of(cell)):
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
