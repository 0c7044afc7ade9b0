"""What is written reads back the same, in every carrier."""

import copy
import csv
import errno
import os
from itertools import permutations
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from scenarios.reading.locating import STARTER
from scenarios.schema import TABLES
from tests.support import random_scenario
from twin import InputError

CARRIERS = ("plant.xlsx", "plant.yaml", "plant")
EVERYTHING = Path(__file__).parents[2] / "fixtures" / "format1" / "scenario.yaml"
STARTER_TABLES = scenarios.read_tables(STARTER)
TRICKY = ["=1+1", "+49", "-x", "@home", "'=quoted", "007", "1.10", "NO", "null", "22:00", "2027-01-04", 'a "b" , c; d']
TRICKY += ["<r>rich</r>", "_x0041_", "two\nlines", "针织 é 🧵", "http://localhost/a", "{=SUM(A1)}", "#1", "*", "1e3"]


def with_orders(names, **cells):
    orders = [{"order": name, "product": "White", **cells} for name in names]
    return copy.deepcopy(STARTER_TABLES) | {"orders": orders}


def through(tables, *paths):
    for path in paths:
        scenarios.write_tables(tables, path)
        tables = scenarios.read_tables(path)
    return tables


@pytest.mark.parametrize("route", list(permutations(CARRIERS)))
def test_conversion_loses_nothing(tmp_path, route):
    tables = scenarios.read_tables(EVERYTHING)
    tables["orders"][0] |= {"Customer": "Müller & Söhne", "#Price": "12.50", "Seen": "2027-01-02", "weight": 0.1 + 0.2}
    tables["settings"]["Planner"] = "Night desk"
    tables["Price list"] = [{"item": "007", "price": "3.5"}]
    assert through(tables, *(tmp_path / name for name in route)) == tables


@pytest.mark.parametrize("carrier", CARRIERS)
def test_awkward_text_stays_as_it_is(tmp_path, carrier):
    tables = with_orders(TRICKY)
    assert through(tables, tmp_path / carrier) == tables


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("a7 ,;\t\n\"'=#:-{}\\|é\x07", min_size=1).map(str.strip).filter(bool), min_size=1, max_size=4))
def test_any_text_stays_as_it_is(tmp_path_factory, names):
    tables, folder = with_orders(names), tmp_path_factory.mktemp("text")
    assert through(tables, folder / "plant.yaml", folder / "plant") == tables


@pytest.mark.parametrize("seed", range(12))
def test_a_saved_scenario_is_equal_to_the_last_digit(tmp_path, seed):
    scenario, path = random_scenario(seed), tmp_path / CARRIERS[seed % 3]
    scenarios.save(scenario, path)
    assert scenarios.load(path) == scenario


@pytest.mark.parametrize("carrier", CARRIERS)
def test_written_points_survive_the_comma_setting(tmp_path, carrier):
    tables = with_orders(["A"], quantity="1,125", release="1,125 h")
    tables["settings"]["decimal"] = "comma"
    scenarios.write_tables(tables, tmp_path / carrier)
    order = scenarios.load(tmp_path / carrier).orders[0]
    assert (order.quantity, order.release) == (1.125, 67.5)


def test_an_unused_column_does_not_stand_in_for_an_empty_cell(tmp_path):
    scenarios.write_tables(with_orders(["A"]), tmp_path)
    (tmp_path / "orders.csv").write_text("order,product,due,Delivery Date\nA,White,2 h,3 h\nB,White,,3 h")
    assert [row.due for row in scenarios.from_tables(scenarios.read_tables(tmp_path)).orders] == [120, None]


def test_any_yaml_reader_finds_the_same_names(tmp_path):
    scenarios.write_tables(with_orders(TRICKY), path := tmp_path / "plant.yaml")
    assert [row["order"] for row in yaml.safe_load(path.read_text("utf-8"))["orders"]] == TRICKY


def test_no_text_becomes_a_formula(tmp_path):
    names = ["=1+1", "+1", "-1+1", "@SUM(A1)"]
    frame = pd.DataFrame({"=head": names, "change": -1.5})
    for name in ("frame.csv", "frame.xlsx"):
        scenarios.write_frames(frame, tmp_path / name)
    scenarios.write_tables(with_orders(names), tmp_path / "plant.xlsx")
    rows = list(csv.reader((tmp_path / "frame.csv").read_text().splitlines()))
    assert rows == [["'=head", "change"], *([f"'{name}", "-1.5"] for name in names)]
    for file, sheet in (("frame.xlsx", "frame"), ("plant.xlsx", "orders")):
        cells = openpyxl.load_workbook(tmp_path / file)[sheet]["A"][1:]
        assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


def test_frames_keep_their_labels_gaps_and_zones(tmp_path):
    at = pd.to_datetime(["2027-07-01 06:00", None]).tz_localize("Europe/Berlin")
    frame = pd.DataFrame({"at": at, "step": pd.array([None, 2], "Int64")}, index=pd.Index(["007", "B"], name="order"))
    scenarios.write_frames(frame, tmp_path / "log.csv")
    scenarios.write_frames({"a/b": frame}, tmp_path / "log.xlsx")
    assert (tmp_path / "log.csv").read_text() == "order,at,step\n007,2027-07-01T06:00:00+02:00,\nB,,2\n"
    assert openpyxl.load_workbook(tmp_path / "log.xlsx")["a_b"]["B2"].value.isoformat() == "2027-07-01T06:00:00"


def test_a_frame_is_not_written_under_a_name_that_could_not_be_opened(tmp_path):
    with pytest.raises(InputError, match=r"End the name in \.csv or \.xlsx"):
        scenarios.write_frames(pd.DataFrame({"order": ["A"]}), tmp_path / "log.xlsm")


def test_the_workbook_explains_itself(tmp_path):
    scenarios.write_tables(scenarios.read_tables(STARTER), path := tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["about", *TABLES]
    for name in list(TABLES)[1:]:
        notes = {cell.value: cell.comment.text for cell in book[name][1]}
        assert notes == {column.name: column.help for column in TABLES[name].columns}
    menus = {str(rule.sqref)[0]: rule.formula1 for rule in book["machines"].data_validations.dataValidation}
    assert menus["B"] == '"line,extruder,knitting,mill"'
    assert (menus["C"], book["shifts"]["A1"].value) == ("shifts!$A$2:$A$5000", "calendar")
    assert book["orders"].column_dimensions["A"].number_format == "@"
    assert scenarios.inspect(path).problems == ()


def test_rewriting_a_folder_leaves_no_old_table_and_keeps_other_files(tmp_path):
    tables = scenarios.read_tables(STARTER)
    scenarios.write_tables(tables, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    del tables["closures"]
    assert through(tables, tmp_path) == tables
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("carrier", CARRIERS)
@pytest.mark.parametrize("existing", [False, True])
def test_a_full_disk_changes_nothing(tmp_path, monkeypatch, carrier, existing):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    room = 3 if carrier == "plant" else 0  # in files, so that a folder fails half way

    def sync(descriptor):
        nonlocal room
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room -= 1

    if existing:
        scenarios.write_tables(with_orders(["old"]), tmp_path / carrier)
    before = contents()
    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="cannot be written: No space left on device"):
        scenarios.write_tables(with_orders(["new"]), tmp_path / carrier)
    assert contents() == before


@pytest.mark.parametrize("name", ["file/plant.xlsx", "file", "plant.csv"])
def test_a_path_that_cannot_take_a_scenario_is_a_clear_error(tmp_path, name):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="cannot be written"):
        scenarios.write_tables(with_orders(["A"]), tmp_path / name)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "mine")]
