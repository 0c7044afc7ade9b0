"""From an ERP's flat export with unknown headers to a plan, and tomorrow's export without a question."""

from playwright.sync_api import expect

import scenarios
from tests.dashboards.web.browsing import card, choose, compare, download, field, press, rows_of, turn_to, upload

HEADING = "Open tickets (synthetic)\n\nTicket;Drawing;Stn seq;Cell;Mk ready;Each;Batch of;Wanted;Buyer\n"
MONDAY = """T1;Shaft;10;Cut;0,25;1;100;05.01.2027;Acme
T1;Shaft;20;Turn;0,75;6;100;05.01.2027;Acme
T2;Shaft;20;Turn;0,75;6;40;06.01.2027;Bolt
"""
TUESDAY = """T2;Shaft;20;Turn;0,75;6;40;06.01.2027;Bolt
T3;Pin;10;Cut;0,5;2;15;07.01.2027;Acme
T4;Pin;10;Cut;0,5;two;15;07.01.2027;Acme
"""


def test_an_export_is_mapped_once(tab, server, tmp_path):
    (monday := tmp_path / "tickets 0104.csv").write_text(HEADING + MONDAY)
    (tuesday := tmp_path / "tickets 0105.csv").write_text(HEADING + TUESDAY)
    tab.goto(f"{server.url}/plant")
    upload(tab, "upload-plant", monday)
    question, preview = card(tab, "What do the columns mean?"), tab.locator("#mapping-preview")
    assert rows_of(question)[0][:2] == ["Ticket", "T1 · T2"]
    expect(field(tab, "Meaning of Each")).to_have_value("Time per piece")
    expect(field(tab, "Meaning of Buyer")).to_have_value("Not used")
    choose(tab, "Meaning of Batch of", "Quantity")
    choose(tab, "Unit of Mk ready", "Hours")
    field(tab, "The plan starts").fill("2027-01-04 06:00")
    expect(preview).to_contain_text("T1, 100 of Shaft, would take 12.7 h of work")  # 15 + 100 + 45 + 600 minutes
    expect(preview).to_contain_text("from Mon 4 Jan 06:00")
    press(tab, "Save and open the plant")
    expect(tab.get_by_text("Ready to plan: 2 orders and 2 machines.")).to_be_visible()
    mapping = download(tab, tab.get_by_role("link", name="Download the mapping"))
    assert [order.quantity for order in scenarios.load(monday, mapping).orders] == [100, 40]

    tab.get_by_role("tab", name="Machines").click()
    count = tab.locator('#plant-grid [row-index="1"] [col-id="count"]')
    count.dblclick()
    count.locator("input").fill("2")
    tab.keyboard.press("Enter")
    expect(card(tab, "Work and open hours").locator("tbody tr", has_text="Turn")).to_contain_text("Turn2")
    turn_to(tab, "Compare")
    compare(tab, "Earliest due date", futures=10)
    expect(card(tab, "How the plans compare")).to_be_visible()
    turn_to(tab, "Overview")
    expect(tab.locator(".hero")).to_contain_text("the work done by Mon 4 Jan 18:40")  # 760 minutes from 06:00
    expect(tab.locator(".alert.warn")).to_contain_text("every machine works day and night")

    turn_to(tab, "Plant")
    upload(tab, "upload-plant", tuesday)
    expect(tab.locator("#plant-status")).to_contain_text("operations row 6, time_per_unit")  # as in the file
    expect(question).to_have_count(0)
    expect(tab.locator("#plant-status")).to_contain_text("begins on 2027-01-04 06:00, as saved with the mapping")
    flawed = tab.locator('#plant-grid [row-index="2"]')
    expect(flawed.locator(".counter")).to_have_text("6")
    flawed.get_by_role("checkbox").check()
    press(tab, "Delete ticked rows")
    expect(tab.get_by_text("Ready to plan: 2 orders")).to_be_visible()
    assert [row[:4] for row in rows_of(card(tab, "Work and open hours"))] == [
        ["Turn", "2", "4.8 h", "4.8"],
        ["Cut", "1", "60 min", "1"],
    ]
    press(tab, "Change the mapping")
    expect(field(tab, "Unit of Mk ready")).to_have_value("Hours")
