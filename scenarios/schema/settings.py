"""The settings: one row, written as keys and values."""

from scenarios.cells.conventions import DATE_ORDERS, DECIMALS
from scenarios.cells.kinds import AMOUNT, DATE_TIME, DEADLINE, NAME, NAMES, SHARE, TEXT, WHOLE
from scenarios.tables.columns import Column, Table
from twin.model.formats import NEWEST_FORMAT

FORMAT = NEWEST_FORMAT

SETTINGS = Table(
    "settings",
    "What holds for the whole scenario. Every setting may be left empty.",
    (
        Column(
            "format", WHOLE, f"The version of the file format. With 1, newer columns are not read (empty: {FORMAT})."
        ),
        Column("name", TEXT, "The scenario's title in results."),
        Column("start", DATE_TIME, "When the plan begins (empty: 2027-01-04).", synonyms=("start date", "start time")),
        Column("timezone", NAME, "The plant's IANA time zone, such as Europe/Berlin (empty: UTC).", synonyms=("tz",)),
        Column("objective", TEXT, "What a good plan is: a KPI, or a sum such as tardiness + 0.5 changeover_time."),
        Column("execution", NAMES, "How the floor can follow a plan: strict, flexible or live (empty: any)."),
        Column("note", TEXT, "Any remark, such as where the data came from."),
        Column("currency", NAME, "Shown with costs and profit."),
        Column("date_order", NAME, "How to read a date such as 03/04/2027.", choices=DATE_ORDERS),
        Column("decimal", NAME, "The decimal mark, for a number such as 1,234.", choices=DECIMALS),
        Column("encoding", NAME, "The code page of CSV files that are not Unicode, such as cp1250.", rare=True),
        Column(
            "fuzzy_maximum",
            NAME,
            "How the later of two fuzzy times is taken (empty: component).",
            choices=("component", "ranking"),
            rare=True,
        ),
        Column(
            "satisfaction_mean_weight",
            SHARE,
            "The mean order's share in satisfaction; the rest goes to the least satisfied (empty: 0.8).",
            rare=True,
        ),
        Column("stock_limit", AMOUNT, "The most stock of all products made to stock together.", rare=True),
        Column("horizon", DEADLINE, "The last day on which stock is counted (empty: the last with demand).", rare=True),
        Column("min_lot_weight", AMOUNT, "The lightest rolling lot, in kg.", unit="kg", rare=True),
        Column("max_lot_weight", AMOUNT, "The heaviest rolling lot, in kg.", unit="kg", rare=True),
    ),
)
