"""What the question pages share: a form, and below it the answer."""

from collections.abc import Callable, Mapping
from typing import Any

from dashboards.access.roles import Right, may
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.web import controls, runs
from dashboards.web.page import Page, plan_picker
from dashboards.web.place import Place

Asked = Mapping[str, Any]  # the parameters of the answer on screen, if there is one
KEEP = "keep"
FIRST_PLAN_ONLY = "This policy plans again as things happen. The answers here are for its first plan, kept throughout."


def question_page(kind: str, title: str, form: Callable[[Place, Asked], Node], prompt: str) -> Page:
    def body(place: Place) -> list[Node]:
        reacts = "@every" in place.plan.name or "@breakdown" in place.plan.name
        caution = parts.alert(FIRST_PLAN_ONLY, tone="warn") if reacts else None
        if run := runs.answer_at(place, kind):
            return [caution, form(place, run.request.parameters), runs.panel(place, run)]
        if not may(Right.PLAN):
            history = controls.link_button("Open History", place.link("history"))
            return [parts.empty_card("Only a planner can ask this", "You can read every answer so far.", history)]
        return [caution, form(place, {}), parts.empty("The answer will show here", prompt)]

    return Page(title, "Ask", body, plan_picker, takes_brief=True)


def planning_fields(form: controls.Form, place: Place, asked: Asked, optional: bool) -> list[Node]:
    """The fields for the policy to plan again with, and its time limit. The default is the plan's own policy."""
    policies = controls.policy_choices()
    usual = place.plan.name if place.plan.name in policies else "ga"
    choices = policies | ({KEEP: "Do not plan again"} if optional else {})
    return [
        form.select("policy", "Plan again with", choices, asked.get("policy", usual) or KEEP),
        form.seconds(asked.get("seconds", 3)),
    ]


def products_of(place: Place) -> list[str]:
    """The plant's products, with those on order first."""
    ordered, made = (sorted(row.product for row in rows) for rows in (place.scenario.orders, place.scenario.routes))
    return list(dict.fromkeys(ordered + made))


def usual_quantity(place: Place) -> float:
    """The quantity of an order for the first of `products_of`."""
    return min(place.scenario.orders, key=lambda row: row.product).quantity
