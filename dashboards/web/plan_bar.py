"""The bar under a page's heading: whose plan this is, and the way from there to the published plan."""

from dataclasses import replace
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboards import words
from dashboards.access.roles import Right, may
from dashboards.planning import PlanSource
from dashboards.store import Conflict, Draft, StoredRun
from dashboards.views import drafts, parts
from dashboards.views.parts import Node
from dashboards.web import controls, drafting, runs
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, go, view

POLL = 500  # ms. Edits in a grid also wait this long before the plan is carried over to them.
Shown = tuple[Node, bool]  # with whether it will change by itself


def bar(place: Place, follows: bool) -> Node:
    """The plan bar. Unless it `follows` a run itself, it is redrawn only with its page, so that no click is lost."""
    if not place.run:
        return None
    shown, is_waiting = _content(place)
    return html.Div(
        [
            html.Div(shown, id="plan-bar", className="optional"),
            dcc.Interval(id="plan-bar-poll", interval=POLL, max_intervals=int(is_waiting and follows)),
            dcc.Store(id="plan-bar-of", data=_subject(place.address)),
            dcc.Store(id="carry"),
            dcc.Store(id="carried"),
        ],
        className="contents",
    )


def _subject(address: Address) -> list[str]:
    return [address.run, address.plan, address.edit]


@view(
    Output("plan-bar", "children"),
    Output("plan-bar-poll", "max_intervals"),
    Output("plan-bar-of", "data"),
    Input("place", "data"),
    Input("carried", "data"),
    Input("plan-bar-poll", "n_intervals"),
    State("plan-bar-poll", "max_intervals"),
    State("plan-bar-of", "data"),
)
def follow(here: str, _: Any, polls: int | None, allowed: int, subject: list[str]) -> Any:
    """Redraw the bar, and allow one more poll while it waits, as `runs.panel` does."""
    address = Address.parse(here)
    if ctx.triggered_id == "place" and not allowed and subject == _subject(address):
        return no_update
    place = Place(here)
    if address.edit and not place.address.edit:  # the page has waited for the plan to be carried over
        runs.refresh()
        return no_update
    shown, is_waiting = _content(place)
    if "plan-bar-poll.n_intervals" in ctx.triggered_prop_ids and place.awaits_carrying and place.has_results:
        set_props("carry", {"data": [place.address.edit, polls]})
        is_waiting = False
    return shown, (polls or 0) + is_waiting, _subject(place.address)


def _content(place: Place) -> Shown:
    assert place.run is not None
    if place.edit_step:
        return _of_draft(place, *place.edit_step)
    if place.address.edit:
        return _of_edit(place)
    if place.draft:
        return _of_draft(place, place.draft, place.run)
    if place.published:
        return _of_published(place)
    return (_of_experiment(place) if place.has_results else None), False


def _frame(kind: str, title: str, text: Node, *tools: Node) -> Node:
    told = html.Div([html.Strong(title), html.Div(text)])
    return html.Div([told, parts.inline(*tools)], className=f"plan-bar {kind}", role="status")


def _button(label: str, act: str, draft: str = "", run: str = "", quiet: bool = True) -> Node:
    """A planner's button. Its id names the draft and step that it was drawn for, which may since have changed."""
    identity = {"act": act, "draft": draft, "seen": run}
    if not may(Right.PLAN):
        return None
    return controls.button(label, identity, quiet=quiet)


def _of_experiment(place: Place) -> Node:
    boards = services().store.boards
    latest = boards.latest(place.board)
    apply = _button("Apply this plan", "apply", quiet=latest is not None)
    if latest is None:
        return _frame("experiment", "No plan is published yet", f"Apply “{place.plan.label}” to run from it.", apply)
    back = controls.link_button("Published plan", Address(place.address.page, board=place.board).url)
    if version := boards.version_of(place.address.run):
        text = f"{drafts.published_by(version)} Version {latest.number} is the published plan now."
        return _frame("experiment", f"Version {version.number}", text, back, apply)
    text = f"The floor does not see this run. Apply “{place.plan.label}” to see it against version {latest.number}."
    return _frame("experiment", "An experiment", text, back, apply)


def _of_published(place: Place) -> Shown:
    assert place.published is not None
    published = place.published
    title = f"Published plan, version {published.version.number}"
    if published.run.id != place.address.run:
        newer = controls.link_button("Show the latest", place.address.at(place.address.page).url, primary=True)
        return _frame("attention", "There is a newer forecast", "This page does not show it yet.", newer), False
    text = drafts.published_by(published.version)
    if place.scenario.floor:
        text += f" Forecast from the floor on {words.moment(place.scenario.clock, place.findings.result['now'])}."
    if published.pending is None:
        return _frame("published", title, text), False
    if published.pending.active:
        return _frame("published", title, f"{text} Later reports are being worked in…"), True
    return _frame("attention", title, f"{text} Later reports cannot be worked in: see Today."), False


