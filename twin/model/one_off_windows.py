"""Tasks that must end before closing and fit no regular shift: once their overtime is missed, they wait for ever."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from twin.model.calendar import TooLong
from twin.model.clock import EPSILON, WEEK
from twin.model.errors import InputError, Problem
from twin.model.graph import Work
from twin.model.shop import Shop

MOST_NAMED = 5


@contextmanager
def naming_missed_windows(shop: Shop, works: Iterable[Work]) -> Iterator[None]:
    """Replace `TooLong` by an error that names those of the works that fit no regular shift, if there are any.

    `works` is only read after the failure.
    """
    try:
        yield
    except TooLong:
        if problems := _too_long_for_shifts(shop, works):
            raise InputError(problems[:MOST_NAMED]) from None
        raise


def _too_long_for_shifts(shop: Shop, works: Iterable[Work]) -> list[Problem]:
    longest = {name: _longest_shift(shop, name) for name, row in shop.machines.items() if row.at_shift_end == "finish"}
    return [
        Problem(
            f"{work} takes {work.nominal:,.0f} min, and the machine starts only what fits before closing. The task can "
            f"miss the last opening that is long enough, and later shifts have at most {longest[work.machine]:,.0f} "
            "min. Plan it earlier, add overtime later, split the order, or set at_shift_end to pause.",
            work.task.origin,
        )
        for work in works
        if work.machine in longest and not work.has_begun and work.nominal > longest[work.machine] + EPSILON
    ]


def _longest_shift(shop: Shop, machine: str) -> float:
    """The machine's longest open stretch once all overtime and closures are over."""
    periods = (*shop.scenario.overtime, *shop.scenario.closures)
    settled = max([shop.machines[machine].available_from, *(row.end for row in periods)]) + WEEK
    longest = 0.0
    with suppress(TooLong):  # it never opens again
        for opens, closes in shop.calendars[machine].windows(settled, settled + WEEK):
            longest = max(longest, closes - opens)
    return longest
