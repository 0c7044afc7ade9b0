"""The board's frame and switches, and what it is sent to show. web/assets/board draws it."""

import time
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, set_props

from dashboards import words
from dashboards.access.roles import Right, may
from dashboards.charts.board_data import COLOURINGS, board_data
from dashboards.findings import FUTURES, PlanFindings
from dashboards.findings.bars import Bar
from dashboards.store import StoredRun
from dashboards.store.codecs import encode_large
from dashboards.views import parts
from dashboards.views.drafts import edit_effect
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, in_browser, view
from twin.model.errors import InputError, Problem
from twin.model.execution import FLEXIBLE, LIVE
from twin.model.host_process import without_collecting

SHOWN = Input("board-shown", "data")  # the future and the URL of what is on the board
TIMEOUT = 2.0  # seconds that a request waits for a run, before the page polls for it
POLL = 100  # ms
SEARCH_SECONDS = {"Quickly": 3, "As usual": 15, "Thoroughly": 60}
_MESSAGES = ("lifted", "places", "edited", "undone", "redone", "opened", "busy", "drawn")
_ABOUT = {
    "planned": "At average times and without breakdowns.",
    "typical": "Half of all futures turn out worse than this one.",
    "bad": "Only 1 future in 20 turns out worse than this one.",
}
_FOLLOWING = {
    FLEXIBLE: "The floor skips what is not ready, so a task may start out of turn. Pin it to hold it.",
    LIVE: "A rule dispatches this plan, so a task that you move is pinned.",
}


def card(place: Place) -> Node:
    plan = place.plan
    search = dmc.TextInput(
        id="board-search",
        value="",
        placeholder="Order, product or machine",
        w=230,
        debounce=150,
        **{"aria-label": "Find"},
    )
    colouring = controls.switch("board-colouring", COLOURINGS, "risk" if plan.has_due_dates else "product")
    zooms = {"zoom-out": "−", "zoom-in": "+", "next-days": "Next days", "all-days": "All"}
    tools = [
        search,
        html.Span(className="board-found note", role="status"),
        html.Span("Colour", className="note"),
        colouring,
        dmc.Switch(id="board-hide-closed", label="Hide closed time", checked=True, size="sm"),
        html.Div([_button(label, name) for name, label in zooms.items()], className="button-row"),
    ]
    about = (
        "The plan, by machine. Arrow keys pick a task, Shift and an arrow move it, P pins it, Enter opens its order."
    )
    scroller = html.Div(
        html.Div(html.Canvas(className="board-canvas"), className="board-sheet"),
        className="board-scroller",
        tabIndex=0,
        role="application",
        **{"aria-label": about},  # type: ignore[arg-type]
    )
    picked = [
        html.Div(className="board-selection", role="status"),
        _button("Pin", "pin", hidden=True),
        _button("Open the order", "details", hidden=True),
    ]
    board = parts.card(
        words.count(len(plan.table("tasks")), "task"),
        html.Div(tools, className="inline board-tools"),
        html.Div([scroller, html.Div(picked, className="board-picked"), html.Div(id="board-news", role="status")]),
        html.Div(className="board-legend note"),
        html.P(className="board-caption note"),
        aside=parts.inline(controls.switch("future", FUTURES), *_editing_tools()),
    )
    stores = [
        html.Div(_data(place, plan, "planned", order=place.address.order), id="board-data", hidden=True),
        dcc.Store(id="board-opening", data=True),
        dcc.Store(id="board-shown", data={"future": "planned", "url": place.address.url}),
        *(dcc.Store(id=f"board-{name}") for name in _MESSAGES),
    ]
    return html.Div([board, html.Div(className="board-tip", hidden=True), *stores], id="board")


def _button(label: str, name: str, hidden: bool = False) -> Node:
    """A button without a callback: the board's script finds it by its class."""
    spoken: dict[str, Any] = {"aria-label": name.replace("-", " ").capitalize()} if len(label) == 1 else {}
    return html.Button(label, className=f"plain-button board-{name}", hidden=hidden, **spoken)


def _editing_tools() -> list[Node]:
    if not may(Right.PLAN):
        return []
    lengths = [
        dmc.MenuItem(f"{label} ({seconds} seconds)", id={"optimise": seconds})
        for label, seconds in SEARCH_SECONDS.items()
    ]
    target = dmc.Button("Optimise around the pins", variant="default", className="board-optimise")
    return [
        html.Div([_button("Undo", "undo"), _button("Redo", "redo")], className="button-row"),
        dmc.Menu([dmc.MenuTarget(target), dmc.MenuDropdown(lengths)], position="bottom-end"),
    ]


def _caption(plan: PlanFindings, future: str) -> str:
    sentences = [_ABOUT[future]]
    if future != "planned":
        sentences.append("The thin black lines show where each task was planned.")
    elif may(Right.PLAN):
        sentences.append("Drag a task to move it; hold Shift to pin it where you drop it.")
        sentences.append(_FOLLOWING.get(plan.summary.get("execution", ""), ""))
    return " ".join([*sentences, f"Times are the plant's own ({plan.scenario.settings.timezone})."])


