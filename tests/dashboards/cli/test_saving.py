"""A finished result is never lost to a target that cannot be written."""

import json
import tempfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import scenarios
import twin
from dashboards.cli.app import app

PLAN = "plan polymer-small --policy edd --out"
FEW = "--policy edd --replications 2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("folder.csv").mkdir()
    Path("file").touch()


def run(line):
    return CliRunner().invoke(app, line.split())


def lock(monkeypatch, is_locked):
    """As Excel does on Windows to a workbook that it has open."""
    replace = Path.replace

    def refusing(draft, target):
        if is_locked(Path(target)):
            raise PermissionError(13, "Permission denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (f"{PLAN} folder.csv", "not a file"),
        (f"{PLAN} plan.xls", "End the name in .csv"),
        (f"{PLAN} {'long' * 99}.csv", "too long"),
        ("compare polymer-small --out results.csv", "End the name in .xlsx"),
        ("report polymer-small --out report.pdf", "End the name in .html"),
        ("pareto polymer-small --kpi makespan --kpi tardiness --out file", "not a folder"),
    ],
)
def test_a_bad_target_is_refused_before_the_work(line, reason, monkeypatch):
    for study in ("plan", "compare", "pareto"):
        monkeypatch.setattr(twin, study, lambda *_, **__: pytest.fail("it began the work"))
    result = run(line)
    assert (result.exit_code, reason in result.stderr) == (2, True)


def test_a_folder_that_takes_no_file_is_refused_before_the_work(monkeypatch):
    def refuse(**_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(twin, "plan", lambda *_, **__: pytest.fail("it began the work"))
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert "plan.csv: This cannot be written: No space left" in run(f"{PLAN} plan.csv").stderr


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (PLAN, "open.xlsx"),
        (f"compare polymer-small {FEW} --out", "open.xlsx"),
        (f"report polymer-small {FEW} --out", "open.html"),
        (f"stress polymer-small {FEW} --levels 1 --assume-variation 0.1 --log", "open.csv"),
    ],
)
def test_a_locked_file_stays_and_the_result_is_shown_and_saved_beside_it(line, name, monkeypatch):
    target = Path(name)
    for taken in (target, target.with_stem("open-2")):
        taken.write_text("mine")
    lock(monkeypatch, lambda path: path.name == name)
    result = run(f"{line} {name} --json")
    assert result.exit_code == 2 and "problems" not in json.loads(result.stdout)
    assert f"saved as {target.with_stem('open-3')} instead" in result.stderr
    assert target.read_text() == target.with_stem("open-2").read_text() == "mine"
    assert target.with_stem("open-3").stat().st_size > 100


def test_a_plan_goes_to_a_temporary_folder_or_is_at_least_shown(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("elsewhere")))
    lock(monkeypatch, lambda path: path.parent == tmp_path)
    assert run(f"{PLAN} plan.csv").exit_code == 2
    [kept] = Path(tempfile.tempdir).glob("*/plan.csv")
    assert len(scenarios.load_plan(kept, scenarios.load("polymer-small")).tasks) == 10
    lock(monkeypatch, lambda path: True)
    result = run(f"{PLAN} plan.csv")
    assert result.exit_code == 2 and "Changeover" in result.stdout and "Wrote" not in result.stdout
    assert run("policies").exit_code == 0


def test_a_calibration_is_shown_and_saved_beside_a_locked_file(monkeypatch):
    rows = [f"T{day},2027-01-{day:02} 08:00,2027-01-{day:02} 08:30" for day in range(1, 4)]
    Path("log.csv").write_text("\n".join(["Order,Start,End", *rows]))
    assert "not a file" in run("calibrate log.csv --plan-out folder.csv").stderr
    assert not Path("log-scenario.xlsx").exists()
    lock(monkeypatch, lambda path: path.name == "open.xlsx")
    result = run("calibrate log.csv --out open.xlsx")
    assert result.exit_code == 2 and "Fitted times" in result.stdout
    assert len(scenarios.load("open-2.xlsx").orders) == 3
