import pytest
from typer.testing import CliRunner

import scenarios
from dashboards.cli.app import app


@pytest.fixture
def twin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    return lambda line: CliRunner().invoke(app, line.split())


def test_writes_a_scenario_and_keeps_one_that_is_there(twin):
    assert twin("import jsp tiny.txt").exit_code == 0
    assert [route.time.mean for route in scenarios.load("tiny.yaml").routes] == [3, 2, 4, 1]
    assert twin("import jsp tiny.txt").exit_code == 2
    assert twin("import jsp tiny.txt --force").exit_code == 0


@pytest.mark.parametrize(("layout", "words"), [("fjsp", "tiny.txt row 2"), ("jps", 'Did you mean "jsp"')])
def test_a_wrong_layout_is_refused_and_nothing_is_written(twin, tmp_path, layout, words):
    result = twin(f"import {layout} tiny.txt --out shop.xlsx")
    assert (result.exit_code, words in result.stderr) == (2, True)
    assert not (tmp_path / "shop.xlsx").exists()
