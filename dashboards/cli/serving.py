"""`twin serve`, `demo` and `report`."""

import threading
import webbrowser
from datetime import datetime
from pathlib import Path
from typing import Annotated

from typer import Option

import twin
from dashboards.access.site import LOOPBACK, Site
from dashboards.cli import options as o
from dashboards.cli import results
from dashboards.cli.output import open_plan, open_scenario, print_json, progress_bars, say
from dashboards.cli.planning import rivals

Port = Annotated[int | None, Option("--port", min=0, max=65535, help="0 picks a free one.", show_default="8050")]
StorePath = Annotated[
    Path | None,
    Option(
        "--store",
        envvar="TWIN_STORE",
        help="The file that keeps plants and runs.",
        show_default="in your user data folder",
    ),
]
Browser = Annotated[bool, Option("--browser/--no-browser", help="Open the dashboard in your browser.")]
DEMO_SECONDS = 3.0


def serve(
    host: Annotated[
        str, Option("--host", help="The address to listen on. Any but loopback needs accounts.")
    ] = LOOPBACK,
    port: Port = None,
    url: Annotated[
        str | None, Option("--url", help="Where people reach it, if by a proxy or another name. Needs accounts.")
    ] = None,
    store: StorePath = None,
    browser: Browser = True,
) -> None:
    """Serve the dashboard."""
    from dashboards.access.guard import accounts_for
    from dashboards.store import Store, default_path
    from dashboards.web import serving

    site, kept = Site(host, url), Store(store or default_path())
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
    store: StorePath = None,
    browser: Browser = True,
) -> None:
    """Compare policies on an example plant, and open the dashboard on the result."""
    import scenarios
    from dashboards.store import Request, Store, default_path
    from dashboards.web import serving
    from dashboards.work.compare import outcome_of
    from scenarios.reading.locating import example_path

    tables, kept = scenarios.read_tables(example_path(example)), Store(store or default_path())
    scenario = scenarios.from_tables(tables)
    with serving.listen(port) as listener:
        say(f"Comparing policies on the {example} example. The first run also compiles the engines.", stderr=True)
        with progress_bars() as progress:
            comparison = twin.compare(scenario, seconds=seconds, progress=progress)
            outcome = outcome_of(comparison, (), progress)
        results.print_comparison(comparison)
        asked = {"policies": [entry.name for entry in comparison.entries], "plans": [], "own": [], "seconds": seconds}
        plant = kept.add_plant(tables, scenario.settings.name or example)
        run = kept.add_run(Request("compare", "Compare plans", plant, asked))
        kept.finish(run, outcome)
        serving.serve(kept, listener, lambda url: _announce(f"{url}/overview?run={run}", browser))


def _announce(url: str, browser: bool) -> None:
    say(f"\nThe dashboard is at {url}\nCtrl-C stops it.")
    if browser:  # some browsers hold their caller until they close
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def report(
    scenario: o.ScenarioName,
    out: Annotated[Path, Option("--out", help="Write the report to this HTML file.")] = Path("report.html"),
    policy: o.PolicyNames = None,
    plan: o.PlanFiles = None,
    replications: o.Replications = None,
    precision: o.Precision = None,
    seconds: o.Seconds = None,
    generations: o.Generations = None,
    risk: o.Risk = "mean",
    seed: o.Seed = 0,
    engine: o.Engine = None,
    workers: o.Workers = None,
    cluster: o.Cluster = None,
    as_json: o.Json = False,
) -> None:
    """Compare plans, and write a printable report for management. The first --plan counts as the current one."""
    from dashboards.findings import Findings
    from dashboards.findings.recording import record
    from dashboards.report import report_html
    from scenarios.carriers.atomic import write_atomically

    plant = open_scenario(scenario)
    plans = [open_plan(path, plant) for path in plan or ()]
    results.check_target(out)
    if out.suffix.lower() not in (".html", ".htm"):
        raise twin.InputError(f"{out}: the report is a web page. End the name in .html; a browser prints it to PDF.")
    with progress_bars(as_json) as progress:
        comparison = twin.compare(
            plant, rivals(policy, plans), plans, replications=replications, seed=seed, seconds=seconds,
            generations=generations, risk=risk, engine=engine, workers=workers, cluster=cluster, precision=precision,
            progress=progress,
        )  # fmt: skip
        outcome = record(comparison, [entry.name for entry in comparison.entries[: len(plans)]], progress)
    write_atomically(out, report_html(Findings(plant, outcome.result, outcome.tables.__getitem__), datetime.now()))
    if as_json:
        print_json(comparison.to_dict())
    else:
        say(comparison.verdict.text, "bold")
        results.say_written(out)
