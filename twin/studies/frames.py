"""Plans and event logs as tables. Times are minutes from the start."""

from typing import Any

import pandas as pd

from twin.model.graph import Work
from twin.model.plan import Plan
from twin.model.shop import Shop
from twin.simulation.record import Hold, RunRecord

TASK_COLUMNS = ["machine", "order", "product", "step", "quantity", "start", "end", "bulker", "not_before", "lot"]
EVENT_COLUMNS = ["machine", "state", "start", "end", "order", "product", "step", "quantity", "bulker"]


def task_frame(shop: Shop, plan: Plan) -> pd.DataFrame:
    frame = pd.DataFrame([[getattr(task, name) for name in TASK_COLUMNS] for task in plan.tasks], columns=TASK_COLUMNS)
    frame["product"] = [task.product or shop.orders[task.order].product for task in plan.tasks]
    if shop.has_loads:
        frame["load"] = [task.load for task in plan.tasks]
    return frame


def event_frame(record: RunRecord) -> pd.DataFrame:
    """Machines' rows, then bulkers', which have no machine. `quantity` is that of the whole task."""
    events = sorted(record.log or (), key=lambda event: (event.machine is None, event.machine or "", event.start))
    described = {work: _work_cells(work, record) for work in {event.work for event in events}}
    frame = pd.DataFrame([event[:4] + described[event.work] for event in events], columns=EVENT_COLUMNS)
    return frame.astype({"step": "Int64", "quantity": float, "start": float, "end": float})


def hold_frame(record: RunRecord) -> pd.DataFrame:
    frame = pd.DataFrame(sorted(record.holds), columns=list(Hold._fields))
    frame = frame.astype({"amount": float, "start": float, "end": float})
    return frame.sort_values(["resource", "start"], ignore_index=True)


def _work_cells(work: Work | None, record: RunRecord) -> tuple[Any, ...]:
    """The last five of `EVENT_COLUMNS`."""
    if work is None:
        return None, None, None, None, None
    products = (row.product or member.operation.product for member in work.members for row in member.rows)
    product = " + ".join(dict.fromkeys(products))
    quantity = sum(row.quantity or 0.0 for member in work.members for row in member.rows)
    bulker = record.bulkers.get(work.index)
    return work.task.order, product, work.task.step, quantity, bulker
