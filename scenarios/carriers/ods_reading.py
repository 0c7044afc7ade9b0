"""The sheets of an OpenDocument spreadsheet as grids of cells.

Each cell holds both its value and the text that it shows. Calamine gives only the value, and expands repeated rows
before any limit can be checked, so the document is walked here.
"""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from scenarios.carriers import input_files, number_formats
from scenarios.carriers.grid import UNCALCULATED, Grid, fill_merged
from scenarios.carriers.workbook_reading import open_archive, refusing_damage
from scenarios.cells.unit_names import PERCENT, split_value

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_SPAN = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def ods_sheets(content: bytes, path: Path) -> dict[str, Callable[[], Grid]]:
    archive = open_archive(content, path)
    with refusing_damage(path):
        tables = fromstring(archive.read("content.xml")).iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    return {table.get(f"{_TABLE}name", ""): partial(_grid, table, path) for table in tables}


def _grid(table: Element, path: Path) -> Grid:
    name = table.get(f"{_TABLE}name", "")
    rows: list[list[Any]] = []
    merged = []
    height = size = 0
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[Any] = []
        width = 0
        for cell in row:
            repeats = _count(cell, "number-columns-repeated")
            if (value := _value(cell)) != "":
                if width + repeats > input_files.MAX_COLUMNS:
                    raise input_files.too_many_columns(path, name)
                cells += [""] * (width - len(cells)) + [value] * repeats
                bottom = height + _count(cell, "number-rows-spanned") - 1
                if bottom > height:
                    merged.append(((height, width), (bottom, width + _count(cell, "number-columns-spanned") - 1)))
            width += repeats
        repeats = _count(row, "number-rows-repeated")
        if cells:
            size += repeats * len(cells)
            if height + repeats > input_files.MAX_ROWS or size > input_files.MAX_CELLS:
                raise input_files.too_many_rows(path, name)
            rows += [[] for _ in range(height - len(rows))] + [cells[:] for _ in range(repeats)]
        height += repeats
    fill_merged(rows, merged)
    return Grid(str(path), rows)


def _count(element: Element, attribute: str) -> int:
    text = element.get(_TABLE + attribute, "1")
    return int(text[:9]) if text.isdecimal() else 1


def _value(cell: Element) -> Any:
    shown = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    kind = cell.get(f"{_OFFICE}value-type")
    try:
        if kind in ("float", "currency", "percentage"):
            return _number(float(cell.attrib[f"{_OFFICE}value"]), shown)
        if kind == "date":
            moment = datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
            is_day = moment == datetime.combine(moment, datetime.min.time()) and ":" not in shown
            if is_day:
                return date(moment.year, moment.month, moment.day)
            return moment
        if kind == "time" and (span := _SPAN.fullmatch(cell.attrib[f"{_OFFICE}time-value"])):
            days, hours, minutes, seconds = map(float, span.groups("0"))
            length = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
            text = number_formats.hours_and_minutes(length)
            return text if text == shown.zfill(5) else length
    except (KeyError, ValueError, OverflowError):
        return shown
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if not shown and kind is None and f"{_TABLE}formula" in cell.attrib and cell.find(f"{_TEXT}p") is None:
        return UNCALCULATED
    return shown or cell.get(f"{_OFFICE}string-value", "")


def _number(value: float, shown: str) -> Any:
    if shown.startswith(("#", "Err:")) and shown.strip("#"):
        return shown
    if re.fullmatch(r"0\d+", shown):
        return number_formats.zero_padded(len(shown), value)
    if shown.endswith(PERCENT):
        return number_formats.with_unit(PERCENT, value)
    if parts := split_value(shown):
        return number_formats.with_unit(parts[1], value)
    return value


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        if (count := element.get(f"{_TEXT}c", "1")[:9]).isdecimal():
            return " " * min(int(count), 100)
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
