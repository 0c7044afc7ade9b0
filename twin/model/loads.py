"""Ovens and vats: which rows of a plan may share a load."""

import math
from collections.abc import Sequence

from twin.model.operations import Operation
from twin.model.sentences import listed

LOAD_ROUNDING = 1e-9  # of a load's size


def why_not_together(machine: str, size: float | None, members: Sequence[tuple[Operation, float]]) -> str | None:
    """For operations that the machine can do, each with its quantity."""
    if size is None:
        return f"{machine} has no load_size"
    if len(families := sorted({operation.family for operation, _ in members})) > 1:
        return f"it mixes the families {listed(families)}"
    if len({operation.modes[machine].needs for operation, _ in members}) > 1:
        return "its tasks need different operators or tools"
    if (total := math.fsum(quantity for _, quantity in members)) > size * (1 + LOAD_ROUNDING):
        return f"it holds {total:g}, and {machine} takes {size:g}"
    return None
