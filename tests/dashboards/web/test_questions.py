"""What-if, stress, replan and promise in a browser."""

from playwright.sync_api import expect

import scenarios
import twin
from dashboards import words
from tests.dashboards.web.browsing import WORKSHOP, card, choose, download, field, press, rows_of, upload


def test_a_what_if_shows_keeping_the_plan_beside_planning_again(tab, server, compared):
    tab.goto(f"{server.url}/whatif?{compared}")
    field(tab, "Until").fill("teatime")
    press(tab, "See the effect")
    expect(tab.locator("#notice")).to_contain_text("teatime")
    field(tab, "Until").fill("2027-03-01 10:00")
    press(tab, "See the effect")

    scenario = scenarios.load(WORKSHOP)
    plan, down = twin.plan(scenario, "edd").plan, twin.Down("Saw", 0, 240)
    [case] = twin.whatif(scenario, plan, [down], policy="edd", replications=200).cases
    for title, effect in (("Keep the plan", case.keep), ("Plan again", case.again)):
        expected = [words.duration(minutes) for minutes in effect.kpis.loc["tardiness", ["before", "after"]]]
        assert rows_of(card(tab, title))[0][:3] == ["Total lateness", *expected]
    tab.reload()
    expect(field(tab, "Until")).to_have_value("2027-03-01 10:00")
    expect(card(tab, "Keep the plan")).to_contain_text("Worse overall")


def test_two_changes_and_a_sweep(tab, server, compared):
    tab.goto(f"{server.url}/whatif?{compared}")
    choose(tab, "Change", "An order is cancelled")
    choose(tab, "Order", "A3")
    press(tab, "Add a change")
    choose(tab, "Machine", "Paint")
    tab.get_by_text("Try a range of values").click()
    choose(tab, "Vary", "Speed")
    press(tab, "See the effect")
    cases = [row[0] for row in rows_of(card(tab, "Total lateness, case by case"))]
    assert [case.rpartition("; ")[2] for case in cases] == ["speed = 0.8", "speed = 1", "speed = 1.2"]
    assert all("A3" in case and "Paint" in case for case in cases)


def test_stress_finds_the_only_machine_that_fails(tab, server, compared):
    tab.goto(f"{server.url}/stress?{compared}")
    press(tab, "Run the stress test")
    expect(card(tab, "Which uncertainty costs most")).to_contain_text("Saw, breakdowns")
    log = download(tab, tab.get_by_role("link", name="Download its event log"))
    assert "Saw,repair" in log.read_text("utf-8-sig")


def test_replan_from_the_form_and_from_its_own_file(tab, server, compared):
    tab.goto(f"{server.url}/replan?{compared}")
    field(tab, "Time now").fill("2027-03-01 08:00")
    choose(tab, "Machine that is down", "Saw")
    press(tab, "Forecast and replan")
    expect(tab.locator(".hero")).to_contain_text("From Mon 1 Mar 08:00")
    before = rows_of(card(tab, "Switching, against keeping the plan"))
    upload(tab, "upload-state", download(tab, tab.get_by_role("link", name="Download the floor's state")))
    expect(field(tab, "Time now")).to_have_value("")
    choose(tab, "Machine that is down", "None")
    first_answer = tab.url
    press(tab, "Forecast and replan")
    expect(tab).not_to_have_url(first_answer)
    tab.reload()
    assert rows_of(card(tab, "Switching, against keeping the plan")) == before


def test_a_promise_gives_the_date_of_the_api(tab, server, compared):
    tab.goto(f"{server.url}/promise?{compared}")
    choose(tab, "Product", "Shelf")
    press(tab, "Find the date")
    scenario = scenarios.load(WORKSHOP)
    promised = twin.promise(scenario, twin.plan(scenario, "edd").plan, "Shelf", replications=200)
    expect(tab.locator(".hero h2")).to_have_text(f"Promise it for {words.moment(scenario.clock, promised.date)}.")
