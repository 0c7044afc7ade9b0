"""What a plant's tables were derived from. It is kept inside them, so that it counts towards their id."""

from collections.abc import Mapping
from typing import Any

from dashboards.store.plants import LINEAGE


def basis_of(tables: Mapping[str, Any]) -> str | None:
    """The published tables that these were derived from, if any."""
    return tables.get(LINEAGE, {}).get("basis")


def booked_in(tables: Mapping[str, Any]) -> int:
    """The number of the last booking that their floor includes."""
    return tables.get(LINEAGE, {}).get("booked", 0)


def with_lineage(tables: Mapping[str, Any], basis: str | None, booked: int) -> dict[str, Any]:
    kept = {name: rows for name, rows in tables.items() if name != LINEAGE}
    if basis or booked:
        kept[LINEAGE] = {"basis": basis, "booked": booked}
    return kept
