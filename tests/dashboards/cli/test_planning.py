"""plan, simulate, compare and policies, as a user runs them."""

import csv
import json
import signal
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dashboards.cli.app import app

PLANT = """
settings: {start: "2027-01-04 06:00", timezone: Europe/Berlin}
machines: [{machine: M}]
routes: [{product: "[bold]P", step: 1, machine: M, time: "uniform(20, 40)"}]
orders: [{order: A, product: "[bold]P", due: 30 min}, {order: B, product: "[bold]P", due: 2 h}]
"""
SUMMARY = {"mean", "ci95", "p10", "p50", "p90"}


@pytest.fixture(autouse=True)
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.yaml").write_text(PLANT)
    Path("mine.csv").write_text("machine,order,step\nM,B,1\nM,A,1\n")


def twin(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_plan_then_simulate_keep_the_json_contract():
    planned = json.loads(twin("plan plant.yaml --policy edd --out plan.csv --json").stdout)
    assert (planned["policy"], planned["kpis"]["makespan"]) == ("edd", 60)
    assert rows("plan.csv")[1]["end"] == "2027-01-04T07:00:00+01:00"
    result = json.loads(twin("simulate plant.yaml --plan plan.csv --replications 4000 --seed 2 --json").stdout)
    assert (result["engine"], result["seed"], result["replications"]) == ("kernel", 2, 4000)
    assert set(result["kpis"]["makespan"]) == set(result["orders"][0]["completion"]) == SUMMARY
    assert result["orders"][0]["on_time_probability"] == pytest.approx(0.5, abs=0.03)


def test_the_log_is_of_the_future_that_was_simulated():
    result = json.loads(twin("simulate plant.yaml --plan mine.csv --replications 1 --log log.csv --json").stdout)
    events = rows("log.csv")
    took = datetime.fromisoformat(events[-1]["end"]) - datetime.fromisoformat(events[0]["start"])
    assert [(event["state"], event["order"]) for event in events] == [("running", "B"), ("running", "A")]
    assert took.total_seconds() / 60 == pytest.approx(result["kpis"]["makespan"]["mean"], abs=1 / 60)


def test_an_interval_is_not_rounded_to_a_certainty():
    # After B, A ends at 40 minutes at best, and is due at 30. With 0 of 1,000 on time, 3 in 1,000 are still possible.
    assert "0% to <1%" in twin("simulate plant.yaml --plan mine.csv").stdout


def test_compare_gives_a_verdict_and_shows_names_as_they_are():
    text = twin("compare plant.yaml --policy edd --plan mine.csv").stdout
    assert "Run edd" in text
    assert "[bold]P" in text
    assert "Mon 4 Jan 06:30" in text
    result = json.loads(twin("compare plant.yaml --policy edd --plan mine.csv --json").stdout)
    assert {entry["policy"] for entry in result["policies"]} == {"edd", "mine"}
    assert {"policy", "against", "kpi", "mean", "ci95", "better"} == set(result["differences"][0])


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("plan plant.yaml --policy eed", 'Did you mean "edd"'),
        ("plan nowhere.yaml", "nowhere.yaml"),
        ("plan plant.yaml --out missing/plan.csv", "does not exist"),
        ("simulate plant.yaml --plan mine.csv --replications 0", "replications"),
        ("simulate plant.yaml --plan mine.csv --engine simple", "simpy"),
        ("pareto plant.yaml --kpi tardiness", "two or three"),
    ],
)
def test_bad_input_exits_2_with_its_remedy(line, named):
    result = twin(f"{line} --json")
    assert (result.exit_code, named in result.stderr) == (2, True)
    assert named in " ".join(map(str, json.loads(result.stdout)["problems"][0].values()))


def test_policies_lists_every_name_with_a_description():
    listed = {row["policy"]: row["description"] for row in json.loads(twin("policies --json").stdout)["policies"]}
    own = ("priority-ga", "cycle-ga", "fuzzy-ga", "network-flow", "milp", "cpsat")
    assert all(listed[name] for name in ("fifo", "edd", "spt", "atcs", "ga", "robust-ga", *own))


def test_policies_shows_what_each_supports():
    listed = {row["policy"]: row for row in json.loads(twin("policies --json").stdout)["policies"]}
    assert listed["cycle-ga"]["refuses"][:2] == ["products made to stock", "orders of more than a single step"]
    assert "bulkers" in listed["ga"]["supports"]
    assert "All but products made to stock" in twin("policies").stdout


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_ends_the_search_and_keeps_its_best_plan():
    script = (
        "import sys, os, signal, threading\n"
        "from policies.genetic import loop\n"
        "breed = loop._Evolver._breed\n"
        "loop._Evolver._breed = lambda *a: (os.kill(os.getpid(), signal.SIGINT), breed(*a))\n"
        "from dashboards.cli import main; main()"
    )
    command = [
        sys.executable,
        "-c",
        script,
        *["plan", "plant.yaml", "--policy", "robust-ga", "--seconds", "3000", "--out", "best.csv"],
    ]
    subprocess.run(
        command, check=True, timeout=600, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler)
    )
    assert [row["order"] for row in rows("best.csv")] == ["A", "B"]


def test_a_plan_says_how_it_is_followed_and_check_refuses_what_simulate_would():
    assert "under live execution" in twin("plan plant.yaml --policy edd@live --out live.csv").stdout
    Path("strict.yaml").write_text(PLANT.replace("settings: {", "settings: {execution: strict, "))
    for command in ("check", "simulate"):
        result = twin(f"{command} strict.yaml --plan live.csv")
        assert result.exit_code == 2
        assert "allows strict execution, not live" in result.stderr


def test_strict_in_a_policys_name_holds_against_the_option():
    line = "compare plant.yaml --policy edd@strict --policy edd --execution flexible --replications 2 --json"
    executions = {one["policy"]: one["execution"] for one in json.loads(twin(line).stdout)["policies"]}
    assert executions == {"edd@strict": "strict", "edd": "flexible"}
