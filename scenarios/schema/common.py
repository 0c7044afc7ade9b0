"""Columns that several tables share, with the names that plants give them."""

from scenarios.cells.kinds import AMOUNT, NAME, WHOLE
from scenarios.tables.columns import ANY_UNIT, Column

STARTS = ("start time", "start date", "starts", "begin", "from")
ENDS = ("end time", "end date", "ends", "finish", "until", "to")


def _identified(*nouns: str) -> tuple[str, ...]:
    return tuple(
        f"{noun} {tail}".strip() for noun in nouns for tail in ("", "id", "no", "nr", "number", "code", "name")
    )


def machine(note: str, required: bool = True, refers_to: str = "machines.machine") -> Column:
    synonyms = _identified("machine", "resource", "work center", "work centre", "workstation", "equipment", "line")
    return Column("machine", NAME, note, required, (*synonyms, "maschine", "机器", "设备"), refers_to=refers_to)


def product(note: str, required: bool = True, refers_to: str = "") -> Column:
    synonyms = _identified("product", "item", "sku", "article", "part", "material")
    return Column("product", NAME, note, required, (*synonyms, "produkt", "artikel", "产品"), refers_to=refers_to)


def order(note: str, required: bool = True) -> Column:
    synonyms = _identified("order", "job", "work order", "sales order", "production order")
    return Column("order", NAME, note, required, (*synonyms, "wo", "auftrag", "订单"))


def step(note: str, required: bool = True) -> Column:
    return Column("step", WHOLE, note, required, (*_identified("step", "operation", "op"), "stage", "工序"))


def quantity(note: str, required: bool = False) -> Column:
    synonyms = ("qty", "order qty", "order quantity", "pieces", "pcs", "menge", "数量")
    return Column("quantity", AMOUNT, note, required, synonyms, unit=ANY_UNIT)


def calendar(note: str) -> Column:
    return Column("calendar", NAME, note, synonyms=("shift pattern", "shift calendar"), refers_to="shifts.calendar")
