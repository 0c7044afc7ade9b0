"""Warnings about cells that can be read, but may mean something else. They need the raw cells, before normalising."""

import re
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

from scenarios.cells.compound import DayAndTime, UncalculatedZero, values_in
from scenarios.cells.conventions import Conventions, quoted
from scenarios.cells.kinds import text_of
from scenarios.tables.sheets import Sheet
from twin.model.errors import Problem
from twin.model.sentences import listed

_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_MIDNIGHT = re.compile(r"[ T](?:0?0:00:00|12:00(?::00)? ?AM)", re.IGNORECASE)


def doubtful_cells(sheet: Sheet, conventions: Conventions) -> list[Problem]:
    found = [*_placeholders(sheet), *_thousands(sheet, conventions), *_midnights(sheet), *_stopwatch_times(sheet)]
    return [Problem(message, sheet.origin(number), column, "warning") for number, column, message in found]


def _placeholders(sheet: Sheet) -> Iterator[tuple[int | None, str, str]]:
    if not sheet.is_grid or sheet.delimiter:  # only a workbook has formulas
        return
    for column in sheet.units:
        cells = ((number, row[column]) for number, row in sheet.numbered_rows() if column in row)
        numbers = [number for number, cell in cells if UncalculatedZero in map(type, values_in(cell))]
        if numbers:
            message = f"The formula in row {listed(numbers)} was never calculated, so a 0 stands in for its result."
            yield numbers[0], column, f"{message} Open the workbook in Excel and save it, or type the value."


def _thousands(sheet: Sheet, conventions: Conventions) -> Iterator[tuple[int | None, str, str]]:
    if conventions.stated_decimal or not conventions.is_assumed:
        return
    for number, row in sheet.numbered_rows():
        for column in ("quantity", "quantity_done", "per", "rate"):
            if isinstance(cell := next(values_in(row.get(column))), str) and _THOUSANDS.fullmatch(cell):
                is_mark = ("," if conventions.decimal == "comma" else ".") in cell
                if is_mark:
                    value = f"{float(cell.replace(',', '.')):g}"
                else:
                    value = re.sub(r"\D", "", cell)
                # Between commas, 1.125 is what it seems; but nobody writes 1.200 for 1.2.
                if conventions.decimal == "comma" or ("." in cell and (sheet.delimiter != "," or cell.endswith("0"))):
                    remedy = conventions.ask_for("decimal", "point or comma")
                    yield (
                        number,
                        column,
                        f"{quoted(cell)} is read as {value}, and others like it. To be sure, {remedy}.",
                    )
                    return


def _stopwatch_times(sheet: Sheet) -> Iterator[tuple[int | None, str, str]]:
    if not sheet.reads("time_per_unit"):
        return
    for number, row in sheet.numbered_rows():
        if isinstance(cell := row.get("time_per_unit"), str) and re.fullmatch(r"\d+:\d\d", cell):
            if not re.search("h+:mm", sheet.headers["time_per_unit"].lower()):
                message = f"{quoted(cell)} is read as hours and minutes per piece."
                yield number, "time_per_unit", f"{message} For minutes and seconds, add (mm:ss) to the header."
            return


def _midnights(sheet: Sheet) -> Iterator[tuple[int | None, str, str]]:
    dues = [(number, row["due"]) for number, row in sheet.numbered_rows() if "due" in row]
    if dues and all(_is_midnight(cell) for _, cell in dues):
        message = "Every due date shows the time 00:00, so an order that is finished on its due day is late."
        yield dues[0][0], "due", f"{message} If that day will do, show the dates without a time."


def _is_midnight(cell: Any) -> bool:
    if isinstance(cell, DayAndTime):
        return not text_of(cell.time).strip("0:")
    if isinstance(cell, datetime):
        return cell.time() == time()
    return bool(_MIDNIGHT.search(text_of(cell)))
