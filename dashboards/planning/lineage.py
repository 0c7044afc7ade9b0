"""What a plant's tables were derived from. It is kept inside them, so that it counts towards their id."""

from collections.abc import Mapping, Sequence
from typing import Any

from dashboards.store.plants import LINEAGE

MOST_UNDONE = 100  # edits


def basis_of(tables: Mapping[str, Any]) -> str | None:
    """The published tables that these were derived from, or else the first of their line."""
    return tables.get(LINEAGE, {}).get("basis")


def booked_in(tables: Mapping[str, Any]) -> int:
    """The number of the last booking that their floor includes."""
    return tables.get(LINEAGE, {}).get("booked", 0)


def edits_before(tables: Mapping[str, Any]) -> list[str]:
    """The tables as they were before each of the edits that led to these, oldest first."""
    return tables.get(LINEAGE, {}).get("edits", [])


def with_lineage(tables: Mapping[str, Any], basis: str, booked: int, edits: Sequence[str] = ()) -> dict[str, Any]:
    return {**tables, LINEAGE: {"basis": basis, "booked": booked, "edits": list(edits[-MOST_UNDONE:])}}
