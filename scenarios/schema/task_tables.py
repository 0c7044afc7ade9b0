"""The tables with a row per task: the flat sheet of operations, the floor's state, and the plan."""

from dataclasses import replace

from scenarios.cells import kinds
from scenarios.cells.kinds import AMOUNT, FLAG, INSTANT, NAME, TEXT
from scenarios.schema import common
from scenarios.schema.work import ORDERS, ROUTES
from scenarios.tables.columns import ANY_UNIT, Column, Table
from twin.model.execution import EXECUTIONS
from twin.model.reports import STATUSES

_PROGRESS = (
    Column(
        "status",
        NAME,
        "How far the step has come (empty: as the other columns show).",
        choices=("open", "running", "paused", "done", "cancelled"),
    ),
    Column("quantity_done", AMOUNT, "Made so far at this step.", unit=ANY_UNIT),
    Column("quantity_left", AMOUNT, "Still to make at this step, in place of quantity_done.", unit=ANY_UNIT, rare=True),
    Column("percent_done", AMOUNT, "From 0 to 100, or yes or no, in place of quantity_done.", unit="%", rare=True),
    Column("actual_start", INSTANT, "When the step began.", rare=True),
    Column("actual_end", INSTANT, "When the step was finished.", rare=True),
)
_FIRST = (
    common.order("The order. It has a row for each step."),
    common.product("What is ordered (empty: the order's name).", required=False),
    common.step("The step's number (empty: steps run in the order of their rows).", required=False),
)

OPERATIONS = Table(
    "operations",
    "One row per order and step, beside or instead of orders and routes. Alone, it is a scenario.",
    (
        *_FIRST,
        *(
            replace(column, refers_to="")
            for column in (*ROUTES.columns, *ORDERS.columns)
            if column.name not in ("order", "product", "step")
        ),
        *_PROGRESS,
    ),
    synonyms=("open operations", "order operations", "job cards", "vorgänge", "operaciones", "工序"),
)


FLOOR = Table(
    "floor",
    "One row per booking on a task, and per machine that is down. Empty cells are taken from the plan.",
    (
        Column("status", kinds.NAME, "A row that is now has the time as its start.", True, ("state",), STATUSES),
        common.machine("The machine, or its work centre.", required=False),
        common.order("The order, or the name of a run to stock.", required=False),
        common.step("The step (empty, with done and no machine: the whole order).", required=False),
        common.product("The component, or the product made to stock.", required=False),
        common.quantity("The size of the lot or run."),
        Column("quantity_done", kinds.AMOUNT, "Made so far.", synonyms=("quantity so far", "made"), unit=ANY_UNIT),
        Column("share_done", kinds.SHARE, "Of the changeover, or of a running task.", synonyms=("progress",)),
        Column(
            "start",
            kinds.INSTANT,
            "The actual start; of a machine that is up, when it came back.",
            synonyms=("actual start", "started", "start time"),
        ),
        Column(
            "end",
            kinds.INSTANT,
            "The actual end; of a running task, the expected one.",
            synonyms=("actual end", "ended", "end time", "finish"),
        ),
        Column("closed", kinds.FLAG, "What is missing of the step will not be made.", synonyms=("final",)),
        Column("bulker", kinds.NAME, "The bulker that it filled.", synonyms=("silo", "tank")),
        Column("until", kinds.DEADLINE, "When a machine that is down will be back.", synonyms=("down until",)),
        Column("worked", kinds.MINUTES, "The machine's running time since the scenario's start.", rare=True),
        Column("as_of", kinds.INSTANT, "When a running task's progress was taken, or until estimated.", rare=True),
    ),
)


PLAN = Table(
    "plan",
    "One row per task. Machines take their rows in order of start, or in row order without it.",
    (
        common.machine("The machine that does the task, or the outlet that receives a shipment."),
        common.order("The order, or the name of a run to stock."),
        common.step("The step of the route."),
        common.product("The component, or the product made to stock (empty: the order's own).", required=False),
        common.quantity("The size of this lot (empty: all that the step needs)."),
        Column("start", INSTANT, "The forecast start.", synonyms=(*common.STARTS, "planned start")),
        Column("end", INSTANT, "The forecast end.", synonyms=(*common.ENDS, "planned end")),
        Column("bulker", NAME, "The bulker that it fills (empty: one is assigned).", synonyms=("silo", "tank")),
        Column("not_before", INSTANT, "The task is held back until this.", synonyms=("earliest start",)),
        Column("lot", NAME, "The rolling lot, whose orders run back to back."),
        Column("pinned", FLAG, "Every policy leaves the task on its machine and at its start.", synonyms=("pin",)),
        Column("load", NAME, "The load of an oven or vat, whose tasks are done together."),
        Column("execution", NAME, "How the floor follows the whole plan (empty: strict).", choices=EXECUTIONS),
        Column("rule", TEXT, "In one row: the priority rule that made the plan or dispatches it, and its settings."),
        Column("as_of", INSTANT, "In any one row: the time of the floor state that the plan starts from."),
    ),
    synonyms=("schedule",),
)
