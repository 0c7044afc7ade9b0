"""Uploading, mending, editing and calibrating a plant in a browser."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect

import scenarios
from tests.dashboards.web.browsing import (
    WORKSHOP,
    card,
    cell,
    choose,
    download,
    field,
    press,
    rows_of,
    turn_to,
    upload,
    write,
)


def test_a_flawed_workbook_is_mended_in_the_grid(tab, server, tmp_path):
    tables = scenarios.read_tables(WORKSHOP)
    tables["orders"][2]["product"] = "Shelv"
    scenarios.write_tables(tables, tmp_path / "book.xlsx")
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-plant", tmp_path / "book.xlsx")
    expect(tab.locator("#plant-status")).to_contain_text("orders row 4, product")
    expect(cell(tab, 3, "product")).to_contain_class("flawed")

    write(tab, 3, "product", "Shelf")
    expect(tab.get_by_text("Ready to plan: 5 orders")).to_be_visible()
    expect(cell(tab, 3, "product")).not_to_contain_class("flawed")
    press(tab, "Add a row")
    expect(cell(tab, 1, "order")).to_have_text("")
    blank = tab.url
    write(tab, 1, "order", "007")
    expect(tab).not_to_have_url(blank)
    write(tab, 1, "product", "Shelf")
    expect(tab.get_by_text("Ready to plan: 6 orders")).to_be_visible()
    tab.locator('#plant-grid [row-index="1"]').get_by_role("checkbox").check()
    press(tab, "Delete ticked rows")
    expect(tab.get_by_text("Ready to plan: 5 orders")).to_be_visible()

    tab.reload()
    edited = scenarios.load(download(tab, tab.get_by_role("link", name="Download the workbook")))
    assert [order.order for order in edited.orders] == ["007", "A2", "A3", "A4", "A5"]


ADDRESS_ON_FIRST_SIGHT = """text => {
    const sighted = new MutationObserver(() => {
        if (!document.body.textContent.includes(text)) return;
        sighted.disconnect();
        window.addressOnFirstSight = location.href;
        document.querySelector("nav a[href^='/compare']").click();
    });
    sighted.observe(document.body, { childList: true, characterData: true, subtree: true });
}"""


def test_the_address_and_the_menu_hold_an_edit_from_the_instant_that_it_shows(tab, server, tmp_path):
    tables = scenarios.read_tables(WORKSHOP)
    tables["orders"][0]["product"] = "Shelv"
    scenarios.write_tables(tables, tmp_path / "book.xlsx")
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-plant", tmp_path / "book.xlsx")
    expect(cell(tab, 1, "product")).to_contain_class("flawed")
    tab.evaluate(ADDRESS_ON_FIRST_SIGHT, "Ready to plan")
    write(tab, 1, "product", "Shelf")
    expect(card(tab, "Plans to try")).to_be_visible()
    tab.goto(tab.evaluate("addressOnFirstSight"))
    expect(tab.get_by_text("Ready to plan: 5 orders")).to_be_visible()


def test_an_edit_in_one_tab_leaves_the_other_alone(tab, other_tab, server, compared):
    other_tab.goto(f"{server.url}/overview?{compared}")
    risks = rows_of(card(other_tab, "Orders at risk"))
    tab.goto(f"{server.url}/plant?{compared}")
    tab.get_by_role("tab", name="Shifts").click()
    write(tab, 2, "end", "22:00")
    expect(tab).to_have_url(re.compile("edit="))
    turn_to(tab, "Overview")
    expect(tab.locator(".plan-bar")).to_contain_text("Draft: Shifts: Days end from 18:00 to 22:00")
    expect(tab.locator(".hero")).to_contain_text("This draft")
    other_tab.reload()
    assert rows_of(card(other_tab, "Orders at risk")) == risks


def test_examples_the_template_and_an_unreadable_file(tab, server, tmp_path):
    tab.goto(f"{server.url}/plant")
    choose(tab, "Try an example", "Tobacco")
    expect(card(tab, "How material flows").locator(".stop.storage")).to_have_count(3)
    assert scenarios.load(download(tab, tab.get_by_role("link", name="Download the template"))).orders
    (tmp_path / "photo.xlsx").write_bytes(b"not a workbook")
    upload(tab, "upload-plant", tmp_path / "photo.xlsx")
    expect(tab.locator("#upload-problems li")).to_contain_text("photo.xlsx")
    assert tab.locator("#upload-problems li").inner_text().startswith("photo.xlsx")


def test_a_log_is_calibrated_into_a_plant(tab, server, tmp_path):
    starts = [datetime(2027, 3, 1, 6) + timedelta(hours=hour) for hour in range(30)]
    jobs = [f"J{n},Bolt,Press,{start},{start + timedelta(minutes=40 + n % 5)}\n" for n, start in enumerate(starts)]
    (tmp_path / "march.csv").write_text("Ticket,product,machine,start,end\n" + "".join(jobs))
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-log", tmp_path / "march.csv")
    expect(tab.locator("#log-name")).to_have_text("march.csv")
    tab.get_by_text("Headers that were not recognised").click()
    field(tab, "Order").fill("Ticket")
    press(tab, "Calibrate")
    tab.get_by_role("link", name="Open the calibrated plant").click()
    expect(card(tab, "march, calibrated")).to_contain_text("30 orders and 1 machine")
