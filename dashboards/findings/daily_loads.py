"""Daily load against capacity: each work centre's busy hours in an event log, and the hours that it is open."""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dashboards.findings.loads import BUSY_STATES, days_ahead
from twin.analysis.statistics import Values
from twin.model.clock import DAY
from twin.model.reports import Snapshot
from twin.model.shop import Shop
from twin.simulation.record import CLOSED

OPEN = "open"


def work_centres(shop: Shop) -> dict[str, list[str]]:
    """The machines of each work centre, as listed. Outside processing has no capacity, and is left out."""
    centres = defaultdict(list)
    for row in shop.machines_as_listed:
        if row.machine not in shop.slots:
            centres[row.group or row.machine].append(row.machine)
    return dict(centres)


def daily_load(shop: Shop, events: pd.DataFrame) -> pd.DataFrame:
    """Minutes by work centre and local day, from now to the plan's end: in each of `BUSY_STATES`, and `OPEN`."""
    clock = shop.clock
    now = Snapshot.of(shop.scenario.floor).now
    busy = events[events["state"].isin(BUSY_STATES) & (events["end"] > now)]
    days = days_ahead(shop, events)
    begins = np.array([max(clock.at(day), now) for day in days])
    ends = np.array([clock.at(day, DAY) for day in days])
    frames = {}
    for centre, machines in work_centres(shop).items():
        own = busy[busy["machine"].isin(machines)]
        minutes = {
            state: _by_day(own.loc[own["state"] == state, ["start", "end"]].to_numpy(), begins, ends)
            for state in BUSY_STATES
        }
        minutes[OPEN] = np.sum([_open(shop, events, machine, begins, ends) for machine in machines], axis=0)
        frames[centre] = pd.DataFrame(minutes, index=days, dtype=float)
    if not frames:
        index = pd.MultiIndex.from_tuples([], names=["centre", "day"])
        return pd.DataFrame(columns=[*BUSY_STATES, OPEN], index=index, dtype=float)
    return pd.concat(frames, names=["centre", "day"])


def _open(shop: Shop, events: pd.DataFrame, machine: str, begins: Values, ends: Values) -> Values:
    """A machine's open minutes per day: by its calendar, less the announced outages, which only the event log shows."""
    calendar = shop.calendars[machine]
    closed = events.loc[(events["machine"] == machine) & (events["state"] == CLOSED), ["start", "end"]].to_numpy()
    outages = [
        (max(opens, start), min(closes, end)) for start, end in closed for opens, closes in calendar.windows(start, end)
    ]
    shifts = list(calendar.windows(begins[0], ends[-1]))
    return (_by_day(shifts, begins, ends) - _by_day(outages, begins, ends)).round(6)


def _by_day(periods: ArrayLike, begins: Values, ends: Values) -> Values:
    """The minutes of the periods that fall on each day."""
    spans = np.asarray(periods, dtype=float).reshape(-1, 2)
    return (np.minimum(spans[:, 1:], ends) - np.maximum(spans[:, :1], begins)).clip(min=0).sum(axis=0)


def load_shares(load: pd.DataFrame) -> pd.Series:
    """Busy over open minutes, for each row of `daily_load` or of its sums. NaN where nothing is open."""
    return load[list(BUSY_STATES)].sum(axis=1) / load[OPEN].where(load[OPEN] > 0)
