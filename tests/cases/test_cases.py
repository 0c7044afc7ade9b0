"""Cases worked out on paper, through the command line. Every YAML file in this folder holds some.

A case may have:
  scenario, state   written as scenario.yaml and state.yaml
  plan              rows of words, written as plan.csv
  policy            in its place: the policy that writes plan.csv
  files             more files by name: text, or {copy: a path from this folder}
  command           what follows `twin`; without it, the plan is simulated on both engines
  engines           run once with each
  expect            paths into the JSON, where a list is looked up by order or position. A pair is [value, tolerance]
  or_says           in place of `expect`, a warning or refusal with one of these words will do
  says, refused     words that the output must all hold; `refused` also wants exit 2
"""

import json
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from dashboards.cli.app import app

HERE = Path(__file__).parent
RUNS = [
    pytest.param(case, engine, id="-".join(filter(None, (path.stem, name, engine))))
    for path in sorted(HERE.glob("*.yaml"))
    for name, case in yaml.safe_load(path.read_text(encoding="utf-8")).items()
    if not name.startswith("_")
    for engine in case.get("engines", [None] if "command" in case else ["kernel", "simpy"])
]


def write_files(case, folder):
    files = {f"{key}.yaml": json.dumps(case[key], indent=1) for key in ("scenario", "state") if key in case}
    if "plan" in case:
        files["plan.csv"] = "".join(",".join(row.split()) + "\n" for row in case["plan"])
    for name, content in (files | case.get("files", {})).items():
        (folder / name).parent.mkdir(exist_ok=True)
        if isinstance(content, dict):
            shutil.copyfile(HERE / content["copy"], folder / name)
        else:
            (folder / name).write_text(content, encoding="utf-8")


def look_up(value, path):
    for key in path.split("."):
        if isinstance(value, list):
            value = {str(index): row for index, row in enumerate(value)} | {row.get("order"): row for row in value}
        value = value[key]
    return value


@pytest.mark.parametrize(("case", "engine"), RUNS)
def test_case(case, engine, tmp_path, monkeypatch):
    write_files(case, tmp_path)
    monkeypatch.chdir(tmp_path)
    if "policy" in case:
        planning = f"plan scenario.yaml --policy {case['policy']} --generations 1 --out plan.csv"
        assert CliRunner().invoke(app, planning.split(), catch_exceptions=False).exit_code == 0
    simulate = f"simulate scenario.yaml --plan plan.csv --seed 1 --replications {case.get('replications', 3)}"
    words = [*shlex.split(case.get("command", simulate)), "--json", *(["--engine", engine] if engine else [])]
    run = CliRunner().invoke(app, words, catch_exceptions=False)
    said = " ".join((run.stdout + run.stderr).split())
    if run.exit_code in (0, 2) and any(word in said for word in case.get("or_says", ())):
        return
    assert run.exit_code == (2 if "refused" in case else 0), said
    for word in (*case.get("refused", ()), *case.get("says", ())):
        assert word in said
    for path, wanted in case.get("expect", {}).items():
        value, tolerance = wanted if isinstance(wanted, list) else (wanted, 1e-4)
        assert look_up(json.loads(run.stdout), path) == pytest.approx(value, abs=tolerance), path
