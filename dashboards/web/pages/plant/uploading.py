"""From uploaded files to a plant in the store."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dashboards.store.plants import UPLOAD, upload_of, warning_records, with_row_numbers
from dashboards.web.place import Place
from dashboards.web.services import services
from dashboards.work.scratch import on_disk
from scenarios import Tables
from scenarios.carriers.input_files import CSV_SUFFIXES
from scenarios.cells.dates import date_text
from scenarios.exports.column_mapping import load_mapping
from scenarios.exports.headers import OPERATIONS
from scenarios.reading.plain import plain_tables
from scenarios.reading.recognising import ENOUGH_HEADERS
from scenarios.reading.settings_sheet import conventions_of, read_settings
from scenarios.reading.sources import Source, open_source, source_of_data
from twin.model.errors import InputError, Origin, Problem, refuse

MOST_MAPPINGS_TRIED = 20
_YESTERDAYS = ("orders", "demand", "floor")  # what a new export supersedes


@dataclass(frozen=True)
class Upload:
    files: Mapping[str, str]  # the store's key for each name
    mapping: Mapping[str, Any] = field(default_factory=dict)
    is_reused: bool = False  # the mapping was saved with an earlier upload

    @property
    def is_csv(self) -> bool:
        return all(Path(name).suffix.lower() in CSV_SUFFIXES for name in self.files)

    @contextmanager
    def opened(self) -> Iterator[Source]:
        first = next(iter(self.files))
        if len(self.files) > 1 and not self.is_csv:
            other = next(name for name in self.files if Path(name).suffix.lower() not in CSV_SUFFIXES)
            raise InputError(f"{other} is not a CSV file. Upload one workbook, or CSV files only.")
        with on_disk({name: services().store.get(key) for name, key in self.files.items()}) as folder:
            yield open_source(folder if len(self.files) > 1 else folder / first, load_mapping(self.mapping))

    def with_saved_mapping(self) -> "Upload":
        """The newest whose headers these files have, if there is one."""
        for saved in services().store.mappings()[:MOST_MAPPINGS_TRIED]:
            mapped = replace(self, mapping=saved, is_reused=True)
            with suppress(InputError), mapped.opened() as source:
                stated = load_mapping(saved)
                shares = (stated.share_found(name, sheet.header_rows) for name, sheet in source.sheets.items())
                if max(shares, default=0.0) >= ENOUGH_HEADERS:
                    return mapped
        return self

    def plant(self, place: Place) -> tuple[Tables, str]:
        """Its tables and its name. Files that are only a part of a plant replace that part of the open one."""
        with self.opened() as source:
            tables, problems = plain_tables(source)
            refuse(problems)
            tables = with_row_numbers(tables, source)
        start = str(self.mapping.get("settings", {}).get("start", ""))
        if self.is_reused and start[:1].isdigit():
            message = f"The plan begins on {start}, as saved with the mapping. Change it there, or write today."
            problems.append(Problem(message, Origin(table="settings"), "start", "warning"))
        warnings = warning_records(problems)
        name = Path(next(iter(self.files))).stem if len(self.files) == 1 else "Uploaded plant"
        if earlier := self._completed_by(tables, place):
            warnings += [
                one for one in upload_of(earlier).get("warnings", ()) if one["table"] in earlier.keys() - tables
            ]
            tables = earlier | tables | {"settings": earlier.get("settings", {}) | tables.get("settings", {})}
            tables.pop(UPLOAD, None)
            name = place.plant_name
        if warnings or self.mapping:
            tables[UPLOAD] = {"files": self.files, "mapping": self.mapping, "warnings": warnings}
        return tables, name

    def _completed_by(self, tables: Tables, place: Place) -> Tables | None:
        """An export goes with the open plant only if that has most of its machines: it may be just an example."""
        if not place.address.plant or ("machines" in tables and not tables.keys().isdisjoint(("routes", OPERATIONS))):
            return None
        earlier = services().store.tables(place.address.plant)
        if OPERATIONS not in tables:
            return earlier if self.is_csv else None
        rows = (*earlier.get("machines", ()), *earlier.get(OPERATIONS, ()))
        known = {row.get(column) for row in rows for column in ("machine", "group")}
        named = {row["machine"] for row in tables[OPERATIONS] if "machine" in row}
        if len(named & known) <= len(named) / 2:
            return None
        kept = {name: rows for name, rows in earlier.items() if name not in _YESTERDAYS}
        settings = {key: value for key, value in kept.get("settings", {}).items() if key != "format"}
        return kept | {"settings": settings, "routes": [row for row in kept.get("routes", ()) if "order" not in row]}


def keep(tables: Mapping[str, Any], otherwise: str) -> str:
    """Store these tables under the name in their settings, if they have one."""
    return services().store.add_plant(
        _with_fixed_start(tables), str(tables.get("settings", {}).get("name") or otherwise)
    )


def _with_fixed_start(tables: Mapping[str, Any]) -> Mapping[str, Any]:
    """Results are read again on later days, so today becomes its date."""
    settings = tables.get("settings", {})
    sheets = source_of_data({"settings": settings}).sheets
    if not sheets or str(settings.get("start", "0"))[0].isdigit():
        return tables
    read, problems = read_settings(sheets["settings"], conventions_of(sheets)["settings"])
    if any(problem.column == "start" for problem in problems):
        return tables
    return {**tables, "settings": settings | {"start": date_text(read.start)}}
