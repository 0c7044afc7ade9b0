"""A shop of parallel lines and one-step orders, as arrays, with the objective's weights worked into its prices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from policies.local_search.queueing import Indices

Floats = NDArray[np.float64]

IDLE_FAMILY = 0
ORDER = np.dtype(
    [
        ("family", np.uint32),
        ("product", np.uint32),
        ("release", np.float64),
        ("due", np.float64),
        ("rate", np.float64),  # the price of a minute late
    ],
    align=True,
)
LINE = np.dtype(
    [("table", np.uint32), ("family", np.uint32), ("available", np.float64), ("min_products", np.int64)], align=True
)
CHANGE = np.dtype([("time", np.float64), ("price", np.float64)], align=True)
TERMS = np.dtype(
    [
        ("late", np.float64),  # the price of a late order
        ("makespan", np.float64),
        ("busy", np.float64),  # steers the search where makespan alone is flat: the price of each line's end
        ("penalty", np.float64),  # more than any feasible plan costs
        ("has_due_dates", np.bool_),
        ("has_releases", np.bool_),
        ("has_min_products", np.bool_),
    ],
    align=True,
)


class Lines(NamedTuple):
    """The instance: ORDER and LINE records, durations, changeovers, and one TERMS record of the objective."""

    orders: np.ndarray
    lines: np.ndarray
    duration: Floats
    """By line and order; infinite where the line is not eligible."""
    changes: np.ndarray
    """By a line's table, the family before and the family after."""
    first_option: Indices
    options: Indices
    """Each order's lines, from its `first_option` up to the next order's."""
    followers: Indices
    """For each order, those that best follow it, best first."""
    terms: np.ndarray


class LineGenome(NamedTuple):
    """A solution: a sequence of the orders, and each order's line."""

    sequence: Indices
    """All orders. A line takes its own in this order."""
    line: Indices
    heat: float = 0.02
    """The share of moves that may go uphill as its annealing begins. Shops differ, so it evolves."""
