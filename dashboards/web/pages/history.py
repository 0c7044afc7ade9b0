"""History: the versions of the published plan, drafts that were thrown away, and every run, each with its link."""

from dash import dcc, html

from dashboards import words
from dashboards.planning.differences import differences
from dashboards.planning.tables import FLOOR
from dashboards.store import StoredRun, Version
from dashboards.views import drafts, parts
from dashboards.views.parts import Node
from dashboards.web import runs
from dashboards.web.address import Address
from dashboards.web.page import Page
from dashboards.web.place import Place
from dashboards.web.services import services

MOST_VERSIONS = 100
MOST_COMPARED = 10  # versions whose tables are set against those before
MOST_DISCARDED = 5
_TONES = {"done": "good", "failed": "bad", "interrupted": "warn"}
_UNASKED = ("draft", "forecast", "track", "bottleneck")  # runs that nobody starts for their own sake


def _body(place: Place) -> list[Node]:
    if not (latest := services().store.runs(without=_UNASKED)):
        return [parts.empty_card("Nothing has run yet", "Published plans, comparisons and answers are kept here.")]
    headers = ("Run", "Plant", "Started", "Status", "")
    note = "Each keeps its plant, plan and futures. A run's link can be shared, and still works after a restart."
    listing = parts.card("Latest runs", parts.table(headers, map(_row, latest), text_columns=4), note=note)
    return [_versions(place.board), _discarded(place.board), listing]


def _versions(board: str) -> Node:
    if not (versions := services().store.boards.versions(board, MOST_VERSIONS)):
        return None
    rows = []
    for turn, version in enumerate(versions):
        if turn < min(len(versions) - 1, MOST_COMPARED):
            before = versions[turn + 1]
        else:
            before = None
        link = dcc.Link(f"Version {version.number}", href=Address("schedule", run=version.run).url)
        name: Node = link
        if turn == 0:
            name = parts.inline(link, parts.badge("Published", "good"))
        rows.append((name, version.who, drafts.clock_time(version.created), _changes(version, before)))
    return parts.card(
        "Versions of the published plan",
        parts.table(("Version", "By", "When", "What changed"), rows, text_columns=4),
        note="Open an earlier one to see it as it was, or to apply its plan to today's orders.",
    )


def _changes(version: Version, before: Version | None) -> Node:
    lines: list[Node] = [html.Div(line) for line in version.changes]
    if before and before.plant != version.plant:
        store = services().store
        said = " ".join(version.changes)
        found = differences(store.tables(before.plant), store.tables(version.plant))
        lines += [
            html.Div(line, className="note") for name, line in found.items() if name != FLOOR and line not in said
        ]
    return html.Div(lines, className="prose")


def _discarded(board: str) -> Node:
    rows = [
        (
            dcc.Link(draft.steps[-1].description, href=Address("draft", draft=draft.id).url, className="prose"),
            draft.steps[-1].who,
            drafts.clock_time(draft.created),
            words.count(len(draft.steps), "step"),
        )
        for draft in services().store.boards.drafts(board, "discarded", MOST_DISCARDED)
    ]
    if not rows:
        return None
    listing = parts.table(("Draft", "By", "Begun", ""), rows, text_columns=3)
    return parts.card("Drafts that were thrown away", listing, note="Open one to restore it.")


def _row(run: StoredRun) -> list[Node]:
    button = None
    if run.active:
        button = runs.cancel_button(run, "compact-sm")
    elif run.status != "done":
        button = runs.again_button(run, "compact-sm")
    return [
        dcc.Link(run.request.title, href=runs.address_of(run).url, className="prose"),
        services().store.plant(run.request.plant).name if run.request.plant else "",
        html.Span(drafts.clock_time(run.created), title=f"Set of futures {run.request.seed}, Plant Twin {run.version}"),
        parts.badge(run.status.capitalize(), _TONES.get(run.status, "plain")),
        button,
    ]


PAGE = Page("History", "Data", _body, needs_results=False, takes_brief=True, has_bar=False)
