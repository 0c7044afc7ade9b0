"""`twin serve`, `demo` and `compile`."""

import threading
import webbrowser
from typing import Annotated, Any

from typer import Option

import twin
from dashboards.access.site import LOOPBACK, Site
from dashboards.cli import options as o
from dashboards.cli import results
from dashboards.cli.output import progress_bars, say
from twin.engine import compilation

Port = Annotated[int | None, Option("--port", min=0, max=65535, help="0 picks a free one.", show_default="8050")]
Browser = Annotated[bool, Option("--browser/--no-browser", help="Open the dashboard in your browser.")]
DEMO_SECONDS = 3.0
FIRST_LOOK_POLICIES = ("fifo", "edd")  # quick without compiled code
FIRST_LOOK_REPLICATIONS = 64


def serve(
    host: Annotated[
        str, Option("--host", help="The address to listen on. Any but loopback needs accounts.")
    ] = LOOPBACK,
    port: Port = None,
    url: Annotated[
        str | None, Option("--url", help="Where people reach it, if by a proxy or another name. Needs accounts.")
    ] = None,
    store: o.StorePath = None,
    browser: Browser = True,
) -> None:
    """Serve the dashboard."""
    from dashboards.access.guard import accounts_for
    from dashboards.store import Store, default_path
    from dashboards.web import serving

    site = Site(host, url)
    kept = Store(store or default_path())
    if site.is_shared:
        accounts_for(kept)
        port = serving.USUAL_PORT if port is None else port  # others' links must keep working
        if not site.is_encrypted:
            say("warning: without an https --url, passwords and plans travel unencrypted.", "yellow", stderr=True)
    with serving.listen(port, host) as listener:
        serving.serve(kept, listener, lambda address: _announce(address, browser and not site.is_shared), site)


def demo(
    example: Annotated[str, Option("--example", help="See `twin examples`.")] = "tobacco",
    seconds: Annotated[float, Option("--seconds", help="Search time for each policy.")] = DEMO_SECONDS,
    port: Port = None,
    store: o.StorePath = None,
    browser: Browser = True,
) -> None:
    """Compare policies on an example plant, and open the dashboard on the result."""
    import scenarios
    from dashboards.precompiling import uncompiled
    from dashboards.store import Request, Store, default_path
    from dashboards.web import serving
    from dashboards.work.compare_job import outcome_of
    from scenarios.reading.locating import example_path
    from twin.studies.proposals.one import new_search
    from twin.studies.registry import default_policies

    tables = scenarios.read_tables(example_path(example))
    kept = Store(store or default_path())
    scenario = scenarios.from_tables(tables)
    new_search(0, seconds, None, None)  # refuses bad seconds now, rather than in the later run
    full: dict[str, Any] = {"policies": default_policies(scenario), "seconds": seconds}
    is_first_look = compilation.mode() in ("auto", "foreground") and bool(uncompiled())
    if is_first_look:
        now: dict[str, Any] = {"policies": FIRST_LOOK_POLICIES, "replications": FIRST_LOOK_REPLICATIONS}
    else:
        now = full
    with serving.listen(port) as listener:
        say(f"Comparing policies on the {example} example.", stderr=True)
        with progress_bars() as progress:
            comparison = twin.compare(scenario, progress=progress, **now)
            outcome = outcome_of(comparison, (), progress)
        results.print_comparison(comparison)
        plant = kept.add_plant(tables, scenario.settings.name or example)
        title = "First look" if is_first_look else "Compare plans"
        no_plans: dict[str, Any] = {"plans": [], "own": []}
        run = kept.add_run(Request("compare", title, plant, now | no_plans))
        kept.finish(run, outcome)
        later = None
        if is_first_look:
            later = Request("compare", "Compare plans", plant, full | no_plans, parent=run)
            say("This is a first look. The page adds the searches when they are compiled, in a minute or two.")
        serving.serve(kept, listener, lambda url: _announce(f"{url}/overview?run={run}", browser), Site(), later)


def compile_() -> None:
    """Compile the engine and the searches now, rather than on first use."""
    from dashboards import precompiling

    with progress_bars() as progress:
        folder = precompiling.compile_all(progress)
    say(f"All is compiled, and kept in {folder}.")


def _announce(url: str, browser: bool) -> None:
    say(f"\nThe dashboard is at {url}\nCtrl-C stops it.")
    if browser:  # some browsers hold their caller until they close
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
