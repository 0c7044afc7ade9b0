"""Long work, cancelling and restarting in a browser."""

from playwright.sync_api import expect

from tests.dashboards.web.browsing import card, compare, field, press, rows_of, turn_to


def start_long_search(tab):
    field(card(tab, "Plans to try"), "Search seconds").fill("3000")
    compare(tab, "Robust search")
    expect(tab.get_by_text("Planning with robust-ga")).to_be_visible()


def test_a_long_run_leaves_pages_free_and_can_be_cancelled(tab, other_tab, server, compared):
    tab.goto(f"{server.url}/compare?{compared}")
    start_long_search(tab)
    other_tab.goto(f"{server.url}/history?{compared}")
    assert rows_of(card(other_tab, "Latest runs"))[0][3] == "Running"
    turn_to(other_tab, "Overview")
    expect(other_tab.locator(".hero")).to_be_visible()
    press(tab, "Cancel")
    expect(tab.get_by_text("This run was cancelled")).to_be_visible()


def test_a_restart_keeps_finished_runs_and_marks_the_others(tab, server, compared):
    tab.goto(f"{server.url}/compare?{compared}")
    standings = rows_of(card(tab, "How the plans compare"))
    start_long_search(tab)
    unfinished = tab.url
    tab.goto("about:blank")
    server.kill()
    server.start("serve")

    tab.goto(f"{server.url}/compare?{compared}")
    assert rows_of(card(tab, "How the plans compare")) == standings
    tab.goto(unfinished)
    expect(tab.get_by_text("This run was interrupted")).to_be_visible()
    press(tab, "Run again")
    press(tab, "Cancel")
    expect(tab.get_by_text("This run was cancelled")).to_be_visible()


def test_a_page_says_when_the_server_is_gone(kept_tab, server, compared):
    tab = kept_tab  # not watched, since the browser logs each request that fails
    tab.goto(f"{server.url}/compare?{compared}")
    expect(card(tab, "How the plans compare")).to_be_visible()
    tab.route("**/*", lambda route: route.abort("connectionrefused"))
    try:
        tab.get_by_text("All plans", exact=True).click()
        expect(tab.get_by_text("The server cannot be reached.")).to_be_visible()
    finally:
        tab.unroute("**/*")
    expect(tab.get_by_text("The server cannot be reached.")).to_be_hidden()
    tab.goto("about:blank")


def test_a_wrong_link_says_so(tab, server):
    tab.goto(f"{server.url}/schedule?run=nothing")
    expect(tab.get_by_role("alert")).to_contain_text("This run is not in the store")
    tab.goto(f"{server.url}/nowhere")
    expect(tab.get_by_text("There is no such page")).to_be_visible()
