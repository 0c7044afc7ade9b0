"""Each KPI's row in `Run.kpis`."""

import numpy as np

NAMES = (
    "makespan", "tardiness", "late_orders", "on_time_share", "changeovers", "changeover_time", "changeover_cost",
    "off_grade", "family_switches", "utilisation", "overtime", "load_imbalance", "shift_imbalance", "storage_time",
    "overstays", "spread", "satisfaction", "profit", "shortage", "fill_rate", "overstock", "moves",
)  # fmt: skip
(
    MAKESPAN, TARDINESS, LATE_ORDERS, ON_TIME_SHARE, CHANGEOVERS, CHANGEOVER_TIME, CHANGEOVER_COST,
    OFF_GRADE, FAMILY_SWITCHES, UTILISATION, OVERTIME, LOAD_IMBALANCE, SHIFT_IMBALANCE, STORAGE_TIME,
    OVERSTAYS, SPREAD, SATISFACTION, PROFIT, SHORTAGE, FILL_RATE, OVERSTOCK, MOVES,
) = range(len(NAMES))  # fmt: skip
ALL = np.ones(len(NAMES), np.dtype(bool))
