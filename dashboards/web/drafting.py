"""Making a draft from the plan on screen, and taking its last step back. For use inside an `action`."""

from dataclasses import replace
from typing import Any

from dashboards.access.roles import current_name
from dashboards.store import Draft
from dashboards.web.address import Address
from dashboards.web.place import Place
from dashboards.web.services import services

LOCAL_PLANNER = "planner"  # where the dashboard is not shared, nobody has a name


def who() -> str:
    return current_name() or LOCAL_PLANNER


def revise(place: Place, description: str, **change: Any) -> Address:
    """A step on the draft on screen, or else a new draft. `change` is as for `Planning.revise`.

    Returns this page's address for the step, whose run is queued.
    """
    draft = services().planning.revise(place.source, description, who(), **change)
    return _address(place, draft)


def undo(place: Place) -> Address:
    """Returns this page's address for the step before, or for the plan that the draft was made from."""
    return after_undo(place, services().planning.undo(place.address.draft, place.address.run))


def redo(place: Place, step: str) -> Address:
    """Returns this page's address for the run `step`, which is the draft's last step again."""
    return _address(place, services().planning.redo(place.source, step, who()))


def after_undo(place: Place, draft: Draft) -> Address:
    if draft.status == "open":
        return _address(place, draft)
    page = "today" if place.address.page == "draft" else place.address.page
    return replace(origin_of(draft), page=page, order=place.address.order)


def origin_of(draft: Draft) -> Address:
    """The published plan, or while there is none, the run that the draft was made from."""
    if services().store.boards.latest(draft.board):
        return Address(board=draft.board)
    return Address(run=services().store.run(draft.steps[0].run).request.parent or "")


def _address(place: Place, draft: Draft) -> Address:
    return Address(place.address.page, run=draft.run, order=place.address.order, draft=draft.id)
