"""An event log as a Gantt chart that has no switches."""

import pandas as pd

from dashboards.charts.gantt import gantt, periods
from dashboards.views import parts
from dashboards.views.parts import Node
from twin.model.shop import Shop


def gantt_card(
    title: str, shop: Shop, events: pd.DataFrame, note: str, bulkers: bool = False, aside: Node = None
) -> Node:
    if len(periods(events)) > 1:
        note += " Only its first part is drawn."
    return parts.card(title, parts.wide(parts.graph(gantt(shop, events, bulkers=bulkers))), note=note, aside=aside)
