"""Publishing, drafts and undo in a browser. Each test runs a plant of its own."""

import re

import pytest
from playwright.sync_api import expect

import scenarios
from tests.dashboards.web.browsing import (
    card,
    cell,
    compare,
    press,
    publish,
    rows_of,
    turn_to,
    upload,
    write,
)

ORDERS = [("A", 6, "07:30"), ("B", 12, "09:30")]


@pytest.fixture
def published(tab, server, tmp_path, request):
    """One saw that is always open, and takes ten minutes a piece: A is done at 07:00, and B at 09:00."""
    tables = {
        "settings": {"name": request.node.name, "start": "2027-03-01 06:00", "objective": "tardiness"},
        "machines": [{"machine": "Saw"}],
        "routes": [{"product": "P", "step": 1, "machine": "Saw", "time_per_unit": 10}],
        "orders": [
            {"order": name, "product": "P", "quantity": pieces, "due": f"2027-03-01 {due}"}
            for name, pieces, due in ORDERS
        ],
    }
    scenarios.write_tables(tables, tmp_path / "saw.xlsx")
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-plant", tmp_path / "saw.xlsx")
    expect(card(tab, tables["settings"]["name"])).to_contain_text("Ready to plan: 2 orders")
    turn_to(tab, "Compare")
    compare(tab, "Earliest due date", futures=20)
    press(tab, "Apply this plan")
    publish(tab, 1)
    return tab.url


def test_an_edit_shows_its_effect_and_can_be_undone_thrown_away_and_restored(tab, published):
    bar = tab.locator(".plan-bar")
    turn_to(tab, "Plant")
    write(tab, 1, "quantity", "12")
    expect(bar).to_contain_text("Total lateness 0 min → 60 min")  # each order is half an hour late
    write(tab, 2, "quantity", "many")
    expect(bar).to_contain_text("once their errors are mended")
    tab.keyboard.press("Control+z")
    expect(cell(tab, 2, "quantity")).to_have_text("12")
    expect(bar).to_contain_text("Draft: Orders: A quantity from 6 to 12")
    press(tab, "Undo the last edit")
    expect(cell(tab, 1, "quantity")).to_have_text("6")
    expect(bar).to_contain_text("Published plan, version 1")
    expect(tab.get_by_role("button", name="Undo the last edit")).to_be_disabled()

    write(tab, 2, "quantity", "18")
    expect(tab).to_have_url(re.compile("edit="))
    turn_to(tab, "Overview")
    expect(tab.locator(".hero")).to_contain_text("1 of 2 orders on time, and the work done by Mon 1 Mar 10:00")
    press(tab, "Throw away")
    expect(card(tab, "Needs a decision")).to_contain_text("No draft is open")
    expect(tab.locator(".hero")).to_contain_text("all 2 orders on time, and the work done by Mon 1 Mar 09:00")
    turn_to(tab, "History")
    tab.get_by_role("link", name="B quantity from 12 to 18").click()
    press(tab, "Restore it")
    publish(tab, 2)
    expect(card(tab, "Needs a decision")).to_contain_text("1 order will likely be late")


def test_of_two_tabs_the_second_is_told_and_neither_edit_is_lost(tab, other_tab, published):
    other_tab.goto(published)
    for page, row, pieces in ((tab, 1, "3"), (other_tab, 2, "6")):
        turn_to(page, "Plant")
        write(page, row, "quantity", pieces)
        expect(page.get_by_role("button", name="Publish")).to_be_visible()
    publish(tab, 2)
    press(other_tab, "Publish")
    expect(other_tab.locator("#notice")).to_contain_text("Version 2 was published by planner after this draft was made")
    press(other_tab, "Bring up to date")
    publish(other_tab, 3)
    expect(other_tab.locator(".hero")).to_contain_text("the work done by Mon 1 Mar 07:30")  # 3 and 6 pieces
    turn_to(other_tab, "History")
    changes = [row[3].splitlines()[0] for row in rows_of(card(other_tab, "Versions of the published plan"))]
    assert changes[:2] == ["Orders: B quantity from 12 to 6", "Orders: A quantity from 6 to 3"]
