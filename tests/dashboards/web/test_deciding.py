"""Overview, Compare and Resources in a browser."""

import json
import re

from playwright.sync_api import expect
from typer.testing import CliRunner

from dashboards.cli.app import app
from tests.dashboards.web.browsing import (
    MARKUP,
    WORKSHOP,
    card,
    choose,
    compare,
    download,
    field,
    press,
    rows_of,
    turn_to,
    upload,
)

SAME_RUN = ["compare", str(WORKSHOP), "--policy", "fifo", "--policy", "edd", "--replications", "200"]


def printed_row(printed, first):
    return next(re.split(r"\s{2,}", line.strip()) for line in printed.splitlines() if line.split()[:1] == [first])


def test_figures_on_screen_are_those_of_the_command_line(tab, server, compared):
    printed = CliRunner().invoke(app, SAME_RUN).stdout
    tab.goto(f"{server.url}/compare?{compared}")
    best, second = rows_of(card(tab, "How the plans compare"))
    assert best[1:-1] == printed_row(printed, "edd")[1:-1]
    assert second[1:] == printed_row(printed, "fifo")[1:]
    verdict = printed.strip().splitlines()[-1]
    verdict = verdict.replace("edd", "“Earliest due date”").replace("fifo", "“First come, first served”")
    expect(tab.get_by_role("alert")).to_have_text(verdict)

    turn_to(tab, "Overview")
    expect(tab.locator(".hero h2")).to_contain_text("Run the “Earliest due date” plan")
    risks = rows_of(card(tab, "Orders at risk"))
    assert MARKUP in {row[1] for row in risks}
    for order, *cells, chance in risks:
        *shown, _, printed_chance, _ = printed_row(printed, order)[1:]
        assert (cells, chance.strip()) == (shown, printed_chance)
    edd = json.loads(CliRunner().invoke(app, [*SAME_RUN, "--json"]).stdout)["policies"][1]
    expect(tab.locator(".stat .value").first).to_have_text(f"{edd['kpis']['on_time_share']['mean']:.1%}")


def test_an_uploaded_plan_becomes_the_current_one(tab, server, compared, tmp_path):
    own = tmp_path / "monday.csv"
    own.write_text("machine,order,step\nSaw,A9,1\n")
    tab.goto(f"{server.url}/compare?{compared}")
    upload(tab, "upload-plan", own)
    expect(tab.locator("#notice")).to_contain_text('monday.csv, plan row 2, order: "A9"')

    steps = ((1, "Saw"), (2, "Paint"))
    own.write_text("machine,order,step\n" + "".join(f"{at},A{n},{step}\n" for n in range(1, 6) for step, at in steps))
    upload(tab, "upload-plan", own)
    expect(tab.locator(".mantine-Pill-label", has_text="monday")).to_be_visible()
    compare(tab)
    expect(card(tab, "How the plans compare")).to_contain_text("your plan")
    turn_to(tab, "Overview")
    expect(tab.locator(".stat").first).to_contain_text("monday: ")


def test_a_plan_is_picked_from_the_pareto_front(tab, server, compared):
    tab.goto(f"{server.url}/compare?{compared}")
    choose(tab, "Measure", "Time to finish")
    expect(card(tab, "Range of outcomes")).to_contain_text("Time to finish (hours)")
    field(card(tab, "Trade one goal against another"), "Search seconds").fill("1")
    press(tab, "Find trade-offs")
    expect(card(tab, "Total lateness against changeover time")).to_be_visible()
    expect(field(card(tab, "Trade one goal against another"), "Search seconds")).to_have_value("1")
    press(tab, "Add it to the comparison")
    expect(card(tab, "How the plans compare")).to_contain_text("Trade-off 1")
    assert len(rows_of(card(tab, "How the plans compare"))) == 3


def test_the_report_needs_no_server(tab, other_tab, server, compared):
    tab.goto(f"{server.url}/overview?{compared}")
    sentence = tab.locator(".hero h2").inner_text()
    report = download(tab, tab.get_by_role("link", name="Download the report"))
    requests = []
    other_tab.on("request", lambda request: requests.append(request.url))
    other_tab.goto(report.as_uri())
    expect(other_tab.locator(".hero h2")).to_have_text(sentence)
    expect(other_tab.locator(".chart.js-plotly-plot")).to_have_count(other_tab.locator(".chart").count())
    expect(card(other_tab, "The recommended plan")).to_contain_text("<i>Lathe</i>")
    assert requests == [report.as_uri()]


def test_no_page_is_wider_than_a_phone(tab, server, compared):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(f"{server.url}/history?{compared}")
    for title in ("Overview", "Compare", "Schedule", "Resources", "What if", "Stress", "Replan", "Promise", "Plant"):
        turn_to(tab, title)
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390, title


def test_the_demo_opens_on_a_filled_overview(tab, server):
    printed = server.printed["demo"]
    tab.goto(printed.split()[-1])
    expect(tab.locator(".hero h2")).to_contain_text("Run the")
    expect(tab.locator(".js-plotly-plot").first).to_be_visible()
    assert re.search(r"^(Run |Too close to call)", printed, re.MULTILINE)
