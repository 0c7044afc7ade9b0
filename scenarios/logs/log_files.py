"""Reading a log file.

A row that cannot be used is set aside with its reason, and a log of mostly such rows is refused.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time
from pathlib import Path

from scenarios.carriers.input_files import Location
from scenarios.cells.conventions import DATE_ORDERS, DECIMALS, Conventions
from scenarios.cells.instants import require_unambiguous
from scenarios.logs.log_columns import COLUMNS, log_table, meanings
from scenarios.logs.stamps import deadline_of, refuse_destroyed, span_of, zone_of
from scenarios.logs.tidying import tidy
from scenarios.tables.columns import fold
from scenarios.tables.parsing import ParsedRow, infer_conventions, read_records
from scenarios.tables.sheets import Sheet
from scenarios.tables.single_table import read_sheet
from twin.analysis.calibration.production_log import Kind, Log, LogRow, SetAside
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, suggest

ONLY_MACHINE = "Line"
FARTHEST_YEARS = 10  # from the middle of the log
NO_MACHINE = "It names no machine."
_ANY_START = datetime(2000, 1, 1)  # until the rows have shown when the log starts
_NO_TIME = re.compile(r"[0:.,]+")
Spans = list[tuple[ParsedRow, datetime, datetime]]


def read_log(
    path: Location,
    *,
    columns: Mapping[str, str] | None = None,
    types: Mapping[str, str] | None = None,
    sheet: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
) -> Log:
    """Read a CSV file or a workbook.

    `columns` gives headers that are not recognised, such as {"order": "Ticket"}; `types` explains words of the type
    column, such as {"R7": "repair"}.
    """
    for stated, choices in ((date_order, DATE_ORDERS), (decimal, DECIMALS)):
        if stated and stated not in choices:
            raise InputError(f'"{stated}" is not known. {suggest(stated, choices)}')
    table = read_sheet(path, log_table(columns or {}), sheet)
    notes = _check_headers(table, columns or {})
    refuse_destroyed(table)
    conventions = infer_conventions([table], Conventions(decimal, date_order, remedy="pass --{flag} {choices}"))[0]
    spans, set_aside = _spans(table, read_records(table, Clock(_ANY_START), conventions))
    _refuse_if_mostly_bad(table, set_aside, bool(spans))
    zone, zone_notes = zone_of([start for _, start, _ in spans], timezone)
    spans, far_off = _near_the_middle(spans)
    clock = _clock(spans, zone)
    kinds = meanings(types or {})
    reports, unusable = _reports(spans, clock, kinds, table)
    set_aside += far_off + unusable
    _refuse_if_mostly_bad(table, set_aside, any(report.kind == "run" for report in reports))
    reports, more = tidy(reports, numbered=not table.reads("step"))
    found = {name: table.headers[name] for name in COLUMNS if table.reads(name)}
    notes += zone_notes + _letters(spans, kinds)
    aside = tuple(sorted(set_aside + more, key=lambda row: row.row))
    return Log(clock, tuple(reports), aside, Path(path).stem, len(table.rows), found, tuple(notes))


def _check_headers(sheet: Sheet, mapped: Mapping[str, str]) -> list[str]:
    """Refuse a log without the columns that it needs, and say which are left unused."""
    unused = [header for name, header in sheet.headers.items() if name not in sheet.table.by_name]
    problems = []
    for column in sheet.table.columns:
        if column.name in mapped and not sheet.reads(column.name):
            message = f'There is no column "{mapped[column.name]}". {suggest(mapped[column.name], unused)}'
            problems.append(Problem(message, sheet.origin(), column.name))
        elif column.required and not sheet.reads(column.name):
            message = f"No column is recognised as the {column.name}. Name it with --{column.name} HEADER. "
            problems.append(Problem(message + suggest(column.name, unused), sheet.origin(), column.name))
    if not sheet.rows:
        problems = [Problem("The log has no rows. Give a table with an order, a start and an end.", sheet.origin())]
    problems += [
        replace(problem, message=f"{problem.message} Or choose one with --{problem.column} HEADER.")
        for problem in sheet.errors
        if sheet.reads(problem.column)
    ]
    if problems:
        raise InputError(problems)
    slips = [
        f'"{header}" is not used. If it is the {name}, pass --{name} "{header}".'
        for name, header in sheet.headers.items()
        if name in sheet.table.by_name and not sheet.reads(name)
    ]
    others = [str(problem) for problem in sheet.problems if problem.severity == "warning" and not problem.column]
    return others + slips + ([f"Columns not used: {', '.join(unused)}."] if unused else [])


def _spans(sheet: Sheet, records: Sequence[ParsedRow]) -> tuple[Spans, list[SetAside]]:
    """Rows with their starts and ends. An ambiguous cell is refused: dropping it would leave a biased log."""
    reasons: dict[int | None, str] = dict.fromkeys(sheet.numbers, "It has nothing in the columns that are read.")
    ragged = {problem.origin.row: problem.message for problem in sheet.errors}
    spans = []
    for record in records:
        if record.ambiguous:
            raise InputError(record.ambiguous)
        problems = [problem for problem in record.problems if problem.column != "order" or "order" in record.cells]
        try:
            if problems:
                raise ValueError(f"{sheet.headers[problems[0].column]}: {problems[0].message}")
            if record.origin.row in ragged and sheet.delimiter:
                raise ValueError(ragged[record.origin.row])
            spans.append((record, *span_of(record)))
            reasons.pop(record.origin.row, None)
        except ValueError as error:
            reasons[record.origin.row] = str(error)
    if spans and not any(end.replace(tzinfo=None).time() != time() for _, _, end in spans):
        message = "The log has dates but no times of day, so nothing can be timed. Export it with hours and minutes."
        raise InputError(Problem(message, sheet.origin(), sheet.headers["end"]))
    return spans, [SetAside(row or 0, reason) for row, reason in reasons.items()]


def _near_the_middle(spans: Spans) -> tuple[Spans, list[SetAside]]:
    middle = sorted(start.year for _, start, _ in spans)[len(spans) // 2]
    near = []
    far_off = []
    for record, start, end in spans:
        if max(abs(start.year - middle), abs(end.year - middle)) <= FARTHEST_YEARS:
            near.append((record, start, end))
        else:
            far_off.append(SetAside(record.origin.row or 0, f"It is over {FARTHEST_YEARS} years from the rest."))
    return near, far_off


def _clock(spans: Spans, zone: str) -> Clock:
    """A clock that starts at the midnight before the first row."""
    rough = Clock(_ANY_START, zone)
    first = rough.moment(min((rough.minutes(start) for _, start, _ in spans), default=0.0))
    return Clock(datetime.combine(first, time()), zone)


def _reports(
    spans: Spans, clock: Clock, kinds: Mapping[str, Kind], sheet: Sheet
) -> tuple[list[LogRow], list[SetAside]]:
    reports = []
    unusable = []
    for record, start, end in spans:
        try:
            reports.append(_report(record, start, end, clock, kinds, sheet))
        except ValueError as error:
            unusable.append(SetAside(record.origin.row or 0, str(error)))
    return reports, unusable


def _report(
    record: ParsedRow, start: datetime, end: datetime, clock: Clock, kinds: Mapping[str, Kind], sheet: Sheet
) -> LogRow:
    values = record.values
    due = deadline_of(record)
    word = values.get("type", "run")
    if sheet.reads("machine") and "machine" not in values:
        raise ValueError(NO_MACHINE)
    if fold(word) not in kinds:
        raise ValueError(f'The type "{word}" is not known. Explain it with --means "{word}=run" (or setup, repair...).')
    first, last = (clock.minutes(require_unambiguous(moment, clock)) for moment in (start, end))
    if last < first:
        raise ValueError("It ends before it starts.")
    for name in ("order", "step"):
        if kinds[fold(word)] == "run" and sheet.reads(name) and name not in values:
            raise ValueError(f"It names no {name}.")
    return LogRow(
        record.origin.row or 0,
        values.get("machine", ONLY_MACHINE),
        first,
        last,
        kinds[fold(word)],
        values.get("order", ""),
        values.get("product", ""),
        values.get("step", ""),
        values.get("quantity"),
        values.get("completed"),
        None if due is None else clock.minutes(due),
        values.get("bulker"),
        measured=not (last - first > 1 and _NO_TIME.fullmatch(values.get("duration", ""))),
        workers=tuple(sorted({name.strip() for name in values.get("worker", "").split(";")} - {"", "-"})),
    )


def _refuse_if_mostly_bad(sheet: Sheet, set_aside: Sequence[SetAside], has_work: bool) -> None:
    """Raise InputError if most rows are unusable.

    Rows without a machine do not count: the twin's own log has those for its bulkers.
    """
    bad = [row for row in set_aside if row.reason != NO_MACHINE]
    if has_work and len(bad) <= len(sheet.rows) / 2:
        return
    alike = defaultdict(list)
    for row in set_aside:
        alike[re.sub('"[^"]*"', "", row.reason)].append(row)
    commonest = sorted(alike.values(), key=len, reverse=True)[:5]
    summary = f"{len(set_aside):,} of {len(sheet.rows):,} rows cannot be used, which leaves too little production."
    examples = [Problem(f"{rows[0].reason} ({len(rows):,} such rows)", sheet.origin(rows[0].row)) for rows in commonest]
    raise InputError([Problem(summary, sheet.origin()), *examples])


def _letters(spans: Spans, kinds: Mapping[str, Kind]) -> list[str]:
    words = Counter(fold(record.values.get("type", "")) for record, _, _ in spans)
    read = [f"{word.upper()} as {kinds[word]}" for word, _ in words.most_common() if len(word) == 1 and word in kinds]
    if read:
        return [f"Types are read: {', '.join(read)}. Change that with --means LETTER=TYPE."]
    return []
