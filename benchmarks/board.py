"""The planning board in a real browser: the wait after a drop, and the cost of a frame. python -m benchmarks.board"""

import argparse
import os
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from random import Random

import psutil
from playwright.sync_api import Page, sync_playwright

import scenarios
import twin
from benchmarks.report import heading, row
from dashboards import work
from dashboards.access.site import Site
from dashboards.jobs import JobQueue
from dashboards.planning import PlanSource
from dashboards.store import Request, Store
from dashboards.store.codecs import decode_plan
from dashboards.web.services import Services
from dashboards.web.serving import create_server, listen
from scenarios.generators import generate
from twin.model.host_process import claim

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")
SIMULATED, TIMES_ALLOWED, LEAST_ALLOWED = 200, 5, 1.0  # a drop may cost 5 times 200 futures, or else a second
DROPS = 4
FRAMES = 60
PATIENCE = 900  # seconds
READY = "#board[data-showing]:not([aria-busy=true])"
# Where to take hold of a lane's bar, and where to let go of it: two turns later.
GRIPS = """({ board }, share) => {
    const { schedule, view, canvas } = board;
    const lanes = schedule.lanes.map((lane) => lane.bars.filter((bar) => !bar.task.status)).filter((bars) => bars[9]);
    const bars = lanes[Math.floor(share * lanes.length)];
    view.put(bars[4].start, view.gutter + 40);
    view.reveal(bars[4]);
    const origin = canvas.getBoundingClientRect();
    const point = (box, share) => [origin.left + box.x + share * box.width, origin.top + box.y + box.height / 2];
    return [point(view.box(bars[4]), 0.5), point(view.box(bars[5]), 0.8)];
}"""
# The page keeps the time, since Playwright looks for a change only twice a second. It ends when the plan is painted.
STOPWATCH = """(root) => {
    window.waited = new Promise((resolve) => {
        let began;
        addEventListener("pointerup", (event) => (began = event.timeStamp), { once: true, capture: true });
        const stop = () => resolve((performance.now() - began) / 1000);
        const observer = new MutationObserver(() => {
            observer.disconnect();
            requestAnimationFrame(() => setTimeout(stop));
        });
        observer.observe(root, { attributeFilter: ["data-showing"] });
    });
}"""
ANIMATE = """async ({ board }, [step, frames]) => {
    const act = new Function("board", "view", "frame", step);
    for (let frame = 0; frame < frames; frame++) {
        act(board, board.view, frame);
        board.redraw();
        await new Promise(requestAnimationFrame);
    }
}"""
GESTURES = {
    "Scrolling the next days": ("Next days", "view.scroll(25, frame % 40 < 20 ? 20 : -20)"),
    "Scrolling the whole plan": ("All", "view.scroll(0, frame % 40 < 20 ? 20 : -20)"),
    "Zooming": ("All", "view.zoom(frame % 60 < 30 ? 1.1 : 1 / 1.1, 600)"),
    "Highlighting orders": ("Next days", "board.select(board.schedule.tasks[frame])"),
}


class Dashboard:
    """A server with its workers, and one tab."""

    def __init__(self, services: Services, url: str, tab: Page) -> None:
        self.services = services
        self.url = url
        self.tab = tab
        self._requests: set[object] = set()
        tab.on("request", lambda request: self._requests.add(request))
        for ending in ("requestfinished", "requestfailed"):
            tab.on(ending, lambda request: self._requests.discard(request))
        self._tools = tab.context.new_cdp_session(tab)
        self._tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def open(self, tables: scenarios.Tables, policy: str, replications: int, publish: bool) -> twin.Plan:
        """Opens the board on the policy's plan. If that is published, each drop is also set against it."""
        store = self.services.store
        planning = self.services.planning
        asked = {"policies": [policy], "plans": [], "own": [], "replications": replications}
        plant = store.add_plant(tables, f"Plant {len(store.plants())}")  # those of one name share a published plan
        run = self.services.queue.submit(Request("compare", "Compare", plant, asked))
        planning.wait(run, PATIENCE)
        if publish:
            draft = planning.revise(PlanSource(run), "First plan", "benchmark")
            planning.wait(draft.run, PATIENCE)
            run = planning.publish(draft.id, draft.run, "benchmark").run
        self.tab.goto(f"{self.url}/schedule?run={run}")
        self.tab.wait_for_selector(READY)
        return decode_plan(store.file(run, "0/plan"))

    def browser_seconds(self) -> float:
        """The processor time of the tab's main thread so far."""
        metrics = self._tools.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    def all_seconds(self) -> float:
        """That of the server, its workers and the tab."""
        workers = [child for child in psutil.Process().children() if "multiprocessing" in " ".join(child.cmdline())]
        return time.process_time() + sum(sum(one.cpu_times()[:2]) for one in workers) + self.browser_seconds()

    def drop(self, share: float) -> tuple[float, float]:
        """From letting go of a task until the new plan is painted: seconds by the clock, and of processor time."""
        tab = self.tab
        while self._requests:  # the rest of the page is still following the drop before
            tab.wait_for_timeout(500)
        tab.locator(".board-scroller").scroll_into_view_if_needed()
        start, end = tab.locator(READY).evaluate(GRIPS, share)
        tab.mouse.move(*start)
        tab.mouse.down()
        tab.mouse.move(*end, steps=3)
        tab.wait_for_function("document.getElementById('board').board.marks.drag?.changesPlan")
        tab.locator(READY).evaluate(STOPWATCH)
        used = self.all_seconds()
        tab.mouse.up()
        seconds = tab.wait_for_function("window.waited").json_value()
        return seconds, self.all_seconds() - used


