from dashboards.views.parts import Node
from dashboards.web.place import Place


def section(place: Place) -> Node:
    return None
