"""Two days of a small plant in a browser, without a download.

It works from 06:00 to 14:00. A piece takes ten minutes on the saw and five in paint, so all times are plain arithmetic.
"""

import re

from playwright.sync_api import expect

import scenarios
from tests.dashboards.web.browsing import (
    card,
    choose,
    compare,
    drag,
    field,
    press,
    publish,
    report,
    rows_of,
    turn_to,
    upload,
)

ORDERS = "order,product,quantity,due\nA,P,24,2025-03-03 14:00\nB,P,24,2025-03-04 10:00\nC,P,12,2025-03-04 11:00\n"
NEW_ORDER = "D,P,6,2025-03-05 14:00\n"
PLANT = {
    "settings": {"name": "Two days", "start": "2025-03-03 06:00", "objective": "tardiness"},
    "shifts": [{"calendar": "Days", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}],
    "machines": [{"machine": name, "calendar": "Days"} for name in ("Saw", "Paint")],
    "routes": [
        {"product": "P", "step": 1, "machine": "Saw", "time_per_unit": 10},
        {"product": "P", "step": 2, "machine": "Paint", "time_per_unit": 5},
    ],
}


def monday(tab, folder):
    hero, bar = tab.locator(".hero"), tab.locator(".plan-bar")
    upload(tab, "upload-plant", *folder.iterdir())
    expect(card(tab, "Two days")).to_contain_text("Ready to plan: 3 orders")
    turn_to(tab, "Compare")
    compare(tab, "Earliest due date", futures=20)
    press(tab, "Apply this plan")
    publish(tab, 1)
    expect(hero).to_contain_text("all 3 orders on time, and the work done by Tue 4 Mar 09:00")

    turn_to(tab, "Machines")
    tab.get_by_role("link", name="Saw").click()
    report(tab, "07:00", "Start")  # an hour late
    expect(card(tab, "Running")).to_be_visible()
    report(tab, "11:00", "Done")
    turn_to(tab, "Today")
    expect(hero).to_contain_text("The floor as of Mon 3 Mar 11:00")
    expect(hero).to_contain_text("all 3 orders on time, and the work done by Tue 4 Mar 10:00")
    expect(card(tab, "What changed")).to_contain_text("A step 1 done on Saw, 24 made")

    (folder / "orders.csv").write_text(ORDERS + NEW_ORDER)
    turn_to(tab, "Plant")
    upload(tab, "upload-plant", folder / "orders.csv")
    expect(bar).to_contain_text("Draft: Orders: D added")
    publish(tab, 2)
    expect(hero).to_contain_text(re.compile("as of Mon 3 Mar 11:00.*all 4 orders on time"))


def tuesday(tab):
    hero, bar = tab.locator(".hero"), tab.locator(".plan-bar")
    turn_to(tab, "Replan")
    field(tab, "Time now").fill("2025-03-04 06:00")
    press(tab, "Forecast and replan")
    press(tab, "Apply: keep the plan")
    publish(tab, 3)

    turn_to(tab, "Promise")
    field(tab, "Quantity").fill("12")
    field(tab, "Order number (optional)").fill("E")
    choose(tab, "Put it", "After all other work")
    press(tab, "Find the date")
    # The saw has 6, 12, 6 and 12 pieces left, which last until 12:00. Painting E takes another hour.
    expect(hero).to_contain_text("Promise it for Tue 4 Mar 13:00")
    press(tab, "Apply: accept the order")
    assert rows_of(card(tab, "New orders"))[0][:2] == ["E", "Tue 4 Mar 13:00"]

    turn_to(tab, "Schedule")
    drag(tab, "E", 1, "Saw", before="C")  # which holds C back by two hours
    expect(bar).to_contain_text(re.compile("Move E step 1 to Saw, before C.*Worse overall"))
    tab.locator('#orders [row-id="C"] [col-id="order"]').click()
    card(tab, "What would help").locator("tr", has_text="Bringing forward C").get_by_role("button").click()
    expect(card(tab, "What this draft changes").locator("ol li")).to_have_count(3)
    publish(tab, 4)
    expect(hero).to_contain_text(re.compile("as of Tue 4 Mar 06:00.*all 5 orders on time"))


def test_two_days_without_a_download(tab, server, tmp_path):
    scenarios.write_tables(PLANT, tmp_path / "plant")
    (tmp_path / "plant" / "orders.csv").write_text(ORDERS)
    downloads = []
    tab.once("download", lambda download: downloads.append(download.url))
    tab.goto(f"{server.url}/plant")
    monday(tab, tmp_path / "plant")
    tuesday(tab)
    outlook = tab.locator(".hero").inner_text()

    tab.goto("about:blank")
    server.kill()
    server.start("serve")
    tab.goto(server.url)
    expect(tab.locator(".hero")).to_have_text(outlook, use_inner_text=True)
    turn_to(tab, "History")
    versions = rows_of(card(tab, "Versions of the published plan"))
    assert [row[1] for row in versions] == ["planner"] * 4
    assert versions[0][3].splitlines()[:3] == [
        "Accept E: 12 of P, due Tue 4 Mar 13:00",
        "Move E step 1 to Saw, before C",
        "Bringing forward C",
    ]
    assert downloads == []