def _of_edit(place: Place) -> Shown:
    if services().inspection(place.address.edit).scenario is None:
        if place.address.page != "plant":
            mend = controls.link_button("Mend them", place.link("plant"))
        else:
            mend = None
        text = "The plan is carried over to them once their errors are mended. Until then, results are without them."
        return _frame("attention", "Your edits are kept", text, mend), False
    carry = _button("Carry it over now", "carry")
    return _frame("draft", "Your edits are kept", "The plan is about to be carried over to them.", carry), (
        place.awaits_carrying and (place.has_results or bool(place.run and place.run.active))
    )


def _of_draft(place: Place, draft: Draft, step: StoredRun) -> Shown:
    title = f"Draft: {step.request.title}"
    if draft.status != "open":
        if draft.status == "discarded":
            restore = _button("Restore it", "restore", draft.id)
        else:
            restore = None
        fate = "thrown away" if draft.status == "discarded" else "published"
        return _frame("attention", title, f"This draft was {fate}.", restore), False
    if step.id != draft.run:
        latest = controls.link_button("Open the draft as it is now", Address(place.address.page, draft=draft.id).url)
        text = f"It now ends with “{draft.steps[-1].description}”."
        if step.status != "done":
            text = f"This step was not made. {' '.join(step.problems[:1])}"
        return _frame("attention", title, text, latest), False
    has_own_undo = place.address.page == "schedule" and step.status == "done"  # on the board, beside Redo
    if len(draft.steps) > 1 and not has_own_undo:
        undo = _button("Undo", "undo", draft.id, step.id)
    else:
        undo = None
    tools = [undo, _button("Throw away", "discard", draft.id, step.id)]
    if step.active:
        return _frame("draft", title, "Working out its effect…", *tools), True
    if step.status != "done":
        return _frame("attention", title, f"This step was not made. {' '.join(step.problems[:1])}", *tools), False
    if place.address.page != "draft":
        tools.append(controls.link_button("Review", Address("draft", draft=draft.id).url))
    version = services().store.boards.latest(draft.board)
    if version and version.number != step.request.parameters["base"]:
        text = (
            f"Meanwhile {version.who} has published version {version.number}: “{version.changes[-1]}”. "
            "Bringing this draft up to date takes over that version's data, but keeps the draft's sequence."
        )
        update = _button("Bring up to date", "update", draft.id, step.id, quiet=False)
        return _frame("attention", title, text, *tools, update), False
    publish = _button("Publish", "publish", draft.id, step.id, quiet=False)
    return _frame("draft", title, drafts.in_brief(services().findings(step.id)), *tools, publish), False


@action(Input("carry", "data"), HERE)
def carry(_: Any, here: str) -> None:
    _carry(Place(here))


def _carry(place: Place) -> None:
    if place.awaits_carrying:
        draft = services().planning.carry_edit(place.source, place.address.edit, drafting.who())
        if place.draft and draft.id != place.draft.id:
            told = "That draft was changed in another tab, so your edits are kept as a draft of their own."
            set_props("notice", {"children": parts.alert(told, tone="warn")})
    set_props("carried", {"data": place.address.edit})


@action(Input({"act": ALL, "draft": ALL, "seen": ALL}, "n_clicks"), HERE)
def act(_: Any, here: str) -> None:
    place = Place(here)
    pressed = ctx.triggered_id
    if pressed["act"] == "apply":
        _apply(place)
    elif pressed["act"] == "carry":
        _carry(place)
    else:
        try:
            _change(place, pressed["act"], services().store.boards.draft(pressed["draft"]), pressed["seen"])
        except Conflict:
            set_props("carried", {"data": [pressed["seen"], pressed["act"]]})  # so that the bar shows the way on
            raise


def _apply(place: Place) -> None:
    version = services().store.boards.version_of(place.address.run)
    if version:
        description = f"Go back to the plan of version {version.number}"
    else:
        description = f"Run the “{place.plan.label}” plan"
    step = drafting.revise(place, description, supersedes=True)
    go(replace(step, page="draft", order="").url)


def _change(place: Place, act: str, draft: Draft, seen: str) -> None:
    planning = services().planning
    if act == "publish":
        planning.publish(draft.id, seen, drafting.who())
        go(Address("today", board=draft.board).url)
    elif act == "discard":
        planning.boards.discard(draft.id, seen)
        go(replace(drafting.origin_of(draft), page="today").url)
    elif act == "restore":
        planning.boards.restore(draft.id)
        go(Address("draft", draft=draft.id).url)
    elif act == "undo":
        go(drafting.after_undo(place, planning.undo(draft.id, seen)).url)
    elif act == "update":
        description = f"Bring up to date with version {planning.version(draft.board).number}"
        planning.revise(PlanSource(seen, draft=draft.id), description, drafting.who(), supersedes=True)
        go(Address("draft", draft=draft.id).url)
