"""On-time delivery over time: of the orders due in a day or a week, those that were or will be complete by then."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from dashboards.findings.stored_results import PlanFindings

ON_TIME = "On time"
LATE = "Late"
OVERDUE = "Overdue"
EXPECTED_ON_TIME = "Expected on time"
EXPECTED_LATE = "Expected late"
ACTUAL = [ON_TIME, LATE, OVERDUE]
OUTCOMES = [*ACTUAL, EXPECTED_ON_TIME, EXPECTED_LATE]
MOST_DAYS = 35  # a longer span goes by weeks


def delivery_outcomes(deliveries: pd.DataFrame, plan: PlanFindings) -> pd.DataFrame:
    """A row for each order with a due date: its `due` in minutes, and its share in each of `OUTCOMES`.

    `deliveries` is the table of a `track` run, and `plan` the published plan's forecast. An order that left the book
    without being reported complete, or is complete since an unknown time, has no share in any.
    """
    clock = plan.scenario.clock
    known = deliveries.set_index("order")
    table = (known[["due", "completed"]] - clock.moment(0).timestamp()) / 60
    from_stock = plan.orders.index.difference(known.index)
    ahead = plan.orders.loc[from_stock, ["due"]].query("due > @plan.now")  # no booking tells when they were served
    table = pd.concat([table, ahead]).dropna(subset="due")
    is_complete = table.index.isin(known.index[known["is_complete"].astype(bool)])
    is_open = ~is_complete & table.index.isin(plan.orders.index)
    is_ahead = is_open & (table["due"] >= plan.now)
    chance = plan.orders["on_time_probability"].reindex(table.index)
    shares = {
        ON_TIME: table["completed"] <= table["due"],
        LATE: table["completed"] > table["due"],
        OVERDUE: is_open & ~is_ahead,
        EXPECTED_ON_TIME: np.where(is_ahead, chance, 0.0),
        EXPECTED_LATE: np.where(is_ahead, 1 - chance, 0.0),
    }
    return table.assign(**shares).astype(float)


def by_period(outcomes: pd.DataFrame, plan: PlanFindings) -> tuple[pd.DataFrame, int]:
    """Orders by outcome and by the first day of the period in which they are due; and the days that a period has."""
    start = plan.scenario.clock.moment(0).astimezone(UTC)

    def day_of(due: float) -> datetime:
        """Midnight belongs to the day that it ends."""
        local = (start + timedelta(minutes=due, seconds=-1)).astimezone(plan.scenario.clock.zone)
        return datetime(local.year, local.month, local.day)

    counted = outcomes[outcomes[OUTCOMES].sum(axis=1) > 0]
    days = pd.DatetimeIndex([day_of(due) for due in counted["due"]])
    length = 7 if len(days) and (days.max() - days.min()).days >= MOST_DAYS else 1
    firsts = days - pd.to_timedelta(days.day_of_week % length, unit="D")
    return counted[OUTCOMES].groupby(firsts.to_numpy()).sum(), length
