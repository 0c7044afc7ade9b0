"""The answer to a replan: keep the plan or switch, and what would move."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from dash import html

from dashboards import words
from dashboards.views import effects, parts
from dashboards.views.parts import Node
from dashboards.views.schedule import gantt_card
from twin.model.reports import Snapshot
from twin.model.scenario import Scenario
from twin.model.shop import shop_of

MOST_MOVES = 12


def answer(scenario: Scenario, result: Mapping[str, Any], events: pd.DataFrame, files: Node) -> Node:
    ahead = events[events["end"] > result["now"]]
    ahead = ahead.assign(start=ahead["start"].clip(lower=result["now"]))
    advice = "Switch to the new plan." if result["switch"] else "Keep the plan."
    reason = result["text"].removeprefix(f"{advice} ").replace("Switch to the new plan, which", "It", 1)
    sides = []
    if effect := result["effect"]:
        figures = effects.kpi_table(replace(scenario, floor=Snapshot(result["now"]).rows), effect, "Keep", "Switch")
        sides = [
            parts.card("Switching, against keeping the plan", figures, aside=effects.verdict(effect["verdict"])),
            effects.orders_card(effect, "Orders affected by switching", "Keep", "Switch"),
        ]
    return parts.stack(
        parts.hero(f"From {words.moment(scenario.clock, result['now'])}", advice, html.P(reason), files),
        parts.columns(*sides),
        gantt_card("The plan to run", shop_of(scenario), ahead, "From now on, at average times."),
        _moves(scenario, result),
        parts.notes(result["notes"]),
    )


def _moves(scenario: Scenario, result: Mapping[str, Any]) -> Node:
    moves = result["moves"]
    moment = partial(words.moment, scenario.clock)
    if not (moves and result["switch"]):
        return None
    rows = [
        (
            f"{row['order']} step {row['step']}",
            row["from_machine"] or "A new run",
            moment(row["from_start"]) if row["from_machine"] else "",
            row["to_machine"],
            moment(row["to_start"]),
        )
        for row in moves[:MOST_MOVES]
    ]
    if len(moves) > MOST_MOVES:
        note = f"The first {MOST_MOVES} of {len(moves):,}."
    else:
        note = ""
    return parts.card("Tasks that move", parts.table(("Task", "Was on", "At", "Now on", "At"), rows, 5), note=note)
