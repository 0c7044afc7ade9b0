"""A real server, and a planner's steps in a real browser."""

import re
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from tests.support.processes import python

WORKSHOP = Path(__file__).parents[1] / "workshop.yaml"
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE = 300_000  # ms; the first run may have to compile the engines
GLANCE = 5_000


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


def cell(tab, row, column):
    return tab.locator(f'#plant-grid [row-index="{row - 1}"] [col-id="{column}"]')


def write(tab, row, column, text):
    """The reply to an earlier edit may move the grid between two clicks, so opening the cell is tried again."""
    editor = cell(tab, row, column).locator("input")
    for _ in range(PATIENCE // GLANCE):
        cell(tab, row, column).dblclick()
        with suppress(PlaywrightTimeout):
            editor.fill(text, timeout=GLANCE)
            editor.press("Enter", timeout=GLANCE)
            return
    raise AssertionError(f"The cell {column} of row {row} does not open.")


def report(tab, time, button):
    """On a machine's page, on Monday 3 March 2025."""
    field(tab, "Time, if not now").fill(f"2025-03-03 {time}")
    tab.get_by_role("button", name=button, exact=True).first.click()
    expect(field(tab, "Time, if not now")).to_have_value("")


def publish(tab, number):
    """The draft on screen, as this version."""
    press(tab, "Publish")
    expect(tab.locator(".hero")).to_contain_text(f"Version {number} of the plan")


# The middle of a task's bar on the page, or with `edge`, a point just inside its start or beyond its end.
_BOARD_POINT = """(root, [order, step, machine, edge]) => {
    const { schedule, view, canvas } = root.board;
    const lane = schedule.lanes.findIndex((one) => one.name === machine);
    const bars = machine === null ? schedule.tasksOf(order).flatMap((task) => task.bars) : schedule.lanes[lane].bars;
    const wanted = bars.filter(({ task }) => task.orders.includes(order) && (step === null || task.step === step));
    const { now } = schedule;
    const last = bars.at(-1) || { lane, start: now, end: now };
    const bar = order === null ? last : wanted.find(({ task }) => !task.status) || wanted[0];
    view.reveal(edge === "end" ? { ...bar, start: bar.end, end: Infinity } : bar);
    const box = view.box(bar);
    const into = { middle: Math.min(box.width / 2, 40), start: Math.min(box.width / 4, 10), end: box.width + 8 }[edge];
    const origin = canvas.getBoundingClientRect();
    return [origin.left + box.x + into, origin.top + box.y + box.height / 2];
}"""


def board_of(tab):
    """The planning board, once it shows a plan and awaits nothing."""
    board = tab.locator("#board[data-showing]:not([aria-busy=true])")
    expect(board).to_be_visible()
    return board


def point_at_task(tab, order, step=None):
    board_of(tab).locator(".board-scroller").scroll_into_view_if_needed()
    point = board_of(tab).evaluate(_BOARD_POINT, [order, step, None, "middle"])
    tab.mouse.move(*point)
    return point


def lift(tab, order, step):
    """Takes hold of a task, and waits until the board shows where it may go."""
    x, y = point_at_task(tab, order, step)
    tab.mouse.down()
    tab.mouse.move(x + 8, y)
    tab.wait_for_function("document.getElementById('board').board.marks.drag?.places")


@contextmanager
def editing(tab):
    """Waits for the board to show another plan, and for the address to name it."""
    shown = board_of(tab).get_attribute("data-showing")
    yield
    expect(board_of(tab)).not_to_have_attribute("data-showing", shown)
    expect(tab).to_have_url(re.compile(f"run={board_of(tab).get_attribute('data-showing').partition('/')[0]}"))


def drag(tab, order, step, machine, before=None):
    """Drags a task to a machine, ahead of the order `before` or else to the end, and waits for the new times."""
    with editing(tab):
        lift(tab, order, step)
        tab.mouse.move(*board_of(tab).evaluate(_BOARD_POINT, [before, None, machine, "start" if before else "end"]))
        tab.mouse.up()


def turns_on(tab, machine):
    """The orders on a machine, as the board draws them."""
    script = (
        "(root, name) => root.board.schedule.lanes.find((lane) => lane.name === name).bars.map((bar) => bar.task.label)"
    )
    return board_of(tab).evaluate(script, machine)
