"""The tables that describe products, how they are made, and what is ordered."""

from scenarios.cells.kinds import (
    AMOUNT,
    CHANGEOVER_TIME,
    DEADLINE,
    DURATION,
    FLAG,
    INSTANT,
    MINUTES,
    NAME,
    NEEDS,
    NUMBER,
    SHARE,
    WHOLE,
)
from scenarios.schema import common
from scenarios.tables.columns import ANY_UNIT, Column, Table

_DUE = ("due date", "due by", "due time", "due at", "deadline", "delivery date", "need date", "required date")
_DUE_ELSEWHERE = ("promise date", "promised date", "liefertermin", "交期")

ROUTES = Table(
    "routes",
    "How each product is made: one row per step and machine that can do it.",
    (
        common.product("The product that is made."),
        common.step("The step's number. Steps run from the lowest to the highest."),
        common.machine("A machine or group that can do the step. Add a row for each other one."),
        Column(
            "time",
            DURATION,
            "The time per task, whatever its quantity.",
            synonyms=("duration", "processing time", "process time", "run time", "batch time"),
        ),
        Column(
            "time_per_unit",
            DURATION,
            "The time for each unit of quantity, on top of time.",
            synonyms=("unit time", "time/unit", "time per piece", "cycle time"),
        ),
        Column("per", AMOUNT, "The number of units that time_per_unit is for (empty: 1).", unit=ANY_UNIT),
        Column("rate", AMOUNT, "Units an hour, in place of time_per_unit.", unit="per hour"),
        Column("yield", SHARE, "The share that comes out good. More is started to make up for it (empty: 1)."),
        Column("family", NAME, "This step's family for changeovers (empty: the product's)."),
        Column("order", NAME, "Makes the row part of this order's own route, which replaces the product's."),
        Column("needs", NEEDS, "The crews, skills and tools that the step needs, with amounts."),
        Column("min_wait", MINUTES, "Clock time to rest after this step.", synonyms=("minimum wait",)),
        Column(
            "max_wait",
            MINUTES,
            "The longest wait after this step. Plans start it later to keep this.",
            synonyms=("maximum wait",),
        ),
        Column("storage", NAME, "The group of bulkers that this step fills.", refers_to="bulkers.storage"),
        Column("split", FLAG, "Whether the step may be shared among machines in lots of whole pieces.", rare=True),
        Column("overlap", FLAG, "Whether the next step may start once this one has started.", rare=True),
        Column("rolling_speed", AMOUNT, "In m/s. Gives a mill's time without time_per_unit.", unit="m/s", rare=True),
        Column("slip", AMOUNT, "The factor on the rolling time for slip (empty: 1).", rare=True),
        Column("allowance", MINUTES, "Added to an order's shortest rolling time.", rare=True),
        Column("average_rate", AMOUNT, "In kg per hour so far. Gives the likely rolling time.", unit="kg/h", rare=True),
        Column("expected_breakdown", MINUTES, "Added to the likely rolling time to give the longest.", rare=True),
    ),
    required=True,
    synonyms=("routings",),
)
ORDERS = Table(
    "orders",
    "The order book: one row per order.",
    (
        common.order("Its number or name, used once."),
        common.product("What is ordered.", refers_to="routes.product"),
        common.quantity("How much (empty: 1)."),
        Column(
            "release",
            INSTANT,
            "Work cannot start before this (empty: the start).",
            synonyms=("release date", "release time", "released", "earliest start", "ready date"),
        ),
        Column("due", DEADLINE, "It is on time if complete by this.", synonyms=_DUE + _DUE_ELSEWHERE),
        Column("due_latest", DEADLINE, "Satisfaction falls from 1 at due to 0 at this.", synonyms=("latest due date",)),
        Column("weight", AMOUNT, "How much its lateness counts (empty: 1).", synonyms=("importance",)),
    ),
    required=True,
    synonyms=("order book", "jobs", "work orders", "sales orders"),
)
DEMAND = Table(
    "demand",
    "What is needed by when. It is turned into orders on reading, beside or instead of the order book.",
    (
        common.product("What is needed."),
        common.quantity("How much.", required=True),
        Column("due", DEADLINE, "By when.", synonyms=(*_DUE, *_DUE_ELSEWHERE, "date", "day")),
        Column("batch_name", NAME, "Goes in front of its batches' names, which then stay as other rows come and go."),
    ),
)
PRODUCTS = Table(
    "products",
    "What is known of a product besides its route. A product need not be listed.",
    (
        common.product("Its name."),
        Column("family", NAME, "Its group for changeovers (empty: the product itself).", synonyms=("product family",)),
        Column("grade", NUMBER, "Its family's place on a scale, for changeovers up or down it.", rare=True),
        Column(
            "made_to",
            NAME,
            "With stock, its orders are served from stock at the end of their due day (empty: order).",
            choices=("order", "stock"),
            rare=True,
        ),
        Column("stock", AMOUNT, "On hand at the start.", synonyms=("on hand",), unit=ANY_UNIT),
        Column("lead_time", MINUTES, "From the start, until what is short of a bought component can be had."),
        Column("stock_limit", AMOUNT, "The most stock at a day's end.", unit=ANY_UNIT, rare=True),
        Column("contribution", NUMBER, "Earned per unit made.", unit=ANY_UNIT, rare=True),
        Column("holding_cost", AMOUNT, "Paid per unit in stock at a day's end.", rare=True),
        Column("batch_unit", AMOUNT, "Batches made from demand are multiples of this.", unit=ANY_UNIT, rare=True),
        Column("width", AMOUNT, "In cm, of the machine's width.", unit="cm", rare=True),
        Column("weight_per_length", AMOUNT, "Units of quantity per cm. Gives the rate from a speed.", rare=True),
        Column("unit_weight", AMOUNT, "In kg per unit.", unit="kg", rare=True),
        Column("cross_section", AMOUNT, "In mm².", unit="mm²", rare=True),
        Column("density", AMOUNT, "In kg/m³.", unit="kg/m³", rare=True),
    ),
)
COMPONENTS = Table(
    "components",
    "The bill of materials. A step waits for the components that it needs.",
    (
        common.product("The product that is assembled or blended."),
        Column("component", NAME, "A product that goes into it.", True, ("child", "ingredient")),
        common.quantity("How much of the component one unit needs (empty: 1)."),
        Column("step", WHOLE, "The step that needs it (empty: the first)."),
    ),
    synonyms=("bom", "bill of materials"),
)
RECEIPTS = Table(
    "receipts",
    "Deliveries of components that are on order.",
    (
        common.product("The component.", refers_to="components.component"),
        common.quantity("How much comes.", required=True),
        Column("date", INSTANT, "When it is promised.", True, ("delivery date", "due date", "due")),
        Column("delay", DURATION, "How much later it comes."),
    ),
)
CHANGEOVERS = Table(
    "changeovers",
    "The time lost between two families. The most specific row wins.",
    (
        common.machine("The machine it applies to (empty: all).", required=False),
        Column("from", NAME, "The family before; * is any but idle.", True, ("from family", "from product", "before")),
        Column("to", NAME, "The family after; * is any but idle.", True, ("to family", "to product", "after")),
        Column(
            "time",
            CHANGEOVER_TIME,
            "The open time it takes, or forbidden.",
            True,
            ("duration", "changeover time", "setup time"),
        ),
        Column("cost", AMOUNT, "Paid each time.", synonyms=("changeover cost",), unit=ANY_UNIT),
        Column("off_grade", AMOUNT, "Tonnes of off-grade product made each time.", unit="t", rare=True),
        Column(
            "when",
            NAME,
            "Limits the row to a rise or a fall in grade (empty: always).",
            choices=("always", "grade_up", "grade_down"),
            rare=True,
        ),
    ),
    synonyms=("changeover matrix", "setups"),
)
