"""A sheet under its own headers becomes a table of the schema."""

import re
from collections import defaultdict

from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.cells.unit_names import quantity_unit
from scenarios.exports import cross_row
from scenarios.exports.column_mapping import ColumnMapping, header_key
from scenarios.exports.completion import PERCENT_DONE, write_as_percentages
from scenarios.exports.framing import drop_totals
from scenarios.exports.headers import FOREIGN, OPERATIONS, ROUTED, candidates, unit_column
from scenarios.exports.joining import columns_read, join
from scenarios.exports.meanings import interpret
from scenarios.exports.vocabulary import IGNORE, words_for
from scenarios.schema import FORMAT_1_TABLES, TABLES
from scenarios.tables.columns import Table, fold
from scenarios.tables.sheets import Header, Sheet, is_remark, report_unknown, require_columns
from twin.model.sentences import listed

_MAP_IT = "To keep your headers, `twin map` or the dashboard writes a mapping."
_SAMPLES = 3
_MAX_LISTED_SINGLY = 3
_PLANNING_WORDS = re.compile(  # of a column that a plan could depend on
    "time|hour|hrs|min|qty|quant|due|deadline|rate|yield|scrap|prio|capacity|setup|status|zeit|menge|termin|tiempo|cantidad"
    "|temps|时间|数量|cavit|effici|oee|altern|operator|crew|shift|overlap|batchsize|lotsize"
    "|hora|heure|confirm|complet|finished|done|progress|basis|year|jahr|^run|std"
)
_SCALED = re.compile(
    r"[(\[](?:in )?(?:k|x? ?1[,.]?000s?|'?000s?|thousands?|tsd\.?|th|dz|dozens?|pallets?|boxes)[)\]]", re.I
)


def to_schema(sheet: Sheet, mapping: ColumnMapping) -> Sheet:
    """Rewrite a sheet in place from its own headers to the schema's columns, and return it."""
    if not sheet.headers:
        return sheet
    too_new = [header for header in sheet.headers if fold(header) in map(fold, sheet.table.newer)]
    too_new = [header for header in too_new if header_key(header) not in mapping.stated(sheet.table.name)]
    older = sheet.table
    written = list(sheet.headers)
    sheet.table = table = TABLES[older.name]
    meanings = interpret(sheet, mapping, too_new)
    drop_totals(sheet, meanings)
    for header in written:
        samples = list(dict.fromkeys(text_of(row[header]) for row in sheet.rows[:500] if header in row))
        if samples and not header.startswith("#"):
            one = meanings.get(header)
            if one is None:
                is_settled = is_remark(header)
            else:
                is_settled = one.is_stated or (one.source != FOREIGN and not one.is_guess)
            sheet.layout.append(Header(header, tuple(samples[:_SAMPLES]), str(one or ""), is_settled))
    unknown = [header.text for header in sheet.layout if header.text not in meanings]
    for header, one in meanings.items():
        if one.name == PERCENT_DONE:
            write_as_percentages(sheet, header, one)
    join(sheet, meanings)
    if table.name in ("orders", "demand", OPERATIONS):
        _warn_of_unread(sheet, unknown)
    if table.name in ROUTED:
        cross_row.fill_down(sheet)
    if lines := [one for one in meanings.values() if one.name == "line"]:
        cross_row.join_lines(sheet, lines[0].is_stated)
    if table.name in ROUTED:
        cross_row.number_steps(sheet)
    if table.name == OPERATIONS:
        cross_row.translate_statuses(sheet, mapping)

    sheet.headers, guessed = columns_read(sheet, meanings)
    if table.name in ROUTED and any("step" in row for row in sheet.rows):
        sheet.headers.setdefault("step", "step")
    for header in written:  # an empty column is still there
        if header in (*meanings, *unknown, *too_new):
            continue
        for one in candidates(table.name, header)[:1]:
            if one.name in table.by_name:
                sheet.headers.setdefault(one.name, one.name)
    sheet.units = dict.fromkeys(sheet.headers, "")
    if table.name != OPERATIONS and guessed.isdisjoint(table.required_names):
        if table.name in FORMAT_1_TABLES and sheet.is_grid:
            later = FORMAT_1_TABLES[table.name].newer
        else:
            later = ()
        sheet.guessed = guessed | {name for name in later if sheet.headers.get(name, name) != name}
    for header in filter(unknown.__contains__, too_new):
        message = f"{quoted(header)} is not used, since the settings say format 1. Write format 2 there to use it."
        sheet.warn(message, sheet.header_rows.get(header), header)
        sheet.headers.setdefault(header, header)
    _report_unused(sheet, [header for header in unknown if header not in too_new], older)
    if not any(map(sheet.reads, older.newer)):
        sheet.table = older
    for header, one in meanings.items():
        if one.name != IGNORE and not one.is_stated and _SCALED.search(header):
            sheet.warn(f"The numbers under {quoted(header)} are not multiplied out. Write them as times count them.")
    if sheet.rows or not sheet.units:
        require_columns(sheet, sheet.header_rows.get(written[0]) if sheet.is_grid else None, _MAP_IT)
    return sheet


