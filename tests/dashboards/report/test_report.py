import json
from html import unescape
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dashboards.cli.app import app

WORKSHOP = str(Path(__file__).parents[1] / "workshop.yaml")
OWN_CHARTS = {
    "tobacco": {"Shift balance", "Bulker occupancy", "Changeovers between families"},
    "polymer-small": {"Changeovers between families"},
    "extrusion-small": {"Width use", "Stock at each day's end"},
    "knitting-small": {"Wait for matching parts"},
    "rolling": {"Shift balance", "Changeovers between families", "Fuzzy completion against due date"},
}


def twin(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def body_of(report):
    return report.read_text("utf-8").partition("<body>")[2].partition("<script>")[0]


def test_the_report_has_the_figures_of_compare_and_keeps_names_as_text(tmp_path):
    options = (WORKSHOP, "--policy", "edd", "--policy", "spt", "--replications", 50, "--seed", 3, "--json")
    compared = json.loads(twin("compare", *options).stdout)
    assert json.loads(twin("report", *options, "--out", tmp_path / "r.html").stdout) == compared
    body = body_of(tmp_path / "r.html")
    for policy in compared["policies"]:
        assert f">{policy['kpis']['on_time_share']['mean']:.1%}<" in body
    assert "&lt;img src=x onerror=alert(1)&gt;" in body
    assert "<img" not in body
    assert "<i>" not in body


@pytest.mark.parametrize("example", OWN_CHARTS)
def test_each_plant_gets_only_the_charts_that_apply_to_it(example, tmp_path):
    assert twin("report", example, "--policy", "edd", "--replications", 5, "--out", tmp_path / "r.html").exit_code == 0
    body = unescape(body_of(tmp_path / "r.html"))
    shown = {title for titles in OWN_CHARTS.values() for title in titles if f"<h2>{title}</h2>" in body}
    assert shown == OWN_CHARTS[example]


def test_the_name_must_be_a_web_pages(tmp_path):
    result = twin("report", WORKSHOP, "--out", tmp_path / "report.pdf")
    assert (result.exit_code, ".html" in result.stderr) == (2, True)


def test_any_plan_has_its_report(tmp_path):
    options = (WORKSHOP, "--policy", "edd", "--policy", "fifo", "--replications", 50, "--out", tmp_path / "r.html")
    compared = json.loads(twin("report", *options, "--about", "fifo", "--json").stdout)
    assert compared["verdict"]["best"] == "edd"
    body = body_of(tmp_path / "r.html")
    assert "With the “First come, first served” plan, expect" in body
    assert f'"value">{compared["policies"][1]["kpis"]["on_time_share"]["mean"]:.1%}<' in body
    assert "<h2>Bottleneck: " in body
    assert "is not among the plans" in twin("report", *options, "--about", "spt").stderr
