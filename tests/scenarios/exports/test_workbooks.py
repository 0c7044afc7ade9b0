"""A cell means what it shows, in every kind of workbook."""

import zipfile
from datetime import datetime, time

import pytest
import xlsxwriter

HEADERS = ("order", "machine", "quantity")


def write_xlsx(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Sheet1")
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                value, code = cell[:2] if isinstance(cell, tuple) else (cell, "General")
                sheet.write(number, column, value, book.add_format({"num_format": code}))


def write_xls(path, rows):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            value, code = cell[:2] if isinstance(cell, tuple) else (cell, "General")
            sheet.write(number, column, value, xlwt.easyxf(num_format_str=code))
    book.save(path)


def write_ods(path, rows, repeats=1):
    def markup(cell):
        value, _, shown = cell if isinstance(cell, tuple) else (cell, "", cell)
        kind = 'o:value-type="string"' if isinstance(value, str) else f'o:value-type="float" o:value="{value}"'
        if isinstance(value, datetime):
            kind = f'o:value-type="date" o:date-value="{value.isoformat()}"'
        if isinstance(value, time):
            kind = f'o:value-type="time" o:time-value="PT{value:%HH%MM%SS}"'
        return f"<t:table-cell {kind}><x:p>{shown}</x:p></t:table-cell>"

    spaces = {"o": "office", "t": "table", "x": "text"}
    declared = " ".join(
        f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in spaces.items()
    )
    body = "".join(
        f'<t:table-row t:number-rows-repeated="{repeats}">{"".join(map(markup, row))}</t:table-row>' for row in rows
    )
    table = f'<o:spreadsheet><t:table t:name="Sheet1">{body}</t:table></o:spreadsheet>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<o:document-content {declared}><o:body>{table}</o:body></o:document-content>")


def write_csv(path, rows):
    path.write_text(
        "\n".join(",".join(str(cell[2] if isinstance(cell, tuple) else cell) for cell in row) for row in rows)
    )


@pytest.mark.parametrize("write", [write_csv, write_xlsx, write_xls, write_ods])
def test_cells_mean_what_they_show(opened, tmp_path, write):
    rows = [
        (*HEADERS, "time", "Cycle Time (mm:ss)", "due"),
        ((7, "000", "007"), "M", (10, '0 "pcs"', "10 pcs"), (1.5, '0.0 "h"', "1.5 h"), (time(2, 30), "h:mm", "2:30"),
         (datetime(2027, 1, 5), "yyyy-mm-dd hh:mm", "2027-01-05 00:00")),
        ("B", "M", 4, (90, r"0\ \s", "90 s"), (time(0, 0, 30), "mm:ss", "00:30"),
         (datetime(2027, 1, 5), "yyyy-mm-dd", "2027-01-05")),
    ]  # fmt: skip
    write(path := tmp_path / f"export.{write.__name__[6:]}", rows)
    read = opened(path)
    assert (read.minutes, read.dues) == ([90 + 25, 1.5 + 2], {"007": 1440, "B": 2880})


def test_arithmetic_that_was_never_calculated_is_worked_out(opened, tmp_path):
    write_xlsx(path := tmp_path / "export.xlsx", [(*HEADERS, "time"), ("A", "M", "=2*5", "=(1+2)*$C$2/4")])
    assert opened(path).minutes == [7.5]


@pytest.mark.parametrize("formula", ["=VLOOKUP(A2,A1:C2,3,0)", "=D2+1", "=Rates!A1", "=2**9"])
def test_any_other_formula_that_was_never_calculated_is_named(opened, tmp_path, formula):
    write_xlsx(path := tmp_path / "export.xlsx", [(*HEADERS, "time"), ("A", "M", 1, formula)])
    assert "row 2, time: The formula in row 2 was never calculated" in "".join(map(str, opened(path).scenario.warnings))


def test_repeated_rows_of_an_open_document_keep_to_the_limit(opened, tmp_path):
    write_ods(path := tmp_path / "export.ods", [HEADERS], repeats=999_999_999)
    assert "more rows than the limit" in opened(path).said
