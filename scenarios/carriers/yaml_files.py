"""YAML in which every value is text, so that 22:00, 007 and NO stay what they are."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from scenarios.carriers import input_files
from scenarios.carriers.decoding import decode
from scenarios.cells.kinds import text_of

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TOO_DEEP = f"This is nested deeper than the limit of {input_files.MAX_YAML_DEPTH}. Write tables as lists of rows."
_NULLS = ("", "~", "null")
_BARE = re.compile(r"[^\W\d][\w./+-]*(?: [\w./+-]+)*|\d+(?:\.\d+)? [a-z]+")
_KEYWORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
_UNPRINTABLE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")


class YamlSequence(list[Any]):
    """A sequence that knows the line of each item."""

    lines: list[int]


class YamlMapping(dict[str, Any]):
    """A mapping that knows the line of each key."""

    lines: list[int]


def read_yaml(path: Path) -> tuple[Any, str | None]:
    """The document, and a warning if its code page had to be guessed."""
    text, doubt = decode(input_files.read_bytes(path), path)
    text = text.replace("\xa0", " ")  # as pasted from a web page or a mail
    if path.suffix.lower() == ".json":
        text = _without_json_quirks(text)
    try:
        return _Reader(text, path).document(), doubt
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).split("\n")[0]
        if "nesting depth" in cause:  # the parser looks ahead, and may reach its own limit first
            raise input_files.refusal(path, _TOO_DEEP) from None
        remedy = 'Indent with spaces, close each bracket, and put quotes around "*" and around text with : or #.'
        raise input_files.refusal(path, f"This is not valid YAML: {cause}. {remedy}", mark and mark.line + 1) from None


def yaml_text(tables: Mapping[str, Any]) -> str:
    """One line per row, quoted so that any YAML reader finds the same values."""
    lines = []
    for name, table in tables.items():
        key = _scalar(name)
        if isinstance(table, Mapping):
            lines.append(f"{key}:" if table else f"{key}: {{}}")
            lines += [f"  {pair}" for pair in _pairs(table)]
        else:
            lines.append(f"{key}:" if table else f"{key}: []")
            lines += ["  - {" + ", ".join(_pairs(row)) + "}" for row in table]
    return "\n".join(lines) + "\n"


def _pairs(row: Mapping[str, Any]) -> list[str]:
    return [f"{_scalar(key)}: {_scalar(value)}" for key, value in row.items()]


def _scalar(value: Any) -> str:
    text = text_of(value)
    if isinstance(value, int | float) or (_BARE.fullmatch(text) and text.lower() not in _KEYWORDS):
        return text
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(text, ensure_ascii=False))


def _without_json_quirks(text: str) -> str:
    """Rewrite the two things that JSON allows and YAML does not: tabs, and escaped surrogate pairs."""
    pair = r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}"
    return re.sub(pair, lambda found: json.loads(f'"{found[0]}"'), text.replace("\t", " "), flags=re.IGNORECASE)


class _Reader:
    """Builds lists and mappings from the parser's events, which keeps to the limits and runs no constructor."""

    def __init__(self, text: str, path: Path) -> None:
        self._text = text
        self._path = path
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = self._aliased = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                content = self._value(next(self._events), 0)
                if found is not None and content is not None:
                    raise self._refusal(event, "A second document starts here. Remove the line with ---.")
                found = found if content is None else content
        return found

    def _value(self, event: Any, depth: int) -> Any:
        kind = type(event)
        before = self._values
        if kind is yaml.AliasEvent:
            return self._alias(event)
        self._values += 1
        if kind is yaml.ScalarEvent:
            value = None if not event.style and event.value in _NULLS else event.value
        elif depth >= input_files.MAX_YAML_DEPTH:
            raise self._refusal(event, _TOO_DEEP)
        elif kind is yaml.SequenceStartEvent:
            value = self._items(depth + 1)
        else:
            value = self._entries(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._refusal(event, f"The alias *{event.anchor} has no anchor above it. If it is a name, quote it.")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > input_files.MAX_ALIASED_VALUES:
            limit = f"{input_files.MAX_ALIASED_VALUES:,}"
            raise self._refusal(event, f"Aliases repeat more values than the limit of {limit}. Write the rows out.")
        return value

    def _items(self, depth: int) -> YamlSequence:
        items = YamlSequence()
        items.lines = []
        while type(event := next(self._events)) is not yaml.SequenceEndEvent:
            if len(items) >= input_files.MAX_ROWS:
                raise input_files.too_many_rows(self._path)
            items.lines.append(event.start_mark.line + 1)
            items.append(self._value(event, depth))
        return items

    def _entries(self, start: Any, depth: int) -> YamlMapping:
        entries = YamlMapping()
        merged = []
        entries.lines = []
        last_key = ""
        last_end = -1
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            if type(event) is yaml.ScalarEvent:
                key = event.value
            else:
                key = text_of(self._value(event, depth))
            value = self._value(following := next(self._events), depth)
            if value is None and start.flow_style and last_end >= 0 and not self._has_colon(event):
                # In {days: Sat,Sun} YAML sees a key "Sun" where the writer meant one value.
                entries[last_key] += ("," if event.start_mark.index == last_end + 1 else ", ") + key
                last_end = event.end_mark.index
            elif key == "<<":
                merged += value if isinstance(value, list) else [value]
            elif key in entries:
                raise self._refusal(event, f'"{key}" appears twice. Remove one, or join the two.')
            else:
                entries[key] = value
                entries.lines.append(event.start_mark.line + 1)
                last_key = key
                last_end = following.end_mark.index if isinstance(value, str) else -1
        for defaults in merged:
            if not isinstance(defaults, Mapping):
                raise self._refusal(start, "Only a row can be merged with <<. Name the anchor of one.")
            entries.update({key: value for key, value in defaults.items() if key not in entries})
        entries.lines += [start.start_mark.line + 1] * (len(entries) - len(entries.lines))
        return entries

    def _has_colon(self, key: Any) -> bool:
        return self._text[key.end_mark.index : key.end_mark.index + 20].lstrip().startswith(":")

    def _refusal(self, event: Any, message: str) -> Exception:
        return input_files.refusal(self._path, message, event.start_mark.line + 1)
