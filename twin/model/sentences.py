"""Names and shares as they stand in a sentence."""

from collections.abc import Collection
from itertools import islice


def listed(names: Collection[object], most: int = 6) -> str:
    return ", ".join(map(str, islice(names, most))) + (f" and {len(names) - most} more" if len(names) > most else "")


def percent(share: float) -> str:
    """Never rounded to a certainty that is not there."""
    if 0.995 <= share < 1 - 1e-9:
        return ">99%"
    if 1e-9 < share <= 0.005:
        return "<1%"
    return f"{share:.0%}"


def ties_and_losses(wins: float, losses: float) -> str:
    """What follows "ahead in 48%", so that the other futures are not all taken for losses."""
    ties = 1 - wins - losses
    if ties < 1e-9:
        return ""
    return f", level in {percent(ties)} and behind in {percent(losses) if losses else 'none'}"
