import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboards.web.browsing import PATIENCE, WORKSHOP, Server, card, compare, turn_to, upload

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")


@pytest.fixture(scope="package")
def browser():
    path = os.environ.get("TWIN_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        pytest.skip("There is no Chromium on PATH. Install it, or name it in TWIN_CHROMIUM.")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=[f"--disable-{what}" for what in QUIET])
        yield chromium
        chromium.close()


@pytest.fixture(scope="package")
def context(browser):
    # Not the plant's time zone, which must make no difference.
    shared = browser.new_context(viewport={"width": 1440, "height": 1000}, timezone_id="America/Denver")
    shared.set_default_timeout(PATIENCE)
    return shared


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("store") / "runs.sqlite")
    yield running
    running.kill()


@contextmanager
def watched_tab(context):
    """It fails on any console error, dialog, or request that would leave this machine."""
    tab, faults = context.new_page(), []
    local = ("http://127.0.0.1:", "data:", "blob:", "file:")
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(str(error)))
    tab.on("dialog", lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()))
    tab.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    try:
        yield tab
    finally:
        tab.close()
    assert faults == []


@pytest.fixture
def tab(context):
    with watched_tab(context) as opened:
        yield opened


@pytest.fixture
def other_tab(context):
    with watched_tab(context) as opened:
        yield opened


@pytest.fixture(scope="package")
def compared(context, server):
    """The query of a comparison of two rules on the workshop, made as a planner would make it."""
    with watched_tab(context) as tab:
        tab.goto(f"{server.url}/plant")
        upload(tab, "upload-plant", WORKSHOP)
        expect(tab.get_by_text("Ready to plan: 5 orders and 3 machines.")).to_be_visible()
        turn_to(tab, "Compare")
        compare(tab, "First come, first served", "Earliest due date")
        expect(card(tab, "How the plans compare")).to_be_visible()
        return tab.url.partition("?")[2]
