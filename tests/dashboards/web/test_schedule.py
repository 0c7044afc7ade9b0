"""The Gantt chart, an order's detail, moves and exports in a browser."""

import re

import openpyxl
from playwright.sync_api import expect

import scenarios
import twin
from scenarios.generators import generate
from tests.dashboards.web.browsing import (
    MARKUP,
    WORKSHOP,
    card,
    choose,
    compare,
    download,
    point_at,
    press,
    rows_of,
    turn_to,
    upload,
)

BARS = "#gantt .barlayer .point path"


def first_task(tab):
    """Of the first product, which has the first colour."""
    return tab.locator(f"{BARS}[style*='fill: rgb(68, 119, 170)']").first


def test_a_click_on_a_task_opens_its_order(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}")
    middle = point_at(tab, first_task(tab))
    expect(tab.locator("#gantt .hovertext")).to_contain_text(MARKUP)
    expect(tab.locator("#gantt .ytick").nth(1)).to_have_text("<i>Lathe</i>")
    tab.mouse.click(*middle)
    drawer = tab.get_by_role("dialog")
    expect(drawer).to_contain_text(MARKUP)
    expect(tab).to_have_url(re.compile("order=A[24]"))
    assert [row[0] for row in rows_of(card(tab, "Route"))] == ["Step 1", "Step 2"]
    expect(card(tab, "Causes of delay")).to_be_visible()
    expect(card(tab, "What would help")).to_be_visible()
    assert tab.locator("img[src=x]").count() == 0

    tab.reload()
    expect(card(tab, "What would help")).to_be_visible()
    press(tab, "Close")
    expect(tab).not_to_have_url(re.compile("order="))


def test_the_floor_plays_and_a_bad_future_shows_its_repairs(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}")
    expect(tab.locator(".tile").first).to_contain_text("Running")
    expect(tab.locator("#gantt .legend")).not_to_contain_text("Repair")
    tab.get_by_text("Bad future", exact=True).click()
    expect(tab.locator("#gantt .legend")).to_contain_text("Repair")
    tab.get_by_text("By risk").click()
    expect(tab.locator("#gantt .legend")).to_contain_text("On time")
    press(tab, "Play")
    expect(tab.locator("#floor-time")).to_have_text(re.compile("Mon 1 Mar (06:[3-5]|0[7-9]|1)"))
    press(tab, "Pause")
    expect(tab.get_by_role("button", name="Play")).to_be_visible()


def test_a_moved_task_shows_its_effect(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}")
    tab.locator("#orders").get_by_role("gridcell", name="A4").click()
    expect(card(tab, "What would help")).to_be_visible()
    choose(tab, "To machine", "<i>Lathe</i>")
    choose(tab, "Position", "At the end")
    press(tab, "See the effect")
    # A4 is due at 09:00. The lathe alone takes until 08:40, and painting an hour more.
    expect(tab.get_by_text("Worse overall")).to_be_visible()
    tab.get_by_role("link", name="Open the edited plan").click()
    expect(tab.get_by_text("Worse overall")).to_be_hidden()
    tab.locator("#orders").get_by_role("gridcell", name="A4").click()
    assert rows_of(card(tab, "Route"))[0][1] == "<i>Lathe</i>"


def test_exports_hold_the_plan_on_screen(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}")
    choose(tab, "Plan", "First come, first served")
    expect(tab.locator("nav a.here")).to_have_attribute("href", re.compile("plan=fifo"))
    press(tab, "Export")
    exported = download(tab, tab.get_by_role("menuitem", name="This plan, as CSV"))
    scenario = scenarios.load(WORKSHOP)
    turns = [
        [(task.machine, task.order, task.step) for task in plan.in_order()]
        for plan in (scenarios.load_plan(exported, scenario), twin.plan(scenario, "fifo").plan)
    ]
    assert turns[0] == turns[1]
    press(tab, "Export")
    results = download(tab, tab.get_by_role("menuitem", name="All results"))
    assert {"kpis", "orders", "plan"} <= set(openpyxl.load_workbook(results).sheetnames)


def test_five_thousand_tasks_can_be_zoomed_and_clicked(tab, server, tmp_path):
    scenarios.write_tables(generate("jobshop", size=5000, seed=1), tmp_path / "large")
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-plant", *(tmp_path / "large").iterdir())
    expect(tab.get_by_text(re.compile(r"Ready to plan: [\d,]{3,} orders"))).to_be_visible()
    turn_to(tab, "Compare")
    compare(tab, "Earliest due date", futures=10)
    expect(card(tab, "How the plans compare")).to_be_visible()
    turn_to(tab, "Schedule")
    tab.wait_for_function(f"document.querySelectorAll('{BARS}').length >= 5000")
    narrow = first_task(tab).bounding_box()["width"]
    x, y = point_at(tab, first_task(tab))
    tab.mouse.move(x + 60, y)
    tab.mouse.down()
    tab.mouse.move(x - 20, y, steps=3)
    tab.mouse.up()
    tab.wait_for_function(
        "bar => bar.getBoundingClientRect().width > 5 * " + str(narrow), arg=first_task(tab).element_handle()
    )
    middle = point_at(tab, first_task(tab))
    expect(tab.locator("#gantt .hovertext")).to_be_visible()
    tab.mouse.click(*middle)
    expect(card(tab, "Route")).to_be_visible()
    press(tab, "Cancel")  # its causes are not needed
