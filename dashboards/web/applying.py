"""The Apply button of an answer."""

from collections.abc import Callable
from typing import Any

from dash import ALL, Input, ctx, html

from dashboards.access.roles import Right, may
from dashboards.store import StoredRun
from dashboards.views.parts import Node
from dashboards.web import controls, drafting
from dashboards.web.address import Address
from dashboards.web.services import services
from dashboards.web.wiring import action, go

_TOO_OLD = "This answer is from an earlier Plant Twin. Ask again to apply it."


def buttons(run: StoredRun) -> Callable[..., Node]:
    """Makes the button for an offer of this answer, by the offer's key. It gives nothing if there is no such offer."""
    offers = services().store.result(run.id).get("offers")

    def button(key: str, label: str = "Apply", quiet: bool = False, size: str = "sm") -> Node:
        if offers is None:
            return html.Span("Ask again to apply", title=_TOO_OLD, className="note")
        if key not in offers or not may(Right.PLAN):
            return None
        return controls.button(label, {"apply": run.id, "offer": key}, quiet, size)

    return button


@action(Input({"apply": ALL, "offer": ALL}, "n_clicks"))
def apply(_: Any) -> None:
    draft = services().planning.apply(ctx.triggered_id["apply"], ctx.triggered_id["offer"], drafting.who())
    go(Address("draft", draft=draft.id).url)
