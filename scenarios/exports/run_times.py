"""Whether an export's times are for a piece or for the task, and in which unit."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from scenarios.cells import unit_names
from scenarios.cells.conventions import quoted
from scenarios.cells.kinds import text_of
from scenarios.exports.framing import rough_number
from scenarios.exports.headers import (
    FOREIGN,
    OPERATIONS,
    OWN,
    TIME_UNIT,
    UNIT_COLUMNS,
    Meaning,
    column_of,
    is_length,
    is_whole_run,
)
from scenarios.exports.survey import MAPPING_REMEDY, SAMPLE, HeaderSurvey, own_unit, unit_in_cell
from scenarios.exports.vocabulary import IGNORE, LENGTH, LOT, RUN, STEP_NAME, TOTAL
from scenarios.tables.columns import fold

_IN_HOURS = {"processqty", "processquantity"}  # the headers of Dynamics 365 Supply Chain, which counts in hours


def resolve_lot_size(survey: HeaderSurvey) -> None:
    """Read a lot size as the quantity if a flat sheet has no other, or else as the base quantity of the run time."""
    if header := survey.header_of(LOT):
        if survey.table == OPERATIONS and not survey.header_of("quantity", "quantity_left"):
            name = "quantity"
        elif survey.header_of(RUN) and not survey.header_of("per"):
            name = "per"
        else:
            del survey.meanings[header]
            return
        survey.meanings[header] = Meaning(name, source=FOREIGN, is_guess=True)


def resolve_run_times(survey: HeaderSurvey) -> None:
    """Decide whether each time column is per piece or per task, which headers seldom say, and drop redundant ones."""
    per_piece = survey.header_of("time_per_unit", "rate")
    total = survey.header_of(TOTAL)
    run = survey.header_of(RUN, LENGTH)
    if (second := survey.header_of(LENGTH)) and second != run:
        survey.meanings[second] = Meaning(IGNORE, source=FOREIGN)
        survey.sheet.warn(f"{quoted(second)} has no effect, since {quoted(run)} gives the time. {MAPPING_REMEDY}")
    if total and (per_piece or run or survey.header_of("time")):
        survey.meanings[total] = Meaning(IGNORE, source=FOREIGN)
    elif total:
        survey.meanings[total] = replace(survey.meanings[total], name="time")
        _detect_odoo_timer(survey, total)
        setup = survey.header_of("setup")
        if setup and not survey.meanings[setup].is_stated and not is_whole_run(survey.table, total):
            survey.meanings[setup] = Meaning(IGNORE, source=FOREIGN)
            survey.sheet.warn(
                f"{quoted(total)} is taken to include {quoted(setup)}, which is not added. {MAPPING_REMEDY}"
            )
    if run:
        _resolve_run(survey, run, per_piece)


def _detect_odoo_timer(survey: HeaderSurvey, header: str) -> None:
    """Read Odoo's Expected Duration as minutes and seconds, as its lists show it."""
    meaning = survey.meanings[header]
    is_timer = all(re.fullmatch(r"\d+:\d\d", text_of(cell)) for cell in survey.sample(header))
    if is_timer and not meaning.unit and fold(header).endswith("expectedduration"):
        survey.meanings[header] = replace(meaning, unit=unit_names.STOPWATCH, is_guess=True)


