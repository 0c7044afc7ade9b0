"""Files of format 2 go on opening whole, and format 1 keeps its meaning."""

from pathlib import Path

import pytest

import scenarios
from scenarios.schema import FORMAT_1_TABLES, TABLES
from twin.model.shop import shop_of

BORROWED = {*TABLES["orders"].by_name, *TABLES["routes"].by_name}
FIXTURES = sorted((Path(__file__).parents[2] / "fixtures" / "format2").glob("*.yaml"))


def plant(settings, **machine):
    return {
        "settings": settings,
        "machines": [{"machine": "M", **machine}],
        "routes": [{"product": "p", "step": 1, "machine": "M", "time": 5}],
        "orders": [{"order": "a", "product": "p"}],
    }


def test_the_fixtures_use_every_new_column():
    tables = [scenarios.read_tables(path) for path in FIXTURES]
    for name, table in TABLES.items():
        older = FORMAT_1_TABLES[name].by_name if name in FORMAT_1_TABLES else {}
        if new := table.by_name.keys() - older - {"execution"} - (BORROWED if name == "operations" else set()):
            assert new <= {column for one in tables for row in one.get(name, ()) for column in row}, name


@pytest.mark.parametrize("name", ["copy.yaml", "copy.xlsx", "copy"])
@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.stem)
def test_saving_gives_back_what_was_written(fixture, name, tmp_path):
    found = scenarios.inspect(fixture)
    assert found.problems == ()
    scenarios.save(found.scenario, tmp_path / name)
    assert scenarios.load(tmp_path / name) == found.scenario
    saved, written = scenarios.read_tables(tmp_path / name), scenarios.read_tables(fixture)
    assert saved["settings"]["format"] == 2
    assert saved["machines"] == written["machines"]
    assert "operations" in written or saved["routes"] == written["routes"]  # a flat sheet is saved as its tables


def test_work_centres_open_whole():
    shop = shop_of(scenarios.load(FIXTURES[0].with_name("work_centres.yaml")))
    times = {
        str(one): {name: round(mode.nominal(one.quantity), 9) for name, mode in one.modes.items()}
        for one in shop.operations
    }
    assert times == {
        "A step 10": {"Lathe 1": 30, "Lathe 2": 30, "Old lathe": 60},
        "A step 20": {"Plating (A step 20)": 50},
        "B step 20": {"Plating (B step 20)": 45},
    }


def test_format_2_is_written_only_when_it_is_used():
    assert scenarios.to_tables(scenarios.from_tables(plant({"format": 2})))["settings"]["format"] == 1
    assert scenarios.to_tables(scenarios.from_tables(plant({}, count=2)))["settings"]["format"] == 2


@pytest.mark.parametrize("count", [3, "see the list"])
def test_a_users_own_column_in_format_1_stays_their_own(count):
    found = scenarios.inspect(plant({"format": 1}, count=count))
    assert list(shop_of(found.scenario).machines) == ["M"]
    assert ["Write format 2" in problem.message for problem in found.problems] == [True]


def test_a_users_own_sheet_in_format_1_stays_their_own():
    found = scenarios.inspect(plant({"format": 1}) | {"receipts": [{"supplier": "Acme"}]})
    assert found.scenario.receipts == ()
    assert ["Write format 2" in problem.message for problem in found.problems] == [True]
