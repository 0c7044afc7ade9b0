"""An export on the command line: its mapping, its warnings, and the summary that shows a wrong unit."""

import json
from pathlib import Path

import openpyxl
import pytest
import yaml
from typer.main import get_command
from typer.testing import CliRunner

from dashboards.cli.app import app

EXPORT = """Ticket,Drawing,Stn,Cell,Prep hrs,Each,How many,Wanted
T1,Shaft,10,Cut,0.25,1,100,2027-01-04
T1,Shaft,20,Turn,0.75,6,100,2027-01-04
T2,Shaft,20,Turn,0.75,6,40,2027-01-05
"""
ALWAYS_OPEN = "open day and night"


@pytest.fixture(autouse=True)
def mapped(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("open.csv").write_text(EXPORT)
    assert twin("map", "open.csv", "map.yaml").exit_code == 0
    Path("map.yaml").write_text(Path("map.yaml").read_text().replace("today", "2027-01-04"))


def twin(*words):
    return CliRunner().invoke(app, list(words), catch_exceptions=False)


def mapped_twin(command, *words):
    return twin(command, "open.csv", "--mapping", "map.yaml", *words)


def test_the_proposal_goes_by_headers_and_cells():
    proposed = yaml.safe_load(Path("map.yaml").read_text())["operations"]
    assert ", ".join(proposed.values()) == "order, product, step, machine, setup (h), time_per_unit, quantity, due"
    assert twin("check", "open.csv").exit_code == 2  # a guess is never used unasked


def test_every_command_that_opens_a_scenario_takes_a_mapping():
    for name, command in get_command(app).commands.items():
        names = {parameter.name for parameter in command.params}
        assert ("mapping" in names) == bool(names & {"scenario", "update"}), name


def test_check_sets_the_work_against_the_open_hours():
    workload = json.loads(mapped_twin("check", "--json").stdout)["workload"]
    assert [(one["centre"], one["work"], one["open"]) for one in workload["centres"]] == [
        ("Turn", pytest.approx(645 + 285), 2880),
        ("Cut", pytest.approx(115), 2880),
    ]
    assert (workload["first_due"], workload["last_due"], workload["plausible"]) == (1440, 2880, True)


@pytest.mark.parametrize(
    ("right", "wrong", "finding"),
    [("time_per_unit\n", "time_per_unit (h)\n", "Turn has 17.5 times the work"), ("setup (h)", "setup (s)", "")],
)
def test_a_factor_of_60_in_the_run_time_stands_out(right, wrong, finding):
    Path("map.yaml").write_text(Path("map.yaml").read_text().replace(right, wrong))
    output = mapped_twin("check").stdout
    assert finding in output
    assert ("Check the units" in output) == bool(finding)


def test_warnings_travel_into_json_the_workbook_and_the_report():
    planned = json.loads(mapped_twin("plan", "--policy", "edd", "--out", "plan.csv", "--json").stdout)
    assert [ALWAYS_OPEN in warning["message"] for warning in planned["warnings"]] == [True]
    mapped_twin("simulate", "--plan", "plan.csv", "--replications", "2", "--out", "results.xlsx")
    assert ALWAYS_OPEN in str(list(openpyxl.load_workbook("results.xlsx")["summary"].values))
    mapped_twin("report", "--policy", "edd", "--replications", "2", "--out", "report.html")
    assert ALWAYS_OPEN in Path("report.html").read_text("utf-8")


def test_warnings_of_changes_are_shown():
    Path("changes.csv").write_text("case,change,Which one,factor\nFaster,speed,Cut,2")
    asked = mapped_twin("whatif", "--changes", "changes.csv", "--policy", "edd", "--replications", "2", "--keep-only")
    assert '"Which one" is not a column' in asked.stderr
    assert "holds for all of them" in asked.stderr


def test_years_of_work_stand_out_without_due_dates():
    mapping = Path("map.yaml").read_text().replace("time_per_unit\n", "time_per_unit (d)\n")
    Path("map.yaml").write_text(mapping.replace(": due", ": ignore"))
    output = mapped_twin("check").stdout
    assert "No order has a due date" in output
    assert "Check the units" in output
