"""The dashboard's static sections as plain HTML."""

import re
from html import escape

from dash import dcc
from plotly.io.json import to_json_plotly

from dashboards.views.parts import Node

_ATTRIBUTES = {"className": "class", "title": "title", "role": "role"}


def markup(node: Node) -> str:
    if node is None:
        return ""
    if isinstance(node, list | tuple):
        return "".join(map(markup, node))
    if isinstance(node, str):
        return escape(node)
    if isinstance(node, dcc.Graph):
        return _chart(node)
    props = node.to_plotly_json()["props"]
    tag = type(node).__name__.lower()
    attributes = {name: props[prop] for prop, name in _ATTRIBUTES.items() if props.get(prop)}
    if styles := props.get("style"):
        attributes["style"] = ";".join(f"{_hyphenated(key)}:{value}" for key, value in styles.items())
    opening = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{tag}{opening}>{markup(props.get('children'))}</{tag}>"


def _chart(graph: Node) -> str:
    drawing = to_json_plotly(graph.figure.to_dict() | {"config": graph.config})
    return f'<div class="chart" style="height:{graph.style["height"]}" data-figure="{escape(drawing)}"></div>'


def _hyphenated(name: str) -> str:
    return re.sub("([A-Z])", r"-\1", name).lower()
