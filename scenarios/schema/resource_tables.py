"""The tables that describe equipment, people and opening hours."""

from scenarios.cells.kinds import (
    AMOUNT,
    COUNT,
    DAYS,
    DEADLINE,
    DURATION,
    FACTOR,
    FLAG,
    INSTANT,
    MINUTES,
    NAME,
    NAMES,
    NEEDS,
    TEXT,
    TIME_OF_DAY,
    WHOLE,
)
from scenarios.schema import common
from scenarios.tables.columns import ANY_UNIT, Column, Table

MACHINES = Table(
    "machines",
    "One row per machine or line.",
    (
        common.machine("Its name, as the other tables use it.", refers_to=""),
        Column("kind", NAME, "What it is (empty: line).", choices=("line", "extruder", "knitting", "mill")),
        common.calendar("Its shifts (empty: always open)."),
        Column("count", COUNT, "How many alike, named Lathe 1 and so on; unlimited for outside processing (empty: 1)."),
        Column("group", NAME, "Its work centre. A group's name may stand wherever a machine's may."),
        Column("efficiency", FACTOR, "Running times are divided by it (empty: 1)."),
        Column("load_size", AMOUNT, "Of an oven or vat: what tasks of one family may share.", unit=ANY_UNIT),
        Column("needs", NEEDS, "The crews, skills and tools that each of its tasks needs."),
        Column(
            "at_shift_end",
            NAME,
            "Whether work stops at closing and resumes, or starts only if it fits and runs to its end (empty: pause).",
            choices=("pause", "finish"),
        ),
        Column("available_from", INSTANT, "It does nothing before this."),
        Column("initial_family", NAME, "The family it is set up for at the start (empty: idle)."),
        Column("time_between_failures", DURATION, "Processing time between breakdowns.", synonyms=("mtbf",)),
        Column("time_to_repair", DURATION, "Open time that a repair takes.", synonyms=("mttr", "repair time")),
        Column("repair_crew", NAME, "The crew of which a repair needs one member.", refers_to="crews.crew"),
        Column("changeover_crew", NAME, "The crew of which a changeover needs one member.", refers_to="crews.crew"),
        Column("setup_time", DURATION, "Spent before every task, on top of any changeover.", synonyms=("setup",)),
        Column("setup_cost", AMOUNT, "Paid before every task.", unit=ANY_UNIT, rare=True),
        Column("running_cost", AMOUNT, "Paid per minute of running.", unit="per minute", rare=True),
        Column("section", NAME, "The lines whose loads are compared (empty: those that share a step).", rare=True),
        Column("time_between_samples", DURATION, "Processing time between unannounced sample orders.", rare=True),
        Column("sample_time", DURATION, "How long a sample stops it.", rare=True),
        Column("min_products", WHOLE, "The fewest products that a plan must give it.", rare=True),
        Column("max_cycle", MINUTES, "The most running and changeover time, from idle to idle.", rare=True),
        Column("width", AMOUNT, "In cm. Products made to stock can run side by side within it.", unit="cm", rare=True),
        Column("speed", AMOUNT, "In cm per minute.", unit="cm/min", rare=True),
        Column("min_run", MINUTES, "The shortest run to stock.", rare=True),
    ),
    required=True,
    synonyms=("resources", "work centers", "work centres", "equipment"),
)
SHIFTS = Table(
    "shifts",
    "The weekly opening hours. A calendar is all the rows with its name.",
    (
        Column("calendar", NAME, "The name that machines and crews refer to.", True, ("shift pattern",)),
        Column("days", DAYS, "The days on which the shift starts.", True, ("day", "weekdays", "weekday")),
        Column("start", TIME_OF_DAY, "When it starts.", True, common.STARTS),
        Column("end", TIME_OF_DAY, "When it ends: the next day, if at or before its start.", True, common.ENDS),
        Column("shift", NAME, "Its name, such as early or night.", synonyms=("shift name",)),
    ),
    synonyms=("calendars",),
)
_PERIOD = (
    common.calendar("The calendar it applies to (no calendar and no machine: all)."),
    common.machine("The machine it applies to.", required=False),
    Column("start", INSTANT, "When it begins.", True, common.STARTS),
    Column("end", DEADLINE, "When it is over.", True, common.ENDS),
    Column("reason", TEXT, "Why, in your own words."),
)
CLOSURES = Table(
    "closures",
    "Holidays and planned maintenance: closed, whatever the shifts say.",
    _PERIOD,
    synonyms=("holidays",),
)
OVERTIME = Table("overtime", "Open time on top of the shifts.", _PERIOD)
CREWS = Table(
    "crews",
    "People whom machines share: operators, setters and fitters.",
    (
        Column("crew", NAME, "Its name.", True, ("crew name", "team")),
        Column("size", WHOLE, "How many can work at once.", True, ("crew size", "people", "headcount")),
        common.calendar("Its shifts (empty: always there)."),
        Column("skills", NAMES, "What its members can do, as needs name it."),
    ),
)
TOOLS = Table(
    "tools",
    "Moulds, dies and fixtures. A task holds one from its changeover to its end.",
    (
        Column("tool", NAME, "Its name, as needs use it.", True, ("mould", "mold", "die", "fixture")),
        Column("count", WHOLE, "How many there are (empty: 1)."),
    ),
)
BULKERS = Table(
    "bulkers",
    "Silos, tanks and bins that hold one batch between two steps.",
    (
        Column("bulker", NAME, "Its name.", True, ("silo", "tank", "bin")),
        Column("storage", NAME, "Its group, as routes name it.", True, ("group", "storage group")),
        Column("capacity", AMOUNT, "The largest batch it holds (empty: any).", unit=ANY_UNIT),
        Column("fed_by", NAMES, "The machines that can fill it (empty: any)."),
        Column("feeds", NAMES, "The machines that it can feed (empty: any)."),
        Column("fifo", FLAG, "Whether batches for one line leave in the order they were filled. Holds for its group."),
    ),
    synonyms=("silos", "tanks"),
)
OUTLETS = Table(
    "outlets",
    "Depots and shops that take surplus stock.",
    (
        Column("outlet", NAME, "Its name.", True, ("depot",)),
        Column("limit", AMOUNT, "The most it holds of all products (empty: no limit).", unit=ANY_UNIT),
        Column("days", DAYS, "The days on which it receives (empty: every day)."),
    ),
)
OUTLET_STOCK = Table(
    "outlet_stock",
    "What each outlet holds of a product, and may hold.",
    (
        Column("outlet", NAME, "The outlet.", True, ("depot",), refers_to="outlets.outlet"),
        common.product("The product.", refers_to="products.product"),
        Column("stock", AMOUNT, "What it holds at the start.", unit=ANY_UNIT),
        Column("limit", AMOUNT, "The most it holds of this product (empty: no limit).", unit=ANY_UNIT),
    ),
)
