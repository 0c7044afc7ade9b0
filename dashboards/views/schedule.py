"""A plan as static sections: a Gantt chart without switches, and a machine's ranked queue."""

import pandas as pd

from dashboards import words
from dashboards.charts.gantt import gantt, periods
from dashboards.findings import PlanFindings
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.model.shop import Shop


def gantt_card(
    title: str, shop: Shop, events: pd.DataFrame, note: str, bulkers: bool = False, aside: Node = None
) -> Node:
    if len(periods(events)) > 1:
        note += " Only its first part is drawn."
    return parts.card(title, parts.wide(parts.graph(gantt(shop, events, bulkers=bulkers))), note=note, aside=aside)


def next_up(plan: PlanFindings, machine: str) -> Node:
    queues = plan.table("queues")
    rows = [
        words.queue_row(plan.scenario.clock, row)[1:] for row in queues[queues["machine"] == machine].to_dict("records")
    ]
    if not rows:
        return parts.empty("Nothing is waiting", f"The plan has no more work for {machine}.")
    return parts.table(words.QUEUE_HEADERS[1:], rows, text_columns=4)
