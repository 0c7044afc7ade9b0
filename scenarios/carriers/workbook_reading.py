"""Worksheets as grids of cells."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol

from scenarios.carriers import input_files
from scenarios.carriers.formulas import calculate
from scenarios.carriers.grid import UNCALCULATED, Grid, fill_merged, put
from scenarios.carriers.number_formats import BUILT_IN, Conversion, conversion_of
from scenarios.cells.compound import UncalculatedZero

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br=["\']([A-Z]+)(\d+)["\'][^<>]*(?<!/)>')
# Column EAA is the 3,407th, so a sheet without such a reference, and with under 5,000 rows, is within every limit.
_FAR_REFERENCE = re.compile(rb"""r=["'](?:[A-Z]{4}|[E-Z][A-Z]{2}|[A-Z]{1,3}(?:\d{5}|[5-9]\d{3}))""")
_ERROR_CELL = re.compile(rb'<c\s(?=[^<>]*\bt="e")[^<>]*?\br="(\w+)"[^<>]*>(?:<f[^<>]*/>|<f[^<]*</f>)?(?:<v>([^<]*))?')
_OPEN_FORMULA = re.compile(  # without a result, or with 0
    rb'<c\s(?![^<>]*\bt="(?:str|b|e)")[^<>]*?\br="(\w+)"[^<>]*>(?:<f[^<>]*/>|<f[^<>]*>([^<]*)</f>)'
    rb"(?:<v ?/>|<v>(0?)</v>)?</c>"
)
_STYLED_CELL = re.compile(rb'<c\s(?=[^<>]*?\bs="(\d+)")[^<>]*?\br="(\w+)"[^<>]*(?<!/)>')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ElementTree.ParseError, CalamineError)


@contextmanager
def refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise input_files.refusal(
            path, "The file is damaged or not an .xlsx workbook. Open it and save it as .xlsx."
        ) from None


def open_archive(content: bytes, path: Path) -> zipfile.ZipFile:
    with refusing_damage(path):
        archive = zipfile.ZipFile(io.BytesIO(content))
        if (size := sum(member.file_size for member in archive.infolist())) > input_files.MAX_UNZIPPED_BYTES:
            limit = input_files.MAX_UNZIPPED_BYTES // input_files.MEGABYTE
            sizes = f"{size // input_files.MEGABYTE} MB, and the limit is {limit} MB"
            raise input_files.refusal(
                path, f"The file is too large: unzipped it has {sizes}. Remove unused sheets and rows."
            )
        if archive.testzip() is not None:  # also finds a member that is larger than it claims
            raise zipfile.BadZipFile
    return archive


def worksheets(content: bytes, path: Path) -> dict[str, Callable[[], Grid]]:
    """Each sheet by name, read only when it is asked for."""
    archive = open_archive(content, path)
    with refusing_damage(path):
        parts = _sheet_parts(archive)
        conversions = _conversions(archive)
        is_uncalculated = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def read(name: str) -> Grid:
        with refusing_damage(path):
            markup = archive.read(parts[name])
            _check_size(markup, path, name)
            sheet = book.get_sheet_by_name(name)
            rows = cells_of(sheet, path)
        for reference, error in _ERROR_CELL.findall(markup) if b't="e"' in markup else ():
            put(rows, *_place(reference), error.decode() or "#N/A")  # Calamine gives it as an empty cell
        if b"<f" in markup:
            _evaluate_formulas(rows, markup, is_uncalculated)
        for style, reference in _STYLED_CELL.findall(markup) if conversions else ():
            if style in conversions:
                row, column = _place(reference)
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = conversions[style](rows[row][column])
        fill_merged(rows, sheet.merged_cell_ranges or ())
        return Grid(str(path), rows)

    return {name: partial(read, name) for name in parts}


def cells_of(sheet: Any, path: Path) -> list[list[Any]]:
    """A Calamine sheet's rows.

    Raises InputError, with the row, where a huge number in a time format makes Calamine overflow.
    """
    try:
        return sheet.to_python(skip_empty_area=False)
    except BaseException as error:  # a panic is no Exception, and its class cannot be imported
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        row = 1
        with suppress(type(error)):
            for _ in sheet.iter_rows():
                row += 1
    message = "A cell is formatted as a date or a time, but its number is too large for one. Format it as a number."
    raise input_files.refusal(path, message, row, sheet.name)


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        for attribute, link in sheet.attrib.items():
            if attribute.endswith("}id") and (target := targets.get(link)):
                parts[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def _conversions(archive: zipfile.ZipFile) -> dict[bytes, Conversion]:
    """The styles whose number format adds to a cell's meaning, by their index."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = BUILT_IN | {
        code.get("numFmtId", ""): code.get("formatCode", "") for code in styles.iterfind("{*}numFmts/*")
    }
    used = (codes.get(style.get("numFmtId", ""), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % index: convert for index, code in enumerate(used) if (convert := conversion_of(code))}


def _check_size(markup: bytes, path: Path, name: str) -> None:
    """Refuse an oversized sheet before Calamine reserves memory for the whole rectangle up to its last cell."""
    if not _FAR_REFERENCE.search(markup):
        return
    letters = {b"A"}
    height = 1
    for cell in _FILLED_CELL.finditer(markup):
        letters.add(cell[1])
        if (row := int(cell[2][:9])) > height:
            height = row
            if height > input_files.MAX_ROWS:
                raise input_files.too_many_rows(path, name)
    last = max(letters, key=lambda column: (len(column), column)).decode()
    if len(last) > 3 or (width := xl_cell_to_rowcol(f"{last}1")[1] + 1) > input_files.MAX_COLUMNS:
        raise input_files.too_many_columns(path, name)
    if width * height > input_files.MAX_CELLS:
        message = f"The sheet reaches to {last}{height}, beyond the limit of {input_files.MAX_CELLS:,} cells."
        raise input_files.refusal(path, f"{message} Delete the cells far from the table.", table=name)


def _evaluate_formulas(rows: list[list[Any]], markup: bytes, is_uncalculated: bool) -> None:
    """Fill in formulas that were saved without a result, or with 0, as programs that write workbooks do.

    Only plain arithmetic is evaluated.
    """
    found = {_place(reference): (formula, zero) for reference, formula, zero in _OPEN_FORMULA.findall(markup)}
    found = {place: (formula, zero) for place, (formula, zero) in found.items() if is_uncalculated or not zero}
    results = calculate({place: html.unescape(formula.decode()) for place, (formula, _) in found.items()}, rows)
    for place, (_, zero) in found.items():
        put(rows, *place, results.get(place, UncalculatedZero() if zero else UNCALCULATED))


def _place(reference: bytes) -> tuple[int, int]:
    return xl_cell_to_rowcol(reference.decode())
