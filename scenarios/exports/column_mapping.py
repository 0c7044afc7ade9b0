"""A mapping: what the planner says that an export's columns mean.

It is kept in a YAML file and reused for later exports.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scenarios.carriers.input_files import Location
from scenarios.carriers.yaml_files import read_yaml, yaml_text
from scenarios.cells.conventions import quoted
from scenarios.exports.headers import Meaning, parts_of, with_unit
from scenarios.exports.vocabulary import IGNORE, STATUSES
from scenarios.schema import SETTINGS, TABLES
from scenarios.tables.columns import fold
from twin.model.errors import Origin, Problem, refuse, suggest

MappingSource = Location | Mapping[str, Any] | None
_MEANING = re.compile(r"\s*([^()]*?)\s*(?:\((.*)\))?\s*", re.DOTALL)
_HEADING = """\
# What each header means: a column of its table, with any unit in brackets, or ignore.
# Times: time (per task), setup, time_per_unit (min), time_per_unit (h/100), rate (pc/h). Bare times are minutes.
"""
_EXAMPLE = "operations: {Job: order, Hrs: time_per_unit (h/100)}"


@dataclass(frozen=True)
class ColumnMapping:
    """The meaning of headers by table, of words in a status column, and settings that the export lacks."""

    columns: Mapping[str, Mapping[str, Meaning]] = field(default_factory=dict)
    statuses: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    file: str = ""

    def stated(self, table: str) -> dict[str, Meaning]:
        """The mapped meanings of a table's headers, keyed by `header_key`."""
        return {header_key(header): meaning for header, meaning in self.columns.get(table, {}).items()}

    def share_found(self, table: str, headers: Iterable[str]) -> float:
        """How many of the table's mapped headers are among these, from 0 to 1."""
        stated = self.stated(table).keys()
        if stated:
            return len(stated & set(map(header_key, headers))) / len(stated)
        return 0.0


NO_MAPPING = ColumnMapping()


def header_key(header: str) -> str:
    return fold(header.replace("%", "pct").replace("#", "no")) or header


def choices_for(table: str) -> list[str]:
    return [*TABLES[table].by_name, *parts_of(table), IGNORE]


def load_mapping(source: MappingSource) -> ColumnMapping:
    """Read a mapping from a YAML file or a dict. Raises InputError for an unknown table, column or unit."""
    if source is None:
        return NO_MAPPING
    file = "" if isinstance(source, Mapping) else str(source)
    data = source if isinstance(source, Mapping) else read_yaml(Path(source))[0]
    if not isinstance(data, Mapping) or not all(isinstance(part or {}, Mapping) for part in data.values()):
        refuse([Problem(f"This is not a mapping. Write each table's headers as: {_EXAMPLE}", Origin(file))])
    problems = []
    columns: dict[str, dict[str, Meaning]] = {}
    for name, entries in data.items():
        if name not in (*TABLES, "statuses"):
            problems.append(Problem(f"{quoted(name)} is not a table. {suggest(str(name), TABLES)}", Origin(file)))
            continue
        lines = getattr(entries, "lines", None) or [None] * len(entries or ())
        for line, (key, value) in zip(lines, (entries or {}).items(), strict=True):
            try:
                if name == SETTINGS.name:
                    _choose(key, SETTINGS.by_name, "a setting")
                elif name == "statuses":
                    _choose(value, STATUSES, "a status")
                else:
                    columns.setdefault(name, {})[str(key)] = _meaning(name, str(value or IGNORE))
            except ValueError as error:
                problems.append(Problem(str(error), Origin(file, name, line), str(key)))
    refuse(problems)
    statuses = {str(word): status for word, status in (data.get("statuses") or {}).items()}
    return ColumnMapping(columns, statuses, data.get(SETTINGS.name) or {}, file)


def mapping_text(mapping: Mapping[str, Mapping[str, Any]]) -> str:
    return _HEADING + yaml_text(mapping)


def _meaning(table: str, text: str) -> Meaning:
    found = _MEANING.fullmatch(text)
    name, unit = found.groups("") if found else (text, "")
    name = name.lower().replace(" ", "_")
    _choose(name, choices_for(table), f"a column of {table}")
    if (meaning := with_unit(table, Meaning(name, is_stated=True), unit)) is None:
        raise ValueError(f"{quoted(unit)} is not a unit of {name}. Write one such as h, min/100, pc/h, mm:ss or week.")
    return meaning


def _choose(word: Any, choices: Iterable[str], what: str) -> None:
    if word not in list(choices):
        raise ValueError(f"{quoted(word)} is not {what}. {suggest(str(word), choices)}")
