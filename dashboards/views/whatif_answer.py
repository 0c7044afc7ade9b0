"""The answer to a what-if: keeping the plan beside planning again, or a sweep."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dash import html

from dashboards import words
from dashboards.charts.questions import curves
from dashboards.views import effects, parts
from dashboards.views.parts import Node
from twin.model.scenario import Scenario

Case = Mapping[str, Any]
_BASES = {
    "keep": "This plan, without and with the change.",
    "again": "This plan without the change, and a new one made for it.",
}
_FRESH_BASIS = "A fresh plan without the change, and one made for it."
_RESPONDING = {"keep": "Keeping the plan", "again": "Planning again"}


def answer(scenario: Scenario, result: Mapping[str, Any], apply: Callable[..., Node]) -> Node:
    cases = list(map(_against_the_plan, result["cases"]))
    if cases[0]["point"]:
        shown = _sweep(scenario, cases, apply)
    else:
        shown = _case(scenario, cases[0], apply)
    return parts.stack(*shown, parts.notes([*result["notes"], *(note for case in cases for note in case["notes"])]))


def _against_the_plan(case: Case) -> Case:
    """Both responses are set against the plan on screen, as their drafts will be. Older answers lack that."""
    if effect := case.get("again_against_plan"):
        return {**case, "again": effect, "fresh": case["again"]}
    return case


def _case(scenario: Scenario, case: Case, apply: Callable[..., Node]) -> list[Node]:
    found = {response: case[response] for response in words.RESPONSES if case[response]}
    advised = "again" if case.get("switch") else "keep"
    tables = (
        parts.card(
            words.RESPONSES[response],
            effects.kpi_table(scenario, effect),
            _between_fresh_plans(case) if response == "again" else None,
            note=_FRESH_BASIS if response == "again" and "fresh" not in case else _BASES[response],
            aside=parts.inline(effects.verdict(effect["verdict"]), apply(f"0-{response}", quiet=response != advised)),
        )
        for response, effect in found.items()
    )
    orders = (
        effects.orders_card(effect, f"{words.RESPONSES[response]}: orders affected")
        for response, effect in found.items()
    )
    told = [
        html.P(f"{_RESPONDING[response]}: {effect.get('text', effect['verdict'])}.")
        for response, effect in found.items()
    ]
    advice, _, reason = case.get("advice", "").partition(". ")
    reason = reason.replace("Set against it, a new one", "Against keeping it, a new plan")
    verdict = html.P([html.Strong(f"{advice.removesuffix('.')}. "), reason]) if advice else None
    hero = parts.hero("What if", case["case"], verdict, html.Div(told or html.P("No plan can run.")))
    dated = any(order.due is not None for order in scenario.orders)
    return [hero, parts.columns(*tables), parts.columns(*orders) if dated else None]


def _between_fresh_plans(case: Case) -> Node:
    if "fresh" not in case or case["fresh"]["text"] == case["again"]["text"]:
        return None
    return html.P(f"Against a new plan without the change: {case['fresh']['text']}.", className="note")


def _sweep(scenario: Scenario, cases: Sequence[Case], apply: Callable[..., Node]) -> list[Node]:
    kpis = words.leading_kpis(scenario, 2)
    across = next(iter(cases[0]["point"]))
    charts = (
        parts.chart_card(words.kpi_label(kpi), curves(scenario, kpi, _lines(cases, kpi), across.capitalize()))
        for kpi in kpis
    )
    responses = [response for response in words.RESPONSES if any(case[response] for case in cases)]

    def cell(effect: effects.Effect | None, key: str) -> Node:
        if effect is None:
            return "No plan"
        value = words.kpi_value(scenario, kpis[0], effect["kpis"][kpis[0]]["after"])
        button = apply(key, quiet=True, size="compact-xs")
        return html.Span([value, effects.kpi_change(scenario, effect, kpis[0]), button], className="changed")

    rows = [
        (case["case"], *(cell(case[response], f"{index}-{response}") for response in responses))
        for index, case in enumerate(cases)
    ]
    listing = parts.table(("Case", *map(words.RESPONSES.__getitem__, responses)), rows)
    return [parts.columns(*charts), parts.card(f"{words.kpi_label(kpis[0])}, case by case", listing)]


def _lines(cases: Sequence[Case], kpi: str) -> dict[str, dict[float, float]]:
    lines: dict[str, dict[float, float]] = defaultdict(dict)
    for case in cases:
        (_, level), *others = case["point"].items()
        for response, label in words.RESPONSES.items():
            if case[response]:
                name = ", ".join([label, *(f"{parameter} {value:g}" for parameter, value in others)])
                lines[name][level] = case[response]["kpis"][kpi]["after"]
    return lines
