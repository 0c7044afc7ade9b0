import json

import pytest
from typer.testing import CliRunner

import scenarios
from dashboards.cli.app import app


def twin(*arguments):
    return CliRunner().invoke(app, ["calibrate", "log.csv", "--order", "Ticket", *arguments])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"T{day},[bold]Saw,2027-01-{day:02} 08:00,2027-01-{day:02} 08:{20 + day}" for day in range(1, 21)]
    (tmp_path / "log.csv").write_text("\n".join(["Ticket,Machine,Start,End", *rows, rows[0]]))
    return tmp_path


def test_it_writes_a_scenario_and_its_plan_and_replaces_nothing_unasked(folder):
    printed = twin().output
    assert "[bold]Saw" in printed
    assert "It repeats an earlier row." in printed
    assert len(scenarios.load_plan("log-scenario-plan.csv", scenarios.load("log-scenario.xlsx")).tasks) == 20
    assert "log-scenario-2.xlsx" in twin().output


def test_json_with_a_back_test(folder):
    options = ("--out", "plant.yaml", "--report", "fit.xlsx", "--backtest", "2027-01-13", "--replications", "5")
    result = json.loads(twin(*options, "--json").stdout)
    assert result["files"] == {"scenario": "plant.yaml", "plan": "plant-plan.csv", "report": "fit.xlsx"}
    assert (result["orders"], len(result["backtest"]["orders"])) == (12, 8)
    assert result["fits"][0]["mean"] == pytest.approx(26.5, abs=0.01)  # 21 to 32 minutes
    assert [row["row"] for row in result["set_aside"]] == [22]
    assert "In the 80% interval" in twin(*options).output


def test_update(folder):
    tables = {
        "machines": [{"machine": "[bold]Saw"}],
        "routes": [{"product": "Plank", "step": 1, "machine": "[bold]Saw", "time": 5}],
        "orders": [{"order": "T1", "product": "Plank"}],
    }
    scenarios.write_tables(tables, "old.yaml")
    assert twin("--update", "old.yaml", "--out", "new.yaml").exit_code == 0
    assert scenarios.load("new.yaml").routes[0].time.mean == pytest.approx(30.5, abs=0.1)
    assert scenarios.load("old.yaml").routes[0].time.mean == 5


@pytest.mark.parametrize("options", [("--plan-out", "log.csv"), ("--backtest", "March"), ("--means", "x")])
def test_bad_options_exit_2_and_write_nothing(folder, options):
    assert twin(*options).exit_code == 2
    assert [path.name for path in folder.iterdir()] == ["log.csv"]
