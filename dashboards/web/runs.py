"""A run on screen: its progress while it lasts, and then its answer or the reason why there is none."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, Output, ctx, dcc, html, no_update, set_props

from dashboards.store import Request, StoredRun
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, drafting
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, go, view
from twin.model.errors import InputError

FIRST_POLL = 150  # ms; most answers are quick
SLOWEST_POLL = 600
Shown = Callable[[Place, StoredRun], Node]
_PAGES = {
    "compare": "compare",
    "pareto": "compare",
    "move": "schedule",
    "optimise": "schedule",
    "explain": "schedule",
    "calibrate": "plant",
    "track": "performance",
}
_STOPPED = {
    "failed": ("This run failed", "bad"),
    "cancelled": ("This run was cancelled", "plain"),
    "interrupted": ("This run was interrupted before it finished", "warn"),
}
_answers: dict[str, Shown] = {}


def answer_to(kind: str) -> Callable[[Shown], Shown]:
    """Declares how a finished run of this kind is shown."""
    return lambda shown: _answers.setdefault(kind, shown)


def address_of(run: StoredRun) -> Address:
    request = run.request
    page = _PAGES.get(request.kind, request.kind)
    if request.kind in ("draft", "forecast"):
        return Address("draft" if request.kind == "draft" else "today", run=run.id)
    if request.kind == "bottleneck":
        return Address("overview", run=request.parent or "")
    if request.kind == "compare":
        return Address(page, run=run.id)
    about = Address(page, request.plant or "", request.parent or "", request.parameters.get("plan", ""))
    if request.kind == "explain":
        return replace(about, order=request.parameters["order"])
    return replace(about, answer=run.id)


def start(request: Request) -> None:
    """Queue a run, and go to where it will show."""
    go(address_of(services().store.run(services().queue.submit(request))).url)


def answer_at(place: Place, kind: str) -> StoredRun | None:
    if not place.address.answer:
        return None
    run = services().store.run(place.address.answer)
    if run.request.kind != kind or run.request.parent not in (None, place.address.run):
        raise InputError("This link names an answer to another question. Open it under History.")
    return run


def panel(place: Place, run: StoredRun | None) -> Node:
    if run is None:
        return None
    if not run.active:
        return _ended(place, run)
    # Each poll allows the next, since Dash drops a slow reply as soon as another request is sent.
    poll = dcc.Interval(id={"run": run.id, "part": "poll"}, interval=FIRST_POLL, max_intervals=1)
    progress = html.Div(
        [html.Div(progress_of(run), id={"run": run.id, "part": "progress"}), cancel_button(run)], className="job"
    )
    return html.Div(parts.card(run.request.title, progress, poll), id={"run": run.id, "part": "panel"})


def cancel_button(run: StoredRun, size: str = "sm") -> Node:
    return controls.button("Cancel", {"cancel": run.id}, quiet=True, size=size)


def again_button(run: StoredRun, size: str = "sm") -> Node:
    return controls.button("Run again", {"again": run.id}, quiet=True, size=size)


def progress_of(run: StoredRun) -> Node:
    stage = "Waiting for a free worker" if run.status == "queued" else run.stage
    bar = dmc.Progress(value=max(3, round(100 * run.share)), size="md", **{"aria-label": "Progress"})
    return [html.P(f"{stage}…", className="note"), bar]


def _ended(place: Place, run: StoredRun) -> Node:
    if run.status == "done":
        return _answers[run.request.kind](place, run)
    title, tone = _STOPPED[run.status]
    return parts.card(run.request.title, parts.alert(title, run.problems, tone), aside=again_button(run))


def refresh(page: str = "") -> None:
    """Draw the page again. If it is named, another that has been opened meanwhile is left alone."""
    set_props("refresh", {"data": {"at": time.time(), "page": page}})


@view(
    Output({"run": MATCH, "part": "panel"}, "children"),
    Output({"run": MATCH, "part": "progress"}, "children"),
    Output({"run": MATCH, "part": "poll"}, "max_intervals"),
    Output({"run": MATCH, "part": "poll"}, "interval"),
    Input({"run": MATCH, "part": "poll"}, "n_intervals"),
    HERE,
)
def follow(polls: int, here: str) -> Any:
    run = services().store.run(ctx.triggered_id["run"])
    if run.active:
        return no_update, progress_of(run), polls + 1, min(FIRST_POLL * (polls + 1), SLOWEST_POLL)
    if run.request.kind in ("compare", "forecast") or run.id == Address.parse(here).run:
        refresh()
        return no_update
    return _ended(Place(here), run), no_update, no_update, no_update


@action(Input({"cancel": ALL}, "n_clicks"), HERE)
def cancel(_: Any, here: str) -> None:
    services().queue.cancel(ctx.triggered_id["cancel"])
    if Address.parse(here).page == "history":
        refresh()


@action(Input({"again": ALL}, "n_clicks"))
def again(_: Any) -> None:
    run = ctx.triggered_id["again"]
    if services().store.boards.draft_of(run):
        go(Address("draft", draft=services().planning.again(run, drafting.who()).id).url)
        return
    request = services().store.run(run).request
    start(request)
    if request.kind == "explain":  # its address does not name it, and so has not changed
        refresh()
