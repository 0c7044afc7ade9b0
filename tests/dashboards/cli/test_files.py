"""check, new, convert and examples."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import scenarios
from dashboards.cli.app import app
from tests.support.processes import python

FIXTURES = Path(__file__).parents[2] / "fixtures" / "format1"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def twin(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_a_new_template_checks_and_converts():
    assert twin("new", "plant.xlsx").exit_code == 0
    assert twin("check", "plant.xlsx").output.startswith("OK: 3 machines, 3 products, 6 orders.\n")
    assert json.loads(twin("convert", "plant.xlsx", "plant", "--json").stdout)["rows"]["orders"] == 6
    assert scenarios.load("plant") == scenarios.load("plant.xlsx")


@pytest.mark.parametrize("command", [("new",), ("convert", "polymer-small")])
def test_nothing_is_overwritten_unasked(command):
    Path("plant.yaml").write_text("mine")
    refusal = twin(*command, "plant.yaml")
    assert (refusal.exit_code, "--force" in refusal.stderr, Path("plant.yaml").read_text()) == (2, True, "mine")
    assert twin(*command, "plant.yaml", "--force").exit_code == 0
    assert scenarios.load("plant.yaml").orders


def test_new_copies_an_example_or_generates_its_like():
    twin("new", "copy.yaml", "--example", "polymer")
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        twin("new", name, "--example", "polymer", "--size", 20, "--seed", seed)
    assert scenarios.load("copy.yaml") == scenarios.load("polymer")
    assert scenarios.load("a") == scenarios.load("b") != scenarios.load("c")
    assert 'Did you mean "polymer"?' in twin("new", "d", "--example", "polimer").stderr


def test_examples_lists_each_example():
    listed = json.loads(twin("examples", "--json").stdout)["examples"]
    assert {"tobacco", "polymer", "extrusion", "knitting", "rolling"} <= {row["example"] for row in listed}


def test_check_lists_errors_and_warnings_and_exits_2():
    twin("new", "plant")
    Path("plant/orders.csv").write_text("order,product,quantity,Customer\nA,Whit,1,[red]\nB,White,-2,x")
    result = twin("check", "plant", "--json")
    assert result.exit_code == 2
    assert [(one["row"], one["column"], one["severity"]) for one in json.loads(result.stdout)["problems"]] == [
        (2, "product", "error"),
        (3, "quantity", "error"),
        (1, "Customer", "warning"),
    ]
    assert 'orders.csv row 2, product: "Whit"' in result.stderr


def test_check_takes_a_plan():
    sound = twin("check", FIXTURES / "scenario", "--plan", FIXTURES / "plan.csv")
    assert (sound.exit_code, sound.stderr) == (0, "")
    Path("short.csv").write_text("machine,order,step\nMill,0042,1\nMill,0042,1\n")
    faulty = twin("check", FIXTURES / "scenario", "--plan", "short.csv")
    assert faulty.exit_code == 2
    assert "short.csv" in faulty.stderr and "NO step 10" in faulty.stderr


LOADING = """
import sys
from typer.testing import CliRunner
from dashboards.cli.app import app

for line in sys.argv[1:]:
    print(CliRunner().invoke(app, line.split()).exit_code, *sorted({"scenarios", "numba", "pandas"} & set(sys.modules)))
"""


def test_help_and_check_load_neither_numba_nor_pandas():
    twin("convert", FIXTURES / "scenario", "plant.yaml")
    shutil.copy(FIXTURES / "plan.csv", "plan.csv")
    with python("-c", LOADING, "--help", "check tobacco", "check plant.yaml --plan plan.csv") as process:
        assert process.stdout.read().splitlines() == ["0", "0 scenarios", "0 scenarios"]
