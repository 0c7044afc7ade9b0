"""The settings come first: they give the clock and the conventions by which all other cells are read."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from scenarios.cells.conventions import Conventions, quoted
from scenarios.cells.instants import require_unambiguous
from scenarios.schema import FORMAT, SETTINGS
from scenarios.tables.columns import fold
from scenarios.tables.parsing import infer_conventions, read_records
from scenarios.tables.sheets import Sheet
from twin.model.clock import Clock
from twin.model.errors import InputError, Problem, suggest
from twin.model.rows import Settings

_DEFAULT_CLOCK = Clock(Settings().start)


def conventions_of(sheets: Mapping[str, Sheet]) -> dict[str, Conventions]:
    """How to read each sheet's numbers and dates. Refuses a newer format, whose cells may mean something else."""
    sheet = sheets.get("settings", Sheet(SETTINGS))
    stated = _setting_values(sheet, _DEFAULT_CLOCK, Conventions())[0]
    if stated.get("format", FORMAT) > FORMAT:
        message = f"This is format {stated['format']}, but this version reads up to {FORMAT}. Upgrade Plant Twin."
        raise InputError(Problem(message, sheet.origin(), "format"))
    start = stated.get("start")
    known = Conventions(stated.get("decimal"), stated.get("date_order"), start and start.year)
    known = replace(known, start=(start or _DEFAULT_CLOCK.start).date())
    return dict(zip(sheets, infer_conventions(sheets.values(), known), strict=True))


def read_settings(sheet: Sheet | None, conventions: Conventions) -> tuple[Settings, list[Problem]]:
    if sheet is None:
        return Settings(), []
    origins = {name: sheet.origin(number) for number, row in sheet.numbered_rows() for name in row}
    first = _setting_values(sheet, _DEFAULT_CLOCK, conventions)[0]
    problems = []
    try:
        zone = zone_named(first.get("timezone", "UTC"))
    except ValueError as error:
        zone = "UTC"
        problems.append(Problem(str(error), origins["timezone"], "timezone"))
    first = _setting_values(sheet, replace(_DEFAULT_CLOCK, timezone=zone), conventions)[0]  # today depends on the zone
    clock = Clock(first.get("start", _DEFAULT_CLOCK.start), zone)
    try:
        require_unambiguous(clock.start, clock)
    except ValueError as error:
        problems.append(Problem(str(error), origins["start"], "start"))
    values, bad_cells = _setting_values(sheet, clock, conventions)
    kept = {field.name: values[field.name] for field in fields(Settings) if field.name in values}
    kept["timezone"] = zone
    return Settings(**kept, origin=sheet.origin()), problems + bad_cells


def zone_named(name: str) -> str:
    """The IANA name, whatever its case and punctuation."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
    for zone in zones:
        if fold(zone) == fold(name) and not any(sign in zone + name for sign in "+-"):
            return zone
    cities = [zone for zone in zones if fold(zone.rpartition("/")[2]) == fold(name)]
    nearest = suggest(cities[0] if cities else name, zones).partition("Choose")[0]
    raise ValueError(f"{quoted(name)} is not a time zone. {nearest}Write an IANA name, such as Europe/Berlin or UTC.")


def _setting_values(sheet: Sheet, clock: Clock, conventions: Conventions) -> tuple[dict[str, Any], list[Problem]]:
    records = read_records(sheet, clock, conventions)
    values = {name: value for record in records for name, value in record.values.items()}
    return values, [problem for record in records for problem in record.problems]
