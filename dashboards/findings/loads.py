"""Where the time of machines and bulkers went, from an event log."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from twin.model.clock import DAY
from twin.model.reports import Snapshot
from twin.model.shop import Shop
from twin.simulation.record import CHANGEOVER, CLOSED, MACHINE_STATES, REPAIR, RUNNING, SAMPLE

MOST_DAYS = 120
BUSY_STATES = (RUNNING, CHANGEOVER, SAMPLE, REPAIR)


def machines_in_order(shop: Shop) -> list[str]:
    """The machines' names as the planner listed them, which is usually how material flows.

    An unlimited one is named once.
    """
    return list(dict.fromkeys(shop.listed_name(row.machine) for row in shop.machines_as_listed))


def limited_machines(shop: Shop) -> list[str]:
    """The machines whose capacity is limited, in the same order."""
    return [name for name in machines_in_order(shop) if name in shop.machines]


def machine_lanes(shop: Shop, events: pd.DataFrame) -> tuple[list[str], dict[str, int]]:
    """The rows of a Gantt chart, and the row of each machine in the events.

    An unlimited machine gets as many rows as it has tasks at once.
    """
    busy = events[events["machine"].isin(shop.slots) & events["state"].isin((CHANGEOVER, RUNNING))]
    spans = busy.groupby("machine").agg(start=("start", "min"), end=("end", "max")).sort_values("start", kind="stable")
    ends: dict[str, list[float]] = defaultdict(list)  # by unlimited machine, when each of its rows comes free
    places = {}
    for slot, start, end in spans.itertuples():
        own = ends[shop.listed_name(slot)]
        place = next((row for row, free in enumerate(own) if free <= start), len(own))
        own[place : place + 1] = [end]
        places[slot] = place
    labels: list[str] = []
    rows = {}
    for name in machines_in_order(shop):
        rows[name] = len(labels)
        labels += [name, *(f"{name} #{number}" for number in range(2, len(ends[name]) + 1))]
    return labels, rows | {slot: rows[shop.listed_name(slot)] + place for slot, place in places.items()}


def time_by_state(shop: Shop, events: pd.DataFrame) -> pd.DataFrame:
    """Minutes, by machine and state."""
    return _minutes(events, "machine", limited_machines(shop), MACHINE_STATES)


def open_shares(shop: Shop, events: pd.DataFrame) -> pd.DataFrame:
    """Each state's share of the time in which the machine was open."""
    minutes = time_by_state(shop, events).drop(columns=CLOSED)
    return minutes.div(minutes.sum(axis=1), axis=0).fillna(0.0)


def bulker_shares(shop: Shop, events: pd.DataFrame, states: Sequence[str]) -> pd.DataFrame:
    bulkers = [row.bulker for row in shop.scenario.bulkers]
    now = Snapshot.of(shop.scenario.floor).now
    held = events[events["machine"].isna() & (events["end"] > now)]
    minutes = _minutes(held.assign(start=held["start"].clip(lower=now)), "bulker", bulkers, states)
    return minutes / max(events["end"].max() - now, 1e-9)


def running_by_shift(shop: Shop, events: pd.DataFrame) -> pd.DataFrame:
    """Minutes of running, by machine and the shift's name."""
    running = events[events["state"] == RUNNING]
    rows = {}
    for machine, own in running.groupby("machine"):
        starts = own["start"].to_numpy()
        ends = own["end"].to_numpy()
        row = rows[machine] = dict[str, float]()
        for opens, closes, name in shop.calendars[str(machine)].shifts(ends.max()):
            shared = np.minimum(ends, closes) - np.maximum(starts, opens)
            row[name] = row.get(name, 0.0) + float(shared.clip(min=0).sum())
    return pd.DataFrame.from_dict(rows, orient="index").reindex(limited_machines(shop)).fillna(0.0)


def at_moment(events: pd.DataFrame, minute: float) -> pd.DataFrame:
    return events[(events["start"] <= minute) & (minute < events["end"])]


def _minutes(events: pd.DataFrame, by: str, names: Sequence[str], states: Sequence[str]) -> pd.DataFrame:
    minutes = (events["end"] - events["start"]).groupby([events[by], events["state"]]).sum()
    return minutes.unstack().reindex(index=list(names), columns=list(states)).astype(float).fillna(0.0)


def days_ahead(shop: Shop, events: pd.DataFrame) -> list[date]:
    """The local days from now to the end of the work, up to `MOST_DAYS`."""
    first = shop.clock.moment(Snapshot.of(shop.scenario.floor).now).date()
    ends = events.loc[events["state"].isin(BUSY_STATES), "end"]
    last = max(shop.clock.day(ends.max()), first) if len(ends) else first
    return [first + timedelta(days=offset) for offset in range(min((last - first).days + 1, MOST_DAYS))]


def shared_load(shop: Shop, holds: pd.DataFrame, days: Sequence[date]) -> pd.DataFrame:
    """By crew or tool, the busiest first, and by day: the share of it that is held. Empty on a crew's days off."""
    clock = shop.clock
    now = Snapshot.of(shop.scenario.floor).now
    periods = [(max(clock.at(day, 0), now), clock.at(day, DAY)) for day in days]
    rows: dict[object, list[float]] = {}
    for name, own in holds.groupby("resource"):
        crew = shop.crews.get(str(name))
        rows[name] = []
        for begins, ends in periods:
            used = (own["amount"] * (own["end"].clip(begins, ends) - own["start"].clip(begins, ends))).sum()
            if crew:
                hours = shop.crew_calendars[crew.crew].open_time(begins, ends)
            else:
                hours = ends - begins
            there = hours * (crew.size if crew else shop.tools[str(name)].count)
            rows[name].append(used / there if there else float("nan"))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(days))
    return table.loc[table.mean(axis=1).sort_values(ascending=False, kind="stable").index]
