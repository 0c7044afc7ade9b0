"""Form fields, buttons and grids."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import ALL, State, ctx, dcc, html

from dashboards import words
from dashboards.views.parts import Node
from twin.model.errors import Problem, refuse
from twin.model.scenario import Scenario

Choices = Mapping[str, str] | Sequence[str]  # labels by value, or values that are their own labels
ROW_HEIGHT = 34


class Form:
    """Fields that one callback reads together: it takes `state`, and calls `read`."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.state = State({"form": name, "field": ALL}, "value")

    def id(self, field: str) -> dict[str, str]:
        return {"form": self._name, "field": field}

    def read(self, **required: str) -> dict[str, Any]:
        """Empty fields are None. `required` names those that may not be, each with what to call it."""
        states = [field for state in ctx.states_list if isinstance(state, list) for field in state]
        own = (field for field in states if field["id"].get("form") == self._name)
        values = {field["id"]["field"]: None if field.get("value") == "" else field.get("value") for field in own}
        refuse(Problem(f"{label} is empty. Fill it in.") for name, label in required.items() if values[name] is None)
        return values

    def select(self, field: str, label: str, choices: Choices, value: str | None = None) -> Node:
        return html.Div(select(self.id(field), choices, value, label=label), className="field")

    def several(self, field: str, label: str, choices: Choices, value: Iterable[str], placeholder: str) -> Node:
        chosen = {"data": options(choices), "value": list(value), "placeholder": placeholder}
        return html.Div(dmc.MultiSelect(id=self.id(field), label=label, **chosen), className="field broad")

    def number(self, field: str, label: str, value: float | None, size: str = "narrow", **limits: Any) -> Node:
        limits = {"min": 0, "hideControls": True} | limits
        return html.Div(
            dmc.NumberInput(id=self.id(field), label=label, value=value, **limits), className=f"field {size}"
        )

    def text(self, field: str, label: str, value: str = "", placeholder: str = "") -> Node:
        box = dmc.TextInput(id=self.id(field), label=label, value=value, placeholder=placeholder)
        return html.Div(box, className="field")


def typed_moment(scenario: Scenario, minutes: float) -> str:
    """As a planner would type it in a field."""
    return f"{scenario.clock.moment(minutes):%Y-%m-%d %H:%M}"


def fields(*children: Node, **identity: Any) -> Node:
    return html.Div(list(children), className="form", **identity)


def options(choices: Choices) -> list[dict[str, str]]:
    labels = choices if isinstance(choices, Mapping) else dict(zip(choices, choices, strict=True))
    return [{"value": value, "label": label} for value, label in labels.items()]


def kpi_choices(scenario: Scenario) -> dict[str, str]:
    return {name: words.kpi_label(name) for name in words.relevant_kpis(scenario)}


def select(identity: Any, choices: Choices, value: str | None = None, **more: Any) -> Node:
    """The first choice is the default."""
    data, value = options(choices), next(iter(choices), None) if value is None else value
    more = {"searchable": len(data) > 12, "limit": 200} | more
    return dmc.Select(id=identity, data=data, value=value, allowDeselect=False, **more)


def switch(identity: str, choices: Choices, value: str | None = None) -> Node:
    return dmc.SegmentedControl(id=identity, data=options(choices), value=value or next(iter(choices)), size="sm")


def button(label: str, identity: Any, quiet: bool = False, **more: Any) -> Node:
    return dmc.Button(label, id=identity, variant="default" if quiet else "filled", **more)


def link_button(label: str, url: str, primary: bool = False) -> Node:
    return dcc.Link(label, href=url, className="button primary" if primary else "button")


def download_button(label: str, url: str) -> Node:
    return html.A(label, href=url, download="", className="button")


def download_menu(label: str, downloads: Mapping[str, str]) -> Node:
    items = [dmc.MenuItem(name, href=url, refresh=True) for name, url in downloads.items()]
    return dmc.Menu(
        [dmc.MenuTarget(dmc.Button(label, variant="default")), dmc.MenuDropdown(items)], position="bottom-end"
    )


def drop_zone(identity: str, title: str, hint: str, multiple: bool = False) -> Node:
    inside = html.Div([html.Strong(title), html.Span(hint, className="note")], className="drop")
    return dcc.Upload(inside, id=identity, multiple=multiple)


def grid(identity: str, columns: list[dict[str, Any]], rows: list[dict[str, Any]], **settings: Any) -> Node:
    settings = {
        "rowHeight": ROW_HEIGHT,
        "headerHeight": ROW_HEIGHT + 2,
        "suppressFieldDotNotation": True,
        "suppressContentVisibilityAuto": True,
    } | settings
    return dag.AgGrid(
        id=identity,
        columnDefs=columns,
        rowData=rows,
        defaultColDef={"flex": 1, "minWidth": 140, "cellDataType": False},
        dashGridOptions=settings,
        className="grid",
        style={"height": f"{ROW_HEIGHT * (min(max(len(rows), 4), 11) + 1) + 20}px"},
    )
