"""A real server, and a planner's steps in a real browser."""

import re
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import expect

from tests.support.processes import python

WORKSHOP = Path(__file__).parents[1] / "workshop.yaml"
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE = 300_000  # ms; the first run may have to compile the engines


class Server:
    """It keeps its store and its port through a restart. `printed` is by command, up to the address."""

    def __init__(self, store):
        self._store, self._port, self.printed = store, 0, {}
        self._running = ExitStack()

    def start(self, command, *options):
        options = (*options, "--port", self._port, "--no-browser", "--store", self._store)
        self._process = self._running.enter_context(python("-u", "-m", "dashboards", command, *options))
        self.printed[command] = ""
        for line in self._process.stdout:
            self.printed[command] += line
            if found := re.search(r"http://127\.0\.0\.1:(\d+)", line):
                self.url, self._port = found[0], found[1]
                return
        raise AssertionError(f"The server did not start:\n{self.printed[command]}")

    def kill(self):
        """The server goes first, so that it cannot record what happens to its workers."""
        self._process.kill()
        self._running.close()


def press(tab, name):
    tab.get_by_role("button", name=name, exact=True).click()


def field(tab, label):
    return tab.locator("input").and_(tab.get_by_label(label, exact=True))


def choose(tab, label, option):
    field(tab, label).scroll_into_view_if_needed()
    field(tab, label).click(force=True)
    tab.get_by_role("option", name=option, exact=True).click()


def turn_to(tab, title):
    tab.locator("nav").get_by_role("link", name=title).click()
    expect(tab.locator("h1")).to_have_text(title)


def card(tab, title):
    return tab.locator("section.card").filter(has=tab.get_by_role("heading", name=title, exact=True))


def rows_of(place):
    """The cells of a card's table."""
    expect(place.locator("tbody tr").first).to_be_visible()
    return place.locator("tbody tr").evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText))")


def upload(tab, zone, *paths):
    with tab.expect_file_chooser() as chooser:
        tab.locator(f"#{zone}").click()
    chooser.value.set_files(paths)


def download(tab, control):
    """The file that a click fetches, under its own name."""
    with tab.expect_download() as started:
        control.click()
    path = Path(started.value.path())
    return path.replace(path.with_name(started.value.suggested_filename))


def compare(tab, *policies, futures=200):
    for policy in policies:
        choose(tab, "Policies", policy)
        tab.keyboard.press("Escape")
    field(tab, "Futures").fill(str(futures))
    press(tab, "Compare plans")


def point_at(tab, locator):
    """Plotly lays a sheet over its bars, so the mouse goes to where one is."""
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    tab.mouse.move(*middle, steps=3)
    return middle


def cell(tab, row, column):
    return tab.locator(f'#plant-grid [row-index="{row - 1}"] [col-id="{column}"]')


def write(tab, row, column, text):
    cell(tab, row, column).dblclick()
    cell(tab, row, column).locator("input").fill(text)
    tab.keyboard.press("Enter")


def publish(tab, number):
    """The draft on screen, as this version."""
    press(tab, "Publish")
    expect(tab.locator(".hero")).to_contain_text(f"Version {number} of the plan")
