"""Worksheets as grids of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol

from scenarios.carriers import limits
from scenarios.carriers.grid import UNCALCULATED, Grid

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]+)(\d+)["\'][^<>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c\s(?=[^<>]*\bt="e")[^<>]*?\br="(\w+)"[^<>]*>(?:<f[^<>]*/>|<f[^<]*</f>)?(?:<v>([^<]*))?')
_BARE_FORMULA = re.compile(
    rb'<c\s(?![^<>]*\bt="str")[^<>]*?\br="(\w+)"[^<>]*>(?:<f[^<>]*/>|<f[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_STYLED_NUMBER = re.compile(rb'<c r="(\w+)" s="(\d+)"(?: t="n")?><v>(\d+)</v>')
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ElementTree.ParseError, CalamineError)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise limits.refusal(
            path, "The file is damaged or not an .xlsx workbook. Open it and save it as .xlsx."
        ) from None


def open_archive(content: bytes, path: Path) -> zipfile.ZipFile:
    with _refusing_damage(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if (size := sum(member.file_size for member in archive.infolist())) > limits.MOST_UNZIPPED_BYTES:
            sizes = f"{size // limits.MEGABYTE} MB, and the limit is {limits.MOST_UNZIPPED_BYTES // limits.MEGABYTE} MB"
            raise limits.refusal(
                path, f"The file is too large: unzipped it has {sizes}. Remove unused sheets and rows."
            )
        if archive.testzip() is not None:  # also finds a member that is larger than it claims
            raise zipfile.BadZipFile
    return archive


def worksheets(content: bytes, path: Path) -> dict[str, Callable[[], Grid]]:
    """Each sheet by name, read only when it is asked for."""
    archive = open_archive(content, path)
    with _refusing_damage(path):
        parts, padded = _sheet_parts(archive), _zero_padded_styles(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(name: str) -> Grid:
        with _refusing_damage(path):
            markup = archive.read(parts[name])
            _keep_to_limits(markup, path, name)
            sheet = book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        for reference, shown in _cells_as_shown(markup, padded):
            row, column = xl_cell_to_rowcol(reference.decode())
            _put(rows, row, column, shown)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            if left == right and top < len(rows) and left < len(rows[top]):  # one name for several rows
                for row in range(top + 1, min(bottom + 1, len(rows))):
                    _put(rows, row, left, rows[top][left])
        return Grid(str(path), rows)

    return {name: partial(read, name) for name in parts}


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for attribute, link in sheet.attrib.items():
            if attribute.endswith("}id") and (target := targets.get(link)):
                parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _zero_padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """The styles that show 7 as 007, each with its number of digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {code.get("numFmtId"): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % index: len(code) for index, code in enumerate(used) if re.fullmatch("00+", code)}


def _keep_to_limits(markup: bytes, path: Path, name: str) -> None:
    """Calamine reserves memory for the whole rectangle up to the last cell, however empty it is."""
    letters, height = {b"A"}, 1
    for cell in _FILLED_CELL.finditer(markup):
        letters.add(cell[1])
        if (row := int(cell[2][:9])) > height:
            height = row
            if height > limits.MOST_ROWS:
                raise limits.too_many_rows(path, name)
    last = max(letters, key=lambda column: (len(column), column)).decode()
    if len(last) > 3 or (width := xl_cell_to_rowcol(f"{last}1")[1] + 1) > limits.MOST_COLUMNS:
        raise limits.too_many_columns(path, name)
    if width * height > limits.MOST_CELLS:
        message = f"The sheet reaches to {last}{height}, beyond the limit of {limits.MOST_CELLS:,} cells."
        raise limits.refusal(path, f"{message} Delete the cells far from the table.", table=name)


def _cells_as_shown(markup: bytes, padded: dict[bytes, int]) -> Iterator[tuple[bytes, str]]:
    """Calamine gives errors and formulas without a result as empty cells, and drops leading zeros."""
    if b't="e"' in markup:
        yield from ((cell, error.decode() or "#N/A") for cell, error in _ERROR_CELL.findall(markup))
    if b"<f" in markup:
        yield from ((cell, UNCALCULATED) for cell in _BARE_FORMULA.findall(markup))
    for cell, style, digits in _STYLED_NUMBER.findall(markup) if padded else ():
        if style in padded:
            yield cell, digits.decode().zfill(padded[style])


def _put(rows: list[list[Any]], row: int, column: int, value: Any) -> None:
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row].extend([""] * (column + 1 - len(rows[row])))
    rows[row][column] = value
