import json
import shlex

import pytest
from typer.testing import CliRunner

import scenarios
from dashboards.cli.app import app
from tests.support.paper_shops import shop

PLAN = "--plan plan.csv --policy edd --replications 4 --workers 1"


@pytest.fixture
def twin(tmp_path, monkeypatch):
    """M does A 0-60 and then [b]B 60-100, which is due at 90."""
    monkeypatch.chdir(tmp_path)
    scenarios.save(shop({"A": [("M", 60)], "[b]B": [("M N", 40)]}, dues={"A": 60, "[b]B": 90}), "shop.yaml")
    (tmp_path / "plan.csv").write_text("machine,order,step\nM,A,1\nM,[b]B,1\n")
    return lambda line: CliRunner().invoke(app, shlex.split(line))


def makespans(result):
    return {case["case"]: case["keep"]["kpis"]["makespan"]["after"] for case in json.loads(result.stdout)["cases"]}


@pytest.mark.parametrize(
    ("flags", "makespan"),
    [
        ("", 100),
        ("--down 'M, 2027-01-04 00:10, 2027-01-04 00:40'", 130),
        ("--down all,0min,1h --speed 200%,M", 110),
        ("--rush A,1,2027-01-05", 160),
        ("--cancel A --add-machine M --remove-machine N", 40),
        (
            "--shift M,Sat,06:00,14:00 --overtime M,1h,2h --reliability 2 --changeovers 0.5 --demand 2 --variation 0",
            100,
        ),
    ],
)
def test_flags_make_their_changes(twin, flags, makespan):
    assert list(makespans(twin(f"whatif shop.yaml {PLAN} {flags} --json")).values()) == [makespan]


def test_a_file_names_its_cases(twin, tmp_path):
    rows = "- {case: Fast, change: speed, factor: 2}\n- {case: Less, change: cancel, order: A}\n"
    (tmp_path / "cases.yaml").write_text(rows + "- {case: Less, change: speed, factor: 4}\n")
    assert makespans(twin(f"whatif shop.yaml {PLAN} --changes cases.yaml --json")) == {"Fast": 50, "Less": 10}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("whatif --down X,1h,2h", "Choose from: M, N."),
        ("whatif --down M,1h", "MACHINE,START,END"),
        ("whatif --down M,soon,2h", "--down, start"),
        ("whatif --cancel Z", "Choose from: A, [b]B."),
        ("whatif --sweep pace=1,2", "speed"),
        ("whatif --sweep speed:X=1,2", "Choose from: M, N."),
        ("whatif --sweep speed", "has no values"),
        ("whatif --changes plan.csv", "change"),
        ("stress --outage long", "is not a time"),
        ("stress --levels 1,x", "list of numbers"),
        ("stress --target 90", "such as 0.9"),
        ("promise --product Z", "Choose from: A, [b]B."),
        ("promise --product A --confidence 90", "such as 0.9"),
        ("replan --state plan.csv --now 1h", "status"),
    ],
)
def test_bad_input_exits_2_with_its_remedy(twin, line, words):
    result = twin(f"{line} shop.yaml {PLAN}")
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("whatif --speed 2", "keeping the plan, better"),
        ("whatif --sweep machines:M=0,1", "machines:M = 1"),
        ("explain --order [b]B", "lifts [b]B from 0% to 100% on time"),
        ("explain", "The bottleneck is M"),
        ("stress --log worst.csv", "is missed even without"),
        ("promise --product A --place last --out new.csv", "Promise New order for Mon 4 Jan 02:40"),
        ("replan --state state.csv --out new.csv", "Switch to the new plan, which moves 1 task:"),
    ],
)
def test_each_answer_comes_in_words_and_as_json(twin, line, words):
    assert twin("snapshot shop.yaml --plan plan.csv --now 10min --out state.csv").exit_code == 0
    assert words in twin(f"{line} shop.yaml {PLAN}").stdout
    assert words in json.dumps(json.loads(twin(f"{line} shop.yaml {PLAN} --json").stdout))


def test_precision_stops_sampling_before_the_cap(twin):
    scenarios.save(shop({"A": [("M", "uniform(50, 70)")]}), "loose.yaml")
    line = "whatif loose.yaml --policy edd --speed 2 --precision 0.01 --replications 5000 --json"
    # sd / mean is 0.096, so 1% needs about (1.96 x 9.6)² = 356 futures.
    assert 300 < json.loads(twin(line).stdout)["replications"] < 700