def _data(
    place: Place, plan: PlanFindings, future: str, order: str = "", moved: Bar | None = None, is_undo: bool = False
) -> str:
    """The board's data as JSON text. It goes into a hidden element, which the board watches: a callback is slower."""
    own = {
        "name": f"{place.address.run}/{plan.index}/{future}",
        "run": place.address.run,
        "shown": {"future": future, "url": place.address.url},
        "caption": _caption(plan, future),
        "plant": place.board,
        "order": order,
        "moved": moved.index if moved else None,
        "sentAt": time.time(),  # so that the same plan, sent again, still frees the board
        "isUndo": is_undo,
        "isEditable": may(Right.PLAN) and future == "planned",
        "canUndo": may(Right.PLAN) and bool(place.draft and place.draft.status == "open"),
    }
    return encode_large(board_data(plan, future) | own).decode()


def follow(url: str, future: str, here: str, timeout: float = TIMEOUT, polls: int = 0) -> None:
    """Show the plan at `url` once its run has ended. Until then the board keeps the one at `here`, and polls."""
    planning = services().planning
    step = run = planning.wait(Address.parse(url).run or Place(url).address.run, timeout)
    if run.status == "done" and future != "planned":
        run = planning.wait(planning.in_full(run.id).id, timeout)
    if run.active:
        _wait_for(run, {"url": url, "future": future}, polls)
        return
    set_props("board-news", {"children": None})
    if run.status == "done":
        _show(Place(url), future, Place(here))
        return
    set_busy(False)
    draft = Place(url).draft
    if draft and draft.status == "open" and draft.run == run.id and may(Right.PLAN):  # it has no other step
        planning.boards.discard(draft.id, run.id)
    if run.status == "failed" and run.request.kind == "optimise":  # to find nothing better is an answer too
        set_props("board-news", {"children": parts.inline(html.Strong(f"{run.request.title}."), *run.problems)})
    elif run.status != "cancelled":
        raise InputError([Problem(line) for line in run.problems] or f"{step.request.title} was interrupted.")


def set_busy(is_busy: bool) -> None:
    set_props("board-busy", {"data": {"isBusy": is_busy, "at": time.time()}})


def _wait_for(run: StoredRun, awaited: dict[str, str], polls: int) -> None:
    """Show the run's progress, and allow one more poll, as `runs.panel` does."""
    if polls:
        set_props("board-progress", {"children": runs.progress_of(run)})
        set_props("board-poll", {"max_intervals": polls + 1})
        return
    progress = html.Div([html.Strong(run.request.title), html.Div(runs.progress_of(run), id="board-progress")])
    cancel = runs.cancel_button(run) if may(Right.PLAN) else None
    waiting = [
        progress,
        cancel,
        dcc.Interval(id="board-poll", interval=POLL, max_intervals=1),
        dcc.Store(id="board-awaited", data=awaited),
    ]
    set_props("board-news", {"children": html.Div(waiting, className="job", key=run.id)})
    set_busy(True)


@without_collecting()
def _show(place: Place, future: str, before: Place) -> None:
    """Send the board its data. Once that is drawn, the board sets `SHOWN`, and the rest of the page follows."""
    assert place.run and before.run
    plan = place.plan
    step = place.run.request
    moved = None
    is_undo = False
    if place.run.id != before.run.id:
        is_undo = place.draft is None or before.run.request.parent == place.run.id
        title = step.title
        if is_undo:
            title = f"Undone: {before.run.request.title}"
        elif task := step.parameters.get("task"):
            moved = plan.nearest_bar(task | {"machine": step.parameters.get("machine", task["machine"])})
        set_props("board-news", {"children": edit_effect(title, before.plan, plan)})
        set_props("place", {"data": place.address.url})
    set_props("board-data", {"children": _data(place, plan, future, moved=moved, is_undo=is_undo)})


@view(Input("board-poll", "n_intervals"), State("board-awaited", "data"), HERE)
def poll(polls: int, awaited: dict[str, str], here: str) -> None:
    if polls:
        follow(awaited["url"], awaited["future"], here, timeout=0.5, polls=polls)


@view(Input("future", "value"), HERE)
def show_future(future: str, here: str) -> None:
    follow(here, future, here)


in_browser(
    "openBoard",
    Output("board-drawn", "data"),  # without an output, Dash would not call it when the page opens
    Input("board-opening", "data"),
    State("board-colouring", "value"),
    at_once=True,
)
in_browser(
    "steerBoard",
    Input("board-colouring", "value"),
    Input("board-hide-closed", "checked"),
    Input("board-search", "value"),
)
in_browser("allowPlaces", Input("board-places", "data"))
in_browser("holdBoard", Input("board-busy", "data"))
