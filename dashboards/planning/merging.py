"""A three-way merge of a plant's tables, row by row, and the differences between two sets of them."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from dashboards.store import Conflict
from dashboards.store.plants import ROW, bare
from scenarios import Tables
from scenarios.schema import SETTINGS

Rows = Sequence[Mapping[str, Any]]


def merged(base: Tables, mine: Tables, theirs: Tables) -> Tables:
    """`mine` with what `theirs` has changed since `base`. Raises if both changed one row in different ways."""
    result = dict(mine)
    for name in dict.fromkeys([*bare(base), *bare(theirs)]):
        if name == SETTINGS.name:
            result[name] = _merged_settings(base.get(name, {}), mine.get(name, {}), theirs.get(name, {}))
        elif rows := _merged_rows(name, base.get(name, []), mine.get(name, []), theirs.get(name, [])):
            result[name] = rows
        else:
            result.pop(name, None)
    return result


def _merged_settings(base: Mapping[str, Any], mine: Mapping[str, Any], theirs: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(mine)
    for key in {*base, *theirs}:
        if theirs.get(key) in (base.get(key), mine.get(key)):
            continue
        if mine.get(key) != base.get(key):
            raise _clash(f"the setting {key}")
        result[key] = theirs.get(key)
    return {key: value for key, value in result.items() if value is not None}


def _merged_rows(name: str, base: Rows, mine: Rows, theirs: Rows) -> Rows:
    before, own, other = (Counter(map(fingerprint, rows)) for rows in (base, mine, theirs))
    if other in (before, own):
        return mine
    if own == before:
        return theirs
    added = (other - before) - (own - before)
    removed = (before - other) - (before - own)
    # A changed row is one that went and one that came. If it went on both sides, the same must have come for it.
    rewritten = {label_of(json.loads(row)) for row in added + ((own - before) - (other - before))}
    for row in (before - other) & (before - own):
        if (label := label_of(json.loads(row))) in rewritten:
            raise _clash(f'"{label}" in the table {name}')
    rows = []
    for kept in mine:
        if removed[fingerprint(kept)] > 0:
            removed[fingerprint(kept)] -= 1
        else:
            rows.append(kept)
    rows += [json.loads(row) for row in added.elements()]
    return [{column: cell for column, cell in row.items() if column != ROW} for row in rows]


def merged_floor(base: Rows, mine: Rows, theirs: Rows) -> Rows:
    """A step's rows add up, so they are taken together from the side that changed them. Raises if both did."""
    before, own, other = map(_by_label, (base, mine, theirs))
    rows = []
    for label in dict.fromkeys([*other, *own]):
        if other[label] in (before[label], own[label]):
            rows += own[label]
        elif own[label] == before[label]:
            rows += other[label]
        else:
            raise _clash(f'"{label}" in the table floor')
    return rows


def _by_label(rows: Rows) -> dict[str, list[Mapping[str, Any]]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[label_of(row)].append(row)
    return grouped


def fingerprint(row: Mapping[str, Any]) -> str:
    """A key that is equal for rows with equal cells, wherever they stand in their file."""
    return json.dumps({column: cell for column, cell in row.items() if column != ROW}, sort_keys=True)


def label_of(row: Mapping[str, Any]) -> str:
    """What a planner would call the row. Rows that are the same one, edited, have the same label."""
    names = ("order", "product", "machine", "calendar", "crew", "bulker", "outlet", "tool")
    label = str(next((row[name] for name in names if name in row), "a row"))
    if "step" in row:
        return f"{label} step {row['step']}"
    return label


def _clash(what: str) -> Conflict:
    return Conflict(
        f"Both this change and the published plan have changed {what}, in different ways. Nothing was changed. "
        "Start from the published plan, and make the change again."
    )
