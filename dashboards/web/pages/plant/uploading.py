"""From uploaded files to a plant in the store."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dashboards.planning.lineage import edits_before
from dashboards.planning.tables import FLOOR
from dashboards.store.plants import UPLOAD, upload_of, warning_records, with_row_numbers
from dashboards.web.address import Address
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
class Uploaded:
    """An upload's tables. With `is_part`, the open plant gave the rest. With `has_floor`, they may hold progress."""

    tables: Tables
    name: str
    is_part: bool
    has_floor: bool


@dataclass(frozen=True)
class Upload:
    """Uploaded files that are not a plant yet, with the mapping to read them by."""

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
        """The upload with the newest saved mapping whose headers these files have, if there is one."""
        for saved in services().store.mappings()[:MOST_MAPPINGS_TRIED]:
            mapped = replace(self, mapping=saved, is_reused=True)
            with suppress(InputError), mapped.opened() as source:
                stated = load_mapping(saved)
                shares = (stated.share_found(name, sheet.header_rows) for name, sheet in source.sheets.items())
                if max(shares, default=0.0) >= ENOUGH_HEADERS:
                    return mapped
        return self

    def plant(self, place: Place | None) -> "Uploaded":
        """Files that are only a part of a plant replace that part of the one that is open at `place`."""
        with self.opened() as source:
            tables, problems = plain_tables(source)
            refuse(problems)
            tables = with_row_numbers(tables, source)
        start = str(self.mapping.get("settings", {}).get("start", ""))
        if self.is_reused and start[:1].isdigit():
            message = f"The plan begins on {start}, as saved with the mapping. Change it there, or write today."
            problems.append(Problem(message, Origin(table="settings"), "start", "warning"))
        warnings = warning_records(problems)
        if len(self.files) == 1:
            name = Path(next(iter(self.files))).stem
        else:
            name = "Uploaded plant"
        has_floor = not tables.keys().isdisjoint((FLOOR, OPERATIONS))
        earlier = place and self._completed_by(tables, place)
        if place and earlier:
            warnings += [
                one for one in upload_of(earlier).get("warnings", ()) if one["table"] in earlier.keys() - tables
            ]
            tables = earlier | tables | {"settings": earlier.get("settings", {}) | tables.get("settings", {})}
            tables.pop(UPLOAD, None)
            name = place.plant_name
        if warnings or self.mapping:
            tables[UPLOAD] = {"files": self.files, "mapping": self.mapping, "warnings": warnings}
        return Uploaded(tables, name, bool(earlier), has_floor)

    def _completed_by(self, tables: Tables, place: Place) -> Tables | None:
        """An export goes with the open plant only if that has most of its machines: it may be just an example."""
        if not place.address.plant or ("machines" in tables and not tables.keys().isdisjoint(("routes", OPERATIONS))):
            return None
        earlier = services().store.tables(place.working_plant)
        if OPERATIONS not in tables:
            return earlier if self.is_csv else None
        if not _has_most_machines(earlier, tables[OPERATIONS]):
            return None
        kept = {name: rows for name, rows in earlier.items() if name not in _YESTERDAYS}
        settings = {key: value for key, value in kept.get("settings", {}).items() if key != "format"}
        return kept | {"settings": settings, "routes": [row for row in kept.get("routes", ()) if "order" not in row]}


def _has_most_machines(tables: Tables, rows: Iterable[Mapping[str, Any]]) -> bool:
    own = (*tables.get("machines", ()), *tables.get(OPERATIONS, ()))
    known = {row.get(column) for row in own for column in ("machine", "group")}
    named = {row["machine"] for row in rows if "machine" in row}
    return len(named & known) > len(named) / 2


def open_upload(upload: Upload, place: Place) -> Address:
    """Store the upload and return its address. New data for the plan on screen or a published one is an edit of it."""
    planning = services().planning
    uploaded = upload.plant(place)
    tables = dict(_with_fixed_start(uploaded.tables))
    if uploaded.is_part and uploaded.has_floor and planning.boards.latest(place.board):
        return edited(place, *planning.tables.with_floor(planning.version(place.board), tables))
    if uploaded.is_part:
        return edited(place, tables)
    if board := _published_board(tables, uploaded.name, place):
        plant = planning.tables.receive(planning.version(board), tables)
        return Address("plant", run=planning.published(board).run.id, board=board, edit=plant)
    return Address("plant", keep(tables, uploaded.name))


def _published_board(tables: Tables, name: str, place: Place) -> str | None:
    """The published board of that name. A nameless file goes with the open plant, if that has most of its machines."""
    store = services().store
    stated = tables.get("settings", {}).get("name")
    boards = [board.id for board in store.boards.all() if board.name == (stated or name)]
    if place.address.plant and not stated:
        machines = (*tables.get("machines", ()), *tables.get(OPERATIONS, ()))
        if _has_most_machines(store.tables(place.working_plant), machines):
            boards.append(place.board)
    return next(filter(store.boards.latest, boards), None)


def edited(place: Place, tables: Tables, booked: int | None = None) -> Address:
    """Store a change to the tables on screen, so that it can be undone. The plan on screen stays with them."""
    has_plan = place.has_results or bool(place.draft and place.run and place.run.active)
    if has_plan and not place.address.edit:
        earlier = []
    else:
        earlier = edits_before(services().store.tables(place.working_plant))
    plant = services().planning.tables.derive(
        place.working_plant, _with_fixed_start(tables), booked, [*earlier, place.working_plant]
    )
    if has_plan:
        return replace(place.address.at("plant"), run=place.address.run, edit=plant)
    return Address("plant", plant)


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
