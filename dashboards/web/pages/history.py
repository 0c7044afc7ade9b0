"""History: every run, each with its link."""

from dash import dcc

from dashboards.store import Run
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import runs
from dashboards.web.page import Page
from dashboards.web.place import Place
from dashboards.web.services import services

_TONES = {"done": "good", "failed": "bad", "interrupted": "warn"}


def _body(place: Place) -> list[Node]:
    if not (latest := services().store.runs()):
        return [parts.empty_card("Nothing has run yet", "Comparisons and answers are kept here.")]
    headers = ("Run", "Plant", "Started", "Status", "Seed", "Version", "")
    note = "Each keeps its plant, plan and seed. A run's link can be shared, and still works after a restart."
    return [parts.card("Latest runs", parts.table(headers, map(_row, latest), text_columns=4), note=note)]


def _row(run: Run) -> list[Node]:
    request, started = run.request, run.created.astimezone()
    button = runs.cancel_button if run.active else None if run.status == "done" else runs.again_button
    return [
        dcc.Link(request.title, href=runs.address_of(run).url, className="prose"),
        services().store.plant(request.plant).name if request.plant else "",
        f"{started:%a} {started.day} {started:%b %H:%M}",
        parts.badge(run.status.capitalize(), _TONES.get(run.status, "plain")),
        str(request.seed),
        run.version,
        button and button(run, "compact-sm"),
    ]


PAGE = Page("History", "Data", _body, needs_results=False)
