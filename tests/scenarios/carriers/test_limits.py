"""Input beyond the stated limits is refused before it is worked through."""

import zipfile

import openpyxl
import pytest

import scenarios
from scenarios.carriers import input_files
from twin import InputError


def refused(path, cause):
    with pytest.raises(InputError, match=cause):
        scenarios.load(path)


def test_a_large_file(tmp_path):
    with (path := tmp_path / "plant.yaml").open("wb") as file:
        file.truncate(input_files.MAX_FILE_BYTES + 1)
    refused(path, "limit is 50 MB")


def test_too_many_rows_or_columns(tmp_path, monkeypatch):
    monkeypatch.setattr(input_files, "MAX_ROWS", 10)
    (tmp_path / "orders.csv").write_text("order,product\n" + "A,P\n" * 11)
    (tmp_path / "routes.csv").write_text("a," * 4001)
    (tmp_path / "plant.yaml").write_text("orders:\n" + "- {order: A}\n" * 11)
    refused(tmp_path, "(?s)routes.csv: There are more columns.*orders.csv: There are more rows")
    refused(tmp_path / "plant.yaml", "more rows than the limit of 10")


def test_deep_yaml(tmp_path):
    (path := tmp_path / "plant.yaml").write_text("orders: " + "[" * 100_000)
    refused(path, "nested deeper")


def test_aliases_that_multiply(tmp_path):
    levels = [f"a{level}: &a{level} [{f'*a{level - 1}, ' * 9}]" for level in range(1, 12)]
    (path := tmp_path / "plant.yaml").write_text("\n".join(["a0: &a0 [x]", *levels]))
    refused(path, "Aliases repeat more values")


def test_a_workbook_that_is_large_once_unzipped(tmp_path, monkeypatch):
    monkeypatch.setattr(input_files, "MAX_UNZIPPED_BYTES", input_files.MEGABYTE)
    with zipfile.ZipFile(path := tmp_path / "plant.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2 * input_files.MEGABYTE))
    refused(path, "unzipped it has 2 MB")


@pytest.mark.parametrize(
    ("cell", "cause"), [("XFD1048576", "more rows"), ("XFD9", "more columns"), ("ZZ99999", "ZZ99999")]
)
def test_a_stray_cell_far_from_the_table(tmp_path, cell, cause):
    book = openpyxl.Workbook()
    book.active.title, book.active["A1"], book.active[cell] = "orders", "order", "x"
    book.save(path := tmp_path / "plant.xlsx")
    refused(path, cause)


@pytest.mark.parametrize(
    ("content", "cause"), [(b"", "damaged"), (b"PK\x03\x04cut", "damaged"), (b"\xd0\xcf\x11\xe0", "password")]
)
def test_a_file_that_is_no_workbook(tmp_path, content, cause):
    (path := tmp_path / "plant.xlsx").write_bytes(content)
    refused(path, cause)
