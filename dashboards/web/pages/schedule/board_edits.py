"""Edits on the board. Each is a step of a draft, and the board stays on the page while it is worked out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dash import ALL, Input, Output, State, ctx

from dashboards import words
from dashboards.findings import PlanFindings
from dashboards.findings.bars import Bar, DropSlot, slots_for
from dashboards.store import StoredRun
from dashboards.views import comparison, effects, parts
from dashboards.views.parts import Node
from dashboards.web import controls, drafting, runs
from dashboards.web.address import Address
from dashboards.web.pages.schedule import board
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.web.wiring import HERE, action, view
from twin.model.errors import InputError
from twin.model.execution import LIVE

FUTURE = State("future", "value")


def _slots(plan: PlanFindings, bar: Bar) -> list[DropSlot]:
    return slots_for(plan.shop, plan.bars, bar, plan.now)


@view(Output("board-places", "data"), Input("board-lifted", "data"), HERE)
def offer_places(lifted: dict[str, Any], here: str) -> dict[str, Any]:
    plan = Place(here).plan
    places = [
        {
            "machine": slot.machine,
            "laneName": plan.shop.listed_name(slot.machine),
            "before": slot.before.reference if slot.before else None,
            "start": slot.start,
            "end": slot.end if math.isfinite(slot.end) else None,
            "mark": slot.mark,
            "isOwn": slot.is_own,
        }
        for slot in _slots(plan, plan.nearest_bar(lifted["task"]))
    ]
    return lifted | {"places": places}


@contextmanager
def _freeing_the_board() -> Iterator[None]:
    """The board holds still from the moment that it sends an edit, so a refusal has to let it go on."""
    try:
        yield
    except Exception:
        board.set_busy(False)
        raise


@action(Input("board-edited", "data"), HERE)
def edit(asked: dict[str, Any], here: str) -> None:
    with _freeing_the_board():
        place = Place(here)
        title, parameters = step_for(place, asked)
        board.follow(drafting.revise(place, title, kind="move", parameters=parameters).url, "planned", here)


def step_for(place: Place, asked: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """What to call an edit from the board, and the parameters of its run. Raises unless the board offers it."""
    plan = place.plan
    bar = plan.nearest_bar(asked["task"])
    if bar.task.product in plan.shop.stocked:
        name = bar.task.order
    else:
        name = f"{bar.task.order} step {bar.task.step}"
    if bar.status:
        raise InputError(f"{name} has begun, so it stays where it is.")
    parameters = {"task": bar.reference, "pinned": bool(asked["pinned"])}
    if (machine := asked.get("machine")) is None:
        return f"{'Pin' if asked['pinned'] else 'Unpin'} {name}", parameters
    time = float(asked["time"])
    before = plan.nearest_bar(asked["before"]) if asked["before"] else None
    if not any(slot.machine == machine and slot.before is before for slot in _slots(plan, bar)):
        raise InputError(f"{name} cannot go there. Drop it on one of the green places.")
    parameters |= {"machine": machine, "before": before.reference if before else None, "time": time}
    machine = plan.shop.listed_name(machine)
    if asked["pinned"] or plan.summary.get("execution") == LIVE:
        return f"Pin {name} on {machine} at {words.moment(plan.shop.clock, time)}", parameters | {"pinned": True}
    return f"Move {name} to {machine}, {f'before {before.task.order}' if before else 'at the end'}", parameters


@action(Input("board-undone", "data"), FUTURE, HERE)
def undo(_: Any, future: str, here: str) -> None:
    with _freeing_the_board():
        place = Place(here)
        if place.draft is None:
            raise InputError("There is nothing to undo: this plan is not a draft.")
        board.follow(_undone(place).url, future, here)


@action(Input("board-redone", "data"), FUTURE, HERE)
def redo(asked: dict[str, Any], future: str, here: str) -> None:
    with _freeing_the_board():
        board.follow(drafting.redo(Place(here), str(asked["step"])).url, future, here)


def _undone(place: Place) -> Address:
    """A draft that began from one of a comparison's plans goes back to that very plan."""
    assert place.run is not None
    step = place.run.request
    address = drafting.undo(place)
    if address.draft or not step.parent or services().store.run(step.parent).request.kind != "compare":
        return address
    origin = PlanFindings(services().findings(step.parent), step.parameters["index"])
    return Address(address.page, run=step.parent, plan=origin.name)


@action(Input({"optimise": ALL}, "n_clicks"), FUTURE, HERE)
def optimise(_: Any, future: str, here: str) -> None:
    place = Place(here)
    pins = sum(bar.task.pinned and not bar.status for bar in place.plan.bars)
    if pins:
        title = f"Optimise around {words.count(pins, 'pin')}"
    else:
        title = "Optimise the plan"
    seconds = min(ctx.triggered_id["optimise"], controls.MOST_SECONDS)
    address = drafting.revise(place, title, kind="optimise", parameters={"seconds": seconds})
    board.follow(address.url, future, here, timeout=0.0)


def effect(place: Place) -> Node:
    return runs.panel(place, runs.answer_at(place, "move"))


@runs.answer_to("move")
def show(place: Place, run: StoredRun) -> Node:
    """The first release stored a move as the plan before and after, and its links lead here."""
    findings = services().findings(run.id)
    *originals, edited = sorted(findings.plans.values(), key=lambda plan: plan.index)
    link = Address("schedule", run=run.id, plan=edited.name).url
    keep = controls.link_button("Open the edited plan", link, primary=True)
    if not originals:
        return parts.card(run.request.title, aside=keep)
    gap = findings.difference(edited, originals[0], "objective")
    verdict = effects.verdict({True: "better", False: "worse", None: "unclear"}[gap.better])
    return parts.card(
        run.request.title,
        comparison.side_by_side(findings, originals[0]),
        parts.notes(edited.summary["notes"]),
        aside=parts.inline(verdict, keep),
    )
