"""Form fields, buttons and grids."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import dash_mantine_components as dmc
from dash import ALL, State, ctx, dcc, html

import twin
from dashboards import words
from dashboards.views.parts import Node
from twin.model.errors import Problem, refuse
from twin.model.execution import CLASSIC_RULES
from twin.model.scenario import Scenario

Choices = Mapping[str, str] | Sequence[str]  # labels by value, or values that are their own labels
ROW_HEIGHT = 34
LARGEST = 2**53  # that a browser holds exactly
SHORT_LABEL = 16  # letters that fit over a narrow field
FEW_CHOICES = 15  # more get a search
MOST_SECONDS = 3600  # of a search


class Form:
    """Fields that one callback reads together: it takes `state`, and calls `read`."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.state = State({"form": name, "field": ALL}, "value")

    def id(self, field: str) -> dict[str, str]:
        return {"form": self._name, "field": field}

    def read(self, required: Mapping[str, str] | None = None) -> dict[str, Any]:
        """Empty fields are None. `required` names those that may not be, each with what to call it."""
        states = [field for state in ctx.states_list if isinstance(state, list) for field in state]
        own = (field for field in states if field["id"].get("form") == self._name)
        values = {field["id"]["field"]: None if field.get("value") == "" else field.get("value") for field in own}
        empty = (label for name, label in (required or {}).items() if values[name] is None)
        refuse(Problem(f"{label} is empty. Fill it in.") for label in empty)
        return values

    def select(self, field: str, label: str, choices: Choices, value: str | None = None) -> Node:
        return select(self.id(field), label, choices, value)

    def several(self, field: str, label: str, choices: Choices, value: Iterable[str], placeholder: str) -> Node:
        chosen = {"data": options(choices), "value": list(value), "placeholder": placeholder}
        return html.Div(dmc.MultiSelect(id=self.id(field), label=label, **chosen), className="field broad")

    def number(
        self,
        field: str,
        label: str,
        value: float | None,
        least: int = 0,
        most: float = LARGEST,
        whole: bool = False,
        placeholder: str = "",
    ) -> Node:
        box = dmc.NumberInput(
            id=self.id(field),
            label=label,
            value=value,
            min=least,
            max=most,
            allowDecimal=not whole,
            hideControls=True,
            placeholder=placeholder,
        )
        return html.Div(box, className="field narrow" if max(len(label), len(placeholder)) <= SHORT_LABEL else "field")

    def seconds(self, value: float | None) -> Node:
        return self.number("seconds", "Search seconds", value, most=MOST_SECONDS)

    def text(self, field: str, label: str, value: str = "", placeholder: str = "") -> Node:
        box = dmc.TextInput(id=self.id(field), label=label, value=value, placeholder=placeholder)
        return html.Div(box, className="field")


def typed_moment(scenario: Scenario, minutes: float) -> str:
    """The time as a planner would type it in a field."""
    return f"{scenario.clock.moment(minutes):%Y-%m-%d %H:%M}"


def fields(*children: Node) -> Node:
    return html.Div(list(children), className="form")


def advanced(*children: Node, note: str = "", is_open: bool = False) -> Node:
    """Fields that most planners never need, folded away. They count whether or not they are in view."""
    inside = [fields(*children), html.P(note, className="note") if note else None]
    return html.Details([html.Summary("Advanced"), *inside], open=is_open, className="advanced")


def options(choices: Choices) -> list[dict[str, str]]:
    if isinstance(choices, Mapping):
        labels = choices
    else:
        labels = dict(zip(choices, choices, strict=True))
    return [{"value": value, "label": label} for value, label in labels.items()]


def policy_choices(reacting: bool = False) -> dict[str, str]:
    """Labels by policy name. With `reacting`, also the policies that plan again as a future unfolds."""
    names = [*twin.policy_names(), "robust-ga@flexible", "ga@flexible", *(f"{rule}@live" for rule in CLASSIC_RULES)]
    if reacting:
        names += [f"{name}@{when}" for name in ("edd", "atcs", "ga") for when in ("every=8h", "every=24h", "breakdown")]
    return {name: words.policy(name) for name in names}


def kpi_choices(scenario: Scenario) -> dict[str, str]:
    return {name: words.kpi_label(name) for name in words.relevant_kpis(scenario)}


def select(identity: Any, label: str, choices: Choices, value: str | None = None, broad: bool = False) -> Node:
    """A field of a form. The first choice is the default, and a `value` of "" chooses none."""
    box = dmc.Select(id=identity, label=label, placeholder="Choose", disabled=not choices, **_offer(choices, value))
    return html.Div(box, className="field broad" if broad else "field")


def picker(identity: str, label: str, choices: Choices, value: str | None = None) -> Node:
    """A choice of what to show. Its label is only read out."""
    return dmc.Select(id=identity, w=284, **_offer(choices, value) | {"aria-label": label})


def _offer(choices: Choices, value: str | None) -> dict[str, Any]:
    return {
        "data": options(choices),
        "value": next(iter(choices), None) if value is None else value,
        "searchable": len(choices) > FEW_CHOICES,
        "limit": 200,
        "allowDeselect": False,
    }


def switch(identity: str, choices: Choices, value: str | None = None) -> Node:
    return dmc.SegmentedControl(id=identity, data=options(choices), value=value or next(iter(choices)), size="sm")


def button(label: str, identity: Any, quiet: bool = False, size: Any = "sm") -> Node:
    return dmc.Button(label, id=identity, variant="default" if quiet else "filled", size=size)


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


def grid(
    identity: str, columns: list[dict[str, Any]], rows: list[dict[str, Any]], own: dict[str, Any] | None = None
) -> Node:
    """An AG Grid. `own` holds more of its options."""
    settings = {
        "rowHeight": ROW_HEIGHT,
        "headerHeight": ROW_HEIGHT + 2,
        "suppressFieldDotNotation": True,
        "suppressContentVisibilityAuto": True,
    } | (own or {})
    return dag.AgGrid(
        id=identity,
        columnDefs=columns,
        rowData=rows,
        defaultColDef={"flex": 1, "minWidth": 140, "cellDataType": False},
        dashGridOptions=settings,
        className="grid",
        style={"height": f"{ROW_HEIGHT * (min(max(len(rows), 4), 11) + 1) + 20}px"},
    )
