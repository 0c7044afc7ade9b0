"""What differs between two sets of a plant's tables, in a planner's words."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from dashboards import words
from dashboards.planning.merging import Rows, fingerprint, label_of
from dashboards.store.plants import bare
from scenarios import Tables
from scenarios.schema import SETTINGS

MOST_NAMED = 3
MOST_CELLS = 2


def differences(before: Tables, after: Tables) -> dict[str, str]:
    """A sentence for each table that differs, by the table's name."""
    found = {}
    for name in dict.fromkeys([*bare(after), *bare(before)]):
        if name == SETTINGS.name:
            changes = _cells(before.get(name, {}), after.get(name, {}))
        else:
            changes = _rows(before.get(name, []), after.get(name, []))
        if changes:
            found[name] = f"{name.replace('_', ' ').capitalize()}: {', '.join(changes)}"
    return found


def summary(changes: Mapping[str, str]) -> str:
    """The result of `differences` in one line, short enough for a title."""
    if len(changes) > MOST_CELLS:
        return f"Changes to {words.listed([name.replace('_', ' ') for name in changes])}"
    return "; ".join(changes.values()) or "The same tables"


def _rows(before: Rows, after: Rows) -> list[str]:
    old, new = (Counter(fingerprint(row) for row in rows) for rows in (before, after))
    gone = defaultdict(list)
    for row in map(json.loads, (old - new).elements()):
        gone[label_of(row)].append(row)
    added = []
    changed = []
    for row in map(json.loads, (new - old).elements()):
        if gone[label_of(row)]:
            changed.append((gone[label_of(row)].pop(0), row))
        else:
            added.append(row)
    removed = [row for rows in gone.values() for row in rows]
    told = [f"{_named(rows)} {verb}" for verb, rows in (("added", added), ("removed", removed)) if rows]
    cells = [f"{label_of(row)} {cell}" for was, row in changed for cell in _cells(was, row)]
    if len(cells) > MOST_CELLS:
        return [*told, f"{_named([row for _, row in changed])} changed"]
    return told + cells


def _cells(before: Mapping[str, Any], after: Mapping[str, Any]) -> list[str]:
    return [
        f"{column} from {before.get(column, 'empty')} to {after.get(column, 'empty')}"
        for column in dict.fromkeys([*before, *after])
        if str(before.get(column)) != str(after.get(column))
    ]


def _named(rows: Rows) -> str:
    labels = list(dict.fromkeys(map(label_of, rows)))
    if len(labels) > MOST_NAMED or len(labels) < len(rows):
        return words.count(len(rows), "row")
    return words.listed(labels)