def _resolve_run(survey: HeaderSurvey, header: str, per_piece: str | None) -> None:
    meaning = survey.meanings[header]
    shown = _grows_with_quantity(survey, header)
    per_task = survey.header_of("time")
    is_total = per_piece and (shown or _is_total_of(survey, header, per_piece))
    if is_total or (per_task and (per_piece or shown or meaning.name == LENGTH)):
        survey.meanings[header] = Meaning(IGNORE, source=FOREIGN)
        other = quoted(per_piece or per_task)
        survey.sheet.warn(f"{quoted(header)} has no effect, since {other} gives the time. {MAPPING_REMEDY}")
        return
    beside_setup = survey.header_of("setup", "time") is not None
    is_usual = meaning.name == RUN and (beside_setup or survey.table == OPERATIONS or meaning.source == FOREIGN)
    is_each = not per_piece and not shown and bool(is_usual or survey.header_of("per", "time"))
    said = [own_unit(cell) for cell in survey.sample(header)]
    if column := survey.header_of("run_unit", TIME_UNIT):
        said += map(unit_in_cell, survey.sample(column))
    is_told = any(unit_names.is_per_piece(unit or "") for unit in said)  # then the rows that do not say so are per task
    is_sure = is_told or shown or (is_each and shown is False) or bool(survey.header_of("per"))
    if meaning.name == LENGTH and meaning.source != FOREIGN and not beside_setup and shown is None:
        is_sure = is_sure or survey.table != OPERATIONS
    name = "time_per_unit" if is_each and not is_told else "time"
    survey.meanings[header] = replace(meaning, name=name, is_guess=not is_sure)
    if per_task:  # the schema's synonym lost to it, so only the vocabulary speaks for this one
        survey.meanings[header] = replace(survey.meanings[header], source=FOREIGN)


def _grows_with_quantity(survey: HeaderSurvey, header: str) -> bool | None:
    """Whether larger orders of a product have longer times at the same step. None if no two orders show it."""
    keys = [survey.header_of("product"), survey.header_of("step", STEP_NAME), survey.header_of("machine")]
    amount = survey.header_of("quantity")
    if amount is None or keys[0] is None:
        return None
    alike: dict[tuple[str, ...], dict[float, float]] = defaultdict(dict)
    for row in survey.sheet.rows[: 10 * SAMPLE]:
        quantity = rough_number(row.get(amount, ""))
        length = rough_number(row.get(header, ""))
        if quantity and length:
            alike[tuple(text_of(row.get(key or "")) for key in keys)][quantity] = length
    pairs = [(times[min(times)], times[max(times)]) for times in alike.values() if len(times) > 1]
    if pairs and sum(small == large for small, large in pairs) >= 0.8 * len(pairs):
        return False
    if pairs and sum(small < large for small, large in pairs) >= 0.8 * len(pairs):
        return True
    return None


def _is_total_of(survey: HeaderSurvey, header: str, per_piece: str) -> bool:
    amount = survey.header_of("quantity")
    setup = survey.header_of("setup")
    for row in survey.sheet.rows[:SAMPLE]:
        whole, each, count, extra = (
            rough_number(row.get(key or "", 0)) or 0 for key in (header, per_piece, amount, setup)
        )
        if not any(math.isclose(whole, each * count + more, rel_tol=0.01) for more in (0, extra)):
            return False
    return amount is not None


def assume_units(survey: HeaderSurvey) -> None:
    """Mark the unit of bare times as a guess, unless they stand under one of the format's own headers and so are
    minutes.
    """
    in_hours = not _IN_HOURS.isdisjoint(map(fold, survey.cells))
    for header, meaning in survey.meanings.items():
        if meaning.is_stated or meaning.unit.partition("/")[0] or not is_length(column_of(survey.table, meaning.name)):
            continue
        columns = [TIME_UNIT, *(name for name, own in UNIT_COLUMNS.items() if meaning.name in own)]
        is_bare = any(rough_number(cell) and not own_unit(cell) for cell in survey.sample(header))
        is_ours = meaning.source == OWN or (meaning.source != FOREIGN and survey.table != OPERATIONS)
        is_ours = is_ours and not (survey.sheet.is_grid and fold(header) in ("mtbf", "mttr"))  # mostly in hours
        if is_bare and not survey.header_of(*columns) and (in_hours or not is_ours):
            unit = f"h{meaning.unit}" if in_hours else meaning.unit
            survey.meanings[header] = replace(meaning, unit=unit, is_guess=True)
