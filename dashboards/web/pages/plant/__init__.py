"""Plant: choose or upload one, mend and edit its tables, and calibrate it."""

from dashboards.views.parts import Node
from dashboards.web.page import Page
from dashboards.web.pages.plant import calibrating, editing, opening
from dashboards.web.place import Place


def _body(place: Place) -> list[Node]:
    own = editing.section(place) if place.address.plant else []
    return [*opening.section(place), *own, *calibrating.section(place)]


PAGE = Page("Plant", "Data", _body, needs_results=False, takes_brief=True)
