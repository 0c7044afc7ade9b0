"""Whether the plant's numbers are believable: its work against its open hours, and what one order would take."""

from dash import html

from dashboards import words
from dashboards.views import parts
from dashboards.views.parts import Node
from dashboards.workload_words import HEADERS, workload_rows, workload_sentences
from twin.analysis.workload import workload_of
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

MOST_STEPS = 12


def workload_card(scenario: Scenario) -> Node:
    return parts.card("Work and open hours", *workload_table(scenario))


def workload_table(scenario: Scenario) -> list[Node]:
    workload = workload_of(scenario)
    title, dues, *doubt = workload_sentences(scenario, workload)
    return [
        html.P(f"{title}. {dues}", className="note"),
        parts.alert("This load is hard to believe", doubt, "warn") if doubt else None,
        parts.table(HEADERS, workload_rows(workload)),
    ]


def one_order(scenario: Scenario) -> list[Node]:
    """What the order with the most steps would take, each step on its first machine.

    It lets a planner check the units.
    """
    shop = shop_of(scenario)
    steps = max(shop.operations_by_order.values(), key=len, default=None)
    if not steps or (order := steps[0].order) is None:
        return []
    modes = [next(iter(step.modes.values())) for step in steps]
    minutes = [mode.nominal(step.quantity) for step, mode in zip(steps, modes, strict=True)]
    rows = [
        (str(step.step), mode.route.machine, *map(words.duration, (mode.time.mean, mode.time_per_unit.mean, length)))
        for step, mode, length in zip(steps, modes, minutes, strict=True)
    ]
    if order.due is None:
        due = ""
    else:
        due = f", and is due {words.moment(scenario.clock, order.due)}"
    what = f"{order.order}, {words.number(order.quantity)} of {order.product},"
    return [
        html.Strong(f"{what} would take {words.duration(sum(minutes))} of work{due}."),
        parts.table(("Step", "Machine", "Per task", "Per piece", "In all"), rows[:MOST_STEPS], text_columns=2),
    ]
