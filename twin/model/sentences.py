"""Names and shares as they stand in a sentence."""

from collections.abc import Collection
from itertools import islice


def listed(names: Collection[object], most: int = 6) -> str:
    """The first few names with commas between, and a count of the rest."""
    shown = ", ".join(map(str, islice(names, most)))
    if len(names) > most:
        return f"{shown} and {len(names) - most} more"
    return shown


def percent(share: float) -> str:
    """A whole percentage. Only an exact 0 or 1 is shown as 0% or 100%."""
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