@contextmanager
def dashboard(browser: str) -> Iterator[Dashboard]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        store = Store(Path(folder) / "runs.sqlite")
        with closing(JobQueue(store, work.perform, work.warm_up)) as queue, closing(listen(0)) as listener:
            server = create_server(store, queue, listener, Site())
            threading.Thread(target=server.run, daemon=True).start()
            chromium = playwright.chromium.launch(executable_path=browser, args=["--disable-gpu"])
            tab = chromium.new_page(viewport={"width": 1920, "height": 1080})
            tab.set_default_timeout(1000 * PATIENCE)
            yield Dashboard(Services(store, queue), f"http://127.0.0.1:{listener.getsockname()[1]}", tab)
            chromium.close()


def _timed(act: Callable[[], object], processor_seconds: Callable[[], float]) -> tuple[float, float]:
    used = processor_seconds()
    began = time.perf_counter()
    act()
    return time.perf_counter() - began, processor_seconds() - used


def drops(board: Dashboard, kind: str, size: int, policy: str) -> None:
    tables = generate(kind, size)
    plan = board.open(tables, policy, replications=1000, publish=True)
    simulate = partial(twin.simulate, scenarios.from_tables(tables), plan, replications=SIMULATED)
    simulate()
    simulations = [_timed(simulate, time.process_time) for _ in range(3)]
    rng = Random(1)
    waits = [board.drop(rng.random()) for _ in range(DROPS)]
    for at, measure in enumerate(("clock", "processor")):
        simulated = statistics.median(times[at] for times in simulations)
        allowed = max(TIMES_ALLOWED * simulated, LEAST_ALLOWED)
        first, *later = (times[at] for times in waits)
        seconds = (f"{value:.2f}" for value in (simulated, allowed, first, statistics.median(later), max(later)))
        row(f"{kind}, {len(plan.tasks):,} tasks, `{policy}`", measure, *seconds)


def frames(board: Dashboard, size: int) -> None:
    plan = board.open(generate("ordinary", size), "edd", replications=20, publish=False)
    heading(f"Frames at {len(plan.tasks):,} tasks", "Gesture", "Main thread, ms a frame", "Frames a second")
    for gesture, (button, step) in GESTURES.items():
        board.tab.get_by_role("button", name=button, exact=True).click()
        animate = partial(board.tab.locator(READY).evaluate, ANIMATE, [step, FRAMES])
        seconds, used = _timed(animate, board.browser_seconds)
        cost = 1000 * used / FRAMES
        row(gesture, f"{cost:.1f}", f"{FRAMES / seconds:.0f}")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.board", description=__doc__)
    parser.add_argument(
        "--drops", nargs="*", default=["ordinary:2000:edd", "workshop:2000:edd"], metavar="KIND:N:POLICY"
    )
    parser.add_argument("--frames", type=int, default=10_000, metavar="N", help="tasks; 0 leaves the frames out")
    options = parser.parse_args(arguments)
    browser = os.environ.get("TWIN_CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if browser is None:
        print("The board needs Chromium on PATH, or named in TWIN_CHROMIUM.")
        return
    claim()  # as `twin serve` does
    with dashboard(browser) as board:
        columns = (f"{SIMULATED} futures", "Allowed", "First drop", "Later, median", "Later, longest")
        heading("From a drop to new times and chances, in seconds", "Plant", "Time", *columns)
        for case in options.drops:
            kind, size, policy = case.split(":")
            drops(board, kind, int(size), policy)
        if options.frames:
            frames(board, options.frames)


if __name__ == "__main__":
    main()
