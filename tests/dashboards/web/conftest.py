import os
import shutil
from contextlib import closing, contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboards.web.browsing import PATIENCE, WORKSHOP, Server, card, compare, turn_to, upload

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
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
def kept_tab(browser):
    """Tests share it: a new tab would compile megabytes of scripts again, which takes longer than most tests."""
    # Not the plant's time zone, which must make no difference.
    context = browser.new_context(timezone_id="America/Denver", reduced_motion="reduce")
    context.set_default_timeout(PATIENCE)
    return context.new_page()


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    """It starts as the demo, which goes on to serve like `twin serve`."""
    running = Server(tmp_path_factory.mktemp("store") / "runs.sqlite")
    running.start("demo", "--example", "knitting-small", "--seconds", "0.2")
    yield running
    running.kill()


@contextmanager
def watched(tab):
    """It fails on any console error, dialog, or request that would leave this machine."""
    faults, local = [], ("http://127.0.0.1:", "data:", "blob:", "file:")
    listeners = {
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "pageerror": lambda error: faults.append(str(error)),
        "dialog": lambda dialog: (faults.append(f"dialog: {dialog.message}"), dialog.dismiss()),
        "request": lambda request: request.url.startswith(local) or faults.append(request.url),
    }
    tab.set_viewport_size({"width": 1440, "height": 1000})
    for event, listener in listeners.items():
        tab.on(event, listener)
    try:
        yield tab
    finally:
        for event, listener in listeners.items():
            tab.remove_listener(event, listener)
        tab.goto("about:blank")
    assert faults == []


@pytest.fixture
def tab(kept_tab):
    with watched(kept_tab):
        yield kept_tab


@pytest.fixture
def other_tab(tab):
    """Opened from the first, it shares that one's compiled scripts."""
    with tab.expect_popup() as opened:
        tab.evaluate("void open()")
    with closing(opened.value), watched(opened.value):
        yield opened.value


@pytest.fixture(scope="package")
def compared(kept_tab, server):
    """The query of a comparison of two rules on the workshop, made as a planner would make it."""
    with watched(kept_tab) as tab:
        tab.goto(f"{server.url}/plant")
        upload(tab, "upload-plant", WORKSHOP)
        expect(tab.get_by_text("Ready to plan: 5 orders and 3 machines.")).to_be_visible()
        turn_to(tab, "Compare")
        compare(tab, "First come, first served", "Earliest due date")
        expect(card(tab, "How the plans compare")).to_be_visible()
        return tab.url.partition("?")[2]
