"""The planning board, an order's detail and exports in a browser."""

import re

import openpyxl
from playwright.sync_api import expect

import scenarios
import twin
from scenarios.generators import generate
from tests.dashboards.web.browsing import (
    MARKUP,
    WORKSHOP,
    board_of,
    card,
    choose,
    compare,
    download,
    drag,
    editing,
    field,
    lift,
    point_at_task,
    press,
    rows_of,
    turn_to,
    turns_on,
    upload,
)

LATHE = "<i>Lathe</i>"


def of_board(tab, expression):
    return board_of(tab).evaluate(f"({{ board }}) => {expression}")


def test_a_click_on_a_task_highlights_its_order_and_opens_it(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}")
    middle = point_at_task(tab, "A4", 1)
    expect(tab.locator(".board-tip")).to_contain_text(f"A4: {MARKUP}, step 1")
    tab.mouse.click(*middle)
    expect(tab.locator(".board-selection")).to_contain_text(re.compile("Mon 1 Mar 06:00 to .* Due Mon 1 Mar 09:00"))
    assert of_board(tab, "[...board.marks.lit].map((task) => task.label + task.step)") == ["A41", "A42"]
    press(tab, "Open the order")
    expect(tab.get_by_role("dialog")).to_contain_text(MARKUP)
    expect(tab).to_have_url(re.compile("order=A4"))
    assert [row[0] for row in rows_of(card(tab, "Route"))] == ["Step 1", "Step 2"]
    expect(card(tab, "Causes of delay")).to_be_visible()
    expect(card(tab, "What would help")).to_be_visible()
    assert tab.locator("img[src=x]").count() == 0

    tab.reload()
    expect(card(tab, "What would help")).to_be_visible()
    press(tab, "Close")
    expect(tab).not_to_have_url(re.compile("order="))
    expect(tab.locator(".board-selection")).to_contain_text("A4")


def test_search_closed_time_futures_and_the_floor(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}")
    board_of(tab)
    field(tab, "Find").fill("shelf")
    expect(tab.locator(".board-found")).to_have_text("6 found")
    field(tab, "Find").press("Enter")
    expect(tab.locator(".board-found")).to_have_text("1 of 6 found")
    field(tab, "Find").fill("a5")
    expect(tab.locator(".board-selection")).to_contain_text("A5: Shelf, step 1")

    evening = "board.view.axis.position(780) - board.view.axis.position(720)"  # the plant closes at 18:00
    assert of_board(tab, evening) < 20
    tab.get_by_role("switch", name="Hide closed time").click()
    tab.wait_for_function(f"({{ board }}) => {evening} === 60", arg=board_of(tab).element_handle())

    expect(tab.locator(".tile").first).to_contain_text("Running")
    expect(tab.locator(".board-legend")).to_contain_text("Likely late")
    expect(tab.locator(".board-legend")).not_to_contain_text("Repair")
    tab.get_by_text("Bad future", exact=True).click()
    expect(tab.locator(".board-legend")).to_contain_text(re.compile("Under a day late.*Repair"))
    press(tab, "Play")
    expect(tab.locator("#floor-time")).to_have_text(re.compile("Mon 1 Mar (06:[3-5]|0[7-9]|1)"))
    press(tab, "Pause")
    expect(tab.get_by_role("button", name="Play")).to_be_visible()


def test_a_task_is_dragged_pinned_optimised_around_and_put_back(tab, server, compared):
    tab.goto(f"{server.url}/schedule?{compared}&plan=edd")
    before = [turns_on(tab, name) for name in ("Saw", LATHE)]
    lift(tab, "A3", 1)
    assert of_board(tab, "[...board.marks.drag.places.keys()]") == [0]  # only the saw cuts shelves
    tab.keyboard.press("Escape")
    tab.mouse.up()

    drag(tab, "A1", 1, "Saw", before=before[0][0])
    tab.keyboard.press("Shift+ArrowLeft")
    expect(tab.locator(".board-tip")).to_have_text("It has no other place that way")
    expect(tab).to_have_url(re.compile("draft="))
    assert turns_on(tab, "Saw") == ["A1", *(order for order in before[0] if order != "A1")]
    # triangular(100, 120, 200) takes 140 minutes on average.
    expect(tab.locator(".board-selection")).to_contain_text("Saw, Mon 1 Mar 06:00 to Mon 1 Mar 08:20")
    expect(tab.locator("#board-news")).to_contain_text(re.compile(r"Move A1 step 1 to Saw, before A\d\.Total lateness"))
    with editing(tab):
        press(tab, "Pin")
    expect(tab.locator(".board-selection")).to_contain_text("Pinned")
    with editing(tab):  # A4 is the most urgent order, so the end of a list is a bad place for it
        point_at_task(tab, "A4", 2)
        tab.mouse.down()
        tab.mouse.up()
        tab.keyboard.press("Shift+ArrowRight")
    with editing(tab):
        press(tab, "Optimise around the pins")
        tab.get_by_role("menuitem", name="Quickly").click()
    expect(tab.locator("#board-news")).to_contain_text("Optimise around 1 pin")
    assert turns_on(tab, "Saw")[0] == "A1"

    for _ in range(4):
        with editing(tab):
            tab.locator(".board-scroller").press("Control+z")
    expect(tab).not_to_have_url(re.compile("draft="))
    assert [turns_on(tab, name) for name in ("Saw", LATHE)] == before
    expect(tab.get_by_role("button", name="Undo")).to_be_disabled()

    with editing(tab):
        press(tab, "Redo")
    assert turns_on(tab, "Saw")[0] == "A1"
    with editing(tab):
        tab.keyboard.press("Control+Shift+Z")
    expect(tab.locator("#board-news")).to_contain_text("Pin A1 step 1.")
    expect(tab.locator("#plan-bar")).to_contain_text("Draft: Pin A1 step 1")  # it may move the board as it changes
    drag(tab, "A3", 1, "Saw")
    expect(tab.get_by_role("button", name="Redo")).to_be_disabled()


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
    press(tab, "Export")
    listed = openpyxl.load_workbook(download(tab, tab.get_by_role("menuitem", name="Dispatch list")))["dispatch"]
    runs = dict.fromkeys((row[0], row[6], row[8]) for row in listed.values if row[5] == "run")
    assert list(runs) == sorted(turns[1], key=lambda turn: turn[0])
    press(tab, "Export")
    report = download(tab, tab.get_by_role("menuitem", name="Report on this plan")).read_text("utf-8")
    assert "With the “First come, first served” plan, expect" in report


def test_five_thousand_tasks_open_on_the_next_days_and_can_be_found(tab, server, tmp_path):
    scenarios.write_tables(generate("jobshop", size=5000, seed=1), tmp_path / "large")
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-plant", *(tmp_path / "large").iterdir())
    expect(tab.get_by_text(re.compile(r"Ready to plan: [\d,]{3,} orders"))).to_be_visible()
    turn_to(tab, "Compare")
    compare(tab, "Earliest due date", futures=10)
    expect(card(tab, "How the plans compare")).to_be_visible()
    turn_to(tab, "Schedule")
    assert of_board(tab, "board.schedule.tasks.length") >= 5000
    assert of_board(tab, "board.view.minuteAt(board.view.width)") < 4 * 1440
    last = of_board(tab, "board.schedule.tasks.at(-1).label")
    field(tab, "Find").fill(last)
    expect(tab.locator(".board-selection")).to_contain_text(last)
    press(tab, "Open the order")
    expect(card(tab, "Route")).to_be_visible()
    press(tab, "Cancel")  # its causes are not needed
