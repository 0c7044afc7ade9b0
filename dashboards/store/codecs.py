"""Values, tables and plans as JSON, which keeps every number exactly and can never hold code."""

from __future__ import annotations

import json
from dataclasses import fields
from datetime import date
from typing import TYPE_CHECKING, Any

from twin.model.execution import STRICT, Execution
from twin.model.plan import Plan, Shipment, Task

if TYPE_CHECKING:
    import pandas as pd

_TASK_FIELDS = [field.name for field in fields(Task) if field.name not in ("origin", "booking")]


def encode(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), default=_plain).encode()


def encode_large(value: Any) -> bytes:
    """As `encode`, several times as fast. The bytes differ, so it is not for tables, whose id they make."""
    from pydantic_core import PydanticSerializationError, to_json

    try:
        return to_json(value, inf_nan_mode="constants", fallback=_plain)
    except PydanticSerializationError:  # such as text with half of a surrogate pair, which only an escape can hold
        return encode(value)


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist()


def encode_frame(frame: pd.DataFrame) -> bytes:
    """Encode a data frame. A named index is kept."""
    index = [name for name in frame.index.names if name is not None]
    flat = frame.reset_index(drop=not index)
    columns = {name: cells_of(column) for name, column in flat.items()}
    floats = [name for name, column in flat.items() if column.dtype.kind == "f"]
    return encode_large({"index": index, "floats": floats, "columns": columns})


def cells_of(column: pd.Series) -> list[Any]:
    """The column as plain values, with None for a missing one."""
    cells = column.to_numpy(dtype=object, copy=True)
    cells[column.isna().to_numpy()] = None
    return cells.tolist()


def decode_frame(content: bytes) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    stored = json.loads(content)
    floats = {name: np.array(stored["columns"][name], float) for name in stored["floats"]}
    frame = pd.DataFrame(stored["columns"] | floats, copy=False)
    if stored["index"]:
        return frame.set_index(stored["index"])
    return frame


def encode_plan(plan: Plan) -> bytes:
    tasks = [
        {name: value for name in _TASK_FIELDS if (value := getattr(task, name)) is not None} for task in plan.tasks
    ]
    shipments = [(row.outlet, row.product, row.day, row.quantity) for row in plan.shipments]
    execution = {"execution": plan.execution.mode, "rule": plan.execution.settings}
    return encode_large({"name": plan.name, "tasks": tasks, "shipments": shipments, "as_of": plan.as_of, **execution})


def decode_plan(content: bytes) -> Plan:
    stored = json.loads(content)
    shipments = (
        Shipment(outlet, product, date.fromisoformat(day), quantity)
        for outlet, product, day, quantity in stored["shipments"]
    )
    execution = Execution.parse(stored.get("execution", STRICT), stored.get("rule", ""))
    tasks = tuple(Task(**task) for task in stored["tasks"])
    return Plan(tasks, tuple(shipments), stored["name"], execution, as_of=stored.get("as_of"))