def _warn_of_unread(sheet: Sheet, unknown: list[str]) -> None:
    """Warn of unread columns in an order book whose cells show mixed units, or orders that are already closed."""
    for header in unknown:
        words = {text_of(row[header]) for row in sheet.rows if header in row}
        if unit_column(sheet.table.name, header) is not None:
            found = defaultdict(set)
            for row in (row for row in sheet.rows if header in row):
                found[text_of(row.get("product"))].add(quantity_unit(word := text_of(row[header])) or word.lower())
            odd = [own for own in found.values() if len(own) > 1 or any(_SCALED.search(f"({word})") for word in own)]
            if odd:
                message = f"Quantities in {' and '.join(sorted(odd[0]))} are taken as they stand, and not converted."
                sheet.warn(f"{message} Write them in the unit that the times are for.", column=header)
        elif fold(header) in words_for(OPERATIONS, "status"):
            over = {word for word in words if cross_row.status_of(word) in ("done", "cancelled")}
            if numbers := [number for number, row in sheet.numbered_rows() if text_of(row.get(header)) in over]:
                message = f"Row {listed(numbers)} is {listed(sorted(over))}, and is planned all the same."
                sheet.warn(f"{message} Export only what is open.", numbers[0], header)


def _report_unused(sheet: Sheet, unknown: list[str], older: Table) -> None:
    """Report the headers that are not used. Many of them share one warning, since an export may have dozens."""
    found = set(sheet.units)
    unknown = [header for header in unknown if not is_remark(header)]
    is_export = sheet.table.name == OPERATIONS or any(
        not header.is_settled and header.meaning for header in sheet.layout
    )
    if is_export:
        misspelt = []
    else:
        misspelt = [header for header in unknown if _is_misspelling(older, header, _beside(sheet, header))]
    relevant = [header for header in unknown if header not in misspelt and _may_affect_plan(sheet, header, found)]
    others = [header for header in unknown if header not in (*misspelt, *relevant)]
    for header in misspelt:
        report_unknown(sheet, header, _beside(sheet, header), sheet.header_rows.get(header))
    for say, headers in ((sheet.warn, relevant), (sheet.remark, others)):
        for group in [headers] if len(headers) > _MAX_LISTED_SINGLY else [[header] for header in headers]:
            names = listed([quoted(header) for header in group], 12)
            if group[1:]:
                what = "are not columns of {}, so they have"
            else:
                what = "is not a column of {}, so it has"
            remedy = "If it matters, say what it means in a mapping, or rename it. If not, put # before it."
            message = f"{names} {what.format(sheet.table.name)} no effect on the plan. {remedy}"
            say(message, sheet.header_rows.get(group[0]), "" if group[1:] else group[0])
    sheet.headers |= {header: header for header in unknown if header not in sheet.headers}


def _beside(sheet: Sheet, header: str) -> set[str]:
    """The columns that occur together with this header. In a YAML list, each row has its own keys."""
    cross_row = [] if sheet.is_grid else [row for row in sheet.rows if header in row]
    return set(sheet.units).intersection(*cross_row)


def _is_misspelling(table: Table, header: str, found: set[str]) -> bool:
    """Whether a header is a likely misspelling of a format 1 column.

    Likeness to a later column must not stop an older file from opening.
    """
    column = table.resembling(header, found)
    first = FORMAT_1_TABLES.get(table.name, table)
    return column is not None and column.name in first.by_name


def _may_affect_plan(sheet: Sheet, header: str, found: set[str]) -> bool:
    return bool(_PLANNING_WORDS.search(fold(header)) or sheet.table.resembling(header, found))
