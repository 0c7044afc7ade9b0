"""The table of a plan."""

from scenarios.cells.kinds import FLAG, INSTANT, NAME, TEXT
from scenarios.schema import common
from scenarios.tables.columns import Column, Table
from twin.model.execution import EXECUTIONS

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
