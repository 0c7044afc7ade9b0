"""Names and shares as they stand in a sentence."""

from collections.abc import Collection
from itertools import islice


def listed(names: Collection[object], most: int = 6) -> str:
    return ", ".join(map(str, islice(names, most))) + (f" and {len(names) - most} more" if len(names) > most else "")


def percent(share: float) -> str:
    """Never rounded to a certainty that is not there."""
    if 0.995 <= share < 1 - 1e-9:
        return ">99%"
    return "<1%" if 1e-9 < share <= 0.005 else f"{share:.0%}"
