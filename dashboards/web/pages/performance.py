"""Performance: on-time delivery over time, and each published plan against what the floor did."""

import threading
from dataclasses import replace

from dash import Input

from dashboards import words
from dashboards.planning import Published
from dashboards.store import Request, StoredRun, Version
from dashboards.store.database import as_the_server
from dashboards.views import parts, performance_cards
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.published_page import PublishedPage
from dashboards.web.services import services
from dashboards.web.wiring import HERE, go, view
from twin.model.reports import Snapshot

MOST_VERSIONS = 50  # on offer
FORECAST_TIMEOUT = 5  # seconds
_starting = threading.Lock()


def _body(place: Place) -> list[Node]:
    published = services().planning.current(place.address.board, FORECAST_TIMEOUT)
    behind = parts.alert("The latest bookings are not in these figures yet. Open the page again later.", tone="warn")
    version = _version_asked(place) or _version_with_news(published)
    return [behind if published.pending else None, runs.panel(place, _tracking(published, version))]


def _tracking(published: Published, version: Version) -> StoredRun:
    """The run for the floor of the published forecast. It follows from what is stored, so a viewer may set it off."""
    store = services().store
    latest = published.version
    plant = published.run.request.plant
    with _starting, as_the_server():
        own = [run for run in store.runs("track") if run.request.parameters["board"] == latest.board]
        for run in own:
            is_it = (run.request.plant, run.request.parent) == (plant, published.run.id)
            if is_it and run.request.parameters["version"] == version.number and run.status != "interrupted":
                return run
        earlier = next((run.id for run in own if run.status == "done"), None)
        asked = {"board": latest.board, "version": version.number, "latest": latest.number, "earlier": earlier}
        asked["replications"] = store.result(version.run)["replications"]
        seed = store.run(version.run).request.seed
        request = Request("track", f"Version {version.number} against actual", plant, asked, seed, published.run.id)
        return store.run(services().queue.submit(request))


def _version_asked(place: Place) -> Version | None:
    versions = services().store.boards.versions(place.address.board)
    return next((one for one in versions if str(one.number) == place.address.version), None)


def _version_with_news(published: Published) -> Version:
    """The latest version under which the floor's clock has moved on, or else the published one."""
    versions = services().store.boards.versions(published.version.board, 3)
    now = _floor_time(published.run.request.plant or "")
    return next((one for one in versions if _floor_time(one.plant) < now), versions[0])


def _floor_time(plant: str) -> float:
    scenario = services().scenario(plant)
    return scenario.clock.moment(Snapshot.of(scenario.floor).now).timestamp()


@runs.answer_to("track")
def show(_: Place, run: StoredRun) -> Node:
    store = services().store
    asked = run.request.parameters
    versions = {one.number: one for one in store.boards.versions(asked["board"])}
    forecast = services().findings(run.request.parent or "").best
    scenario = services().scenario(versions[asked["version"]].plant)
    since = Snapshot.of(scenario.floor).now
    body = parts.empty("Nothing is reported under this version", "This fills in as the floor reports progress.")
    note = ""
    if tracking := store.result(run.id)["tracking"]:
        body = performance_cards.plan_against_actual(scenario.clock, tracking, store.table(run.id, "tasks"), since)
        period = f"From {words.moment(scenario.clock, since)} to {words.moment(scenario.clock, tracking['now'])}"
        note = f"{period}. A slip of up to 30 minutes counts as none."
    labels = {str(number): _label(one) for number, one in list(versions.items())[:MOST_VERSIONS]}
    picker = controls.picker("tracked-version", "Version", labels, str(asked["version"]))
    return parts.stack(
        performance_cards.on_time_delivery(store.table(run.id, "deliveries"), forecast),
        parts.card("Plan against actual", body, note=note, aside=picker),
    )


def _label(version: Version) -> str:
    made = version.created.astimezone()
    return f"Version {version.number}, {made.day} {made:%b %H:%M}"


@view(Input("tracked-version", "value"), HERE)
def pick_version(number: str, here: str) -> None:
    go(replace(Address.parse(here), version=number).url)


PAGE = PublishedPage("Performance", "Floor", _body)
