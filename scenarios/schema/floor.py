"""The table of the floor's state."""

from scenarios.cells import kinds
from scenarios.schema import common
from scenarios.tables.columns import ANY_UNIT, Column, Table
from twin.model.reports import STATUSES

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
        Column("start", kinds.INSTANT, "The actual start.", synonyms=("actual start", "started", "start time")),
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
    ),
)
