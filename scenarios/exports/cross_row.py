"""What an export says only across its rows: names left blank below their first row, order lines, steps, statuses."""

import re
from collections import Counter, defaultdict
from functools import cache
from typing import Any

from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.exports import vocabulary
from scenarios.exports.column_mapping import ColumnMapping
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import OPERATIONS
from scenarios.exports.vocabulary import STATUSES, STEP_NAME
from scenarios.tables.columns import fold
from scenarios.tables.sheets import Sheet
from twin.model.sentences import listed

_STEP_GAP = 10
_CODED_STEP = re.compile(r"(?:op|oper|operation|step|ag|avo|afo)\W*(\d{1,6})\b.*", re.IGNORECASE)


def fill_down(sheet: Sheet) -> None:
    """Copy the order or product into rows that leave it blank, as exports with a child table do after the first row."""
    parent = "order" if sheet.table.name == OPERATIONS else "product"
    filled = []
    for above, (number, row) in zip(sheet.rows, list(sheet.numbered_rows())[1:], strict=False):
        if parent not in row and "product" not in row and parent in above and "machine" in row:
            row.update({name: above[name] for name in (parent, "product", "line") if name in above})
            filled.append(number)
    if filled:
        sheet.remark(f"An empty {parent} is taken to be the one above it: row {listed(filled)}.")


def join_lines(sheet: Sheet, is_stated: bool) -> None:
    """Lines 10 and 20 of SO1 become the orders SO1-10 and SO1-20, unless the lines only count an order's steps."""
    rows = [row for row in sheet.rows if "line" in row and "order" in row]
    lines = defaultdict(set)
    for row in rows:
        lines[text_of(row["order"])].add(text_of(row["line"]))
    are_orders = is_stated or any(len(own) > 1 for own in lines.values())
    if sheet.table.name == OPERATIONS and are_orders and not is_stated:
        work = {
            tuple(text_of(row.get(name)) for name in ("order", "line", "product", "step", STEP_NAME)) for row in rows
        }
        has_steps = any(step or name for *_, step, name in work)
        repeats = has_steps and len({(order, step, name) for order, _, _, step, name in work}) < len(work)
        visits = {tuple(text_of(row.get(name)) for name in ("order", "machine", "quantity")) for row in rows}
        repeats = repeats or (not has_steps and len({visit[:2] for visit in visits}) < len(visits))
        are_orders = repeats or len({(order, product) for order, _, product, _, _ in work}) > len(lines)
        if not are_orders and not any("step" in row for row in rows):
            for row in rows:
                row["step"] = row["line"]
    for row in sheet.rows:
        if (line := row.pop("line", None)) is not None:
            row["#line"] = line
            if are_orders and "order" in row:
                row["order"] = f"{text_of(row['order'])}-{text_of(line)}"


def number_steps(sheet: Sheet) -> None:
    """Steps without numbers run in the order of their rows. Adjacent rows of one name are alternatives."""
    routes: dict[tuple[str, str], list[dict[str, Any]]] = defaultdict(list)
    for row in sheet.rows:
        routes[text_of(row.get("order")), "" if "order" in row else text_of(row.get("product"))].append(row)
    coded = [_CODED_STEP.fullmatch(text_of(row.get(STEP_NAME))) for row in sheet.rows if "step" not in row]
    if len(coded) == len(sheet.rows) and all(coded):
        for row, code in zip(sheet.rows, filter(None, coded), strict=True):
            row["step"] = int(code[1])
    has_numbers = any("step" in row for row in sheet.rows)
    has_names = any(STEP_NAME in row for row in sheet.rows)
    if not has_names and sheet.table.name != OPERATIONS:
        return
    numbered = []
    for owner, rows in routes.items():
        steps = [(rough_number(row.get("step", "")), text_of(row.get(STEP_NAME))) for row in rows]
        if has_numbers and (sheet.table.name != OPERATIONS or len(set(steps)) == len({step for step, _ in steps})):
            continue
        place = 0
        last = None
        machines: set[str] = set()
        for step, row in sorted(zip(steps, rows, strict=True), key=lambda pair: pair[0][0] or 0):
            if step != last or not step[1] or text_of(row.get("machine")) in machines:
                place += _STEP_GAP
                last = step
                machines.clear()
            machines.add(text_of(row.get("machine")))
            row["step"] = place
        if place > _STEP_GAP:
            numbered.append("".join(owner))
    for row in sheet.rows:
        if STEP_NAME in row:
            row["#step name"] = row.pop(STEP_NAME)
    if numbered:
        message = (
            f"The steps of {listed(numbered, 3)} have no numbers of their own, so they run in the order of their rows."
        )
        sheet.warn(f"{message} If the export is sorted otherwise, add the operation number.")


def translate_statuses(sheet: Sheet, mapping: ColumnMapping) -> None:
    unknown: Counter[str] = Counter()
    stated = {fold(word): status for word, status in mapping.statuses.items()}
    translate = cache(lambda word: stated.get(fold(word)) or status_of(word))
    for row in sheet.rows:
        if "status" in row:
            word = text_of(row["status"])
            if status := translate(word):
                row["status"] = status
            else:
                row["#status"] = row.pop("status")
                unknown[word] += 1
    if unknown:
        words = listed([quoted(word) for word in unknown])
        message = f"The status {words} is not known, so {unknown.total():,} of the rows count as open."
        sheet.warn(f"{message} Say in a mapping whether it is {', '.join(STATUSES)}.", column="status")


def status_of(word: str) -> str | None:
    """The status that a word stands for, or None.

    Of several SAP codes in one cell, such as PCNF REL, the most advanced counts.
    """
    if re.fullmatch(r"(?:[A-ZÄÖÜ*]{2,4}\s*)+", word):
        codes = re.findall(r"\b[A-ZÄÖÜ]{3,4}\b", word)
    else:
        codes = []
    for spellings in ([word], [] if "NOT" in codes else codes):
        for status, known in STATUSES.items():
            if not vocabulary.folded(known).isdisjoint(map(fold, spellings)):
                return status
    return None
