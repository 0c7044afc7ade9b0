"""What an answer offers to apply: a plan, and the scenario that it is for. Both are kept with the answer's run."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import scenarios
from dashboards.planning.merging import Rows, fingerprint
from dashboards.store import Outcome
from dashboards.store.codecs import encode, encode_plan
from dashboards.store.plants import inspect_stored
from scenarios import Tables
from scenarios.schema import SETTINGS
from twin.model.plan import Plan
from twin.model.scenario import Scenario

Offer = tuple[str, Scenario, Plan]  # with what to call it in a draft


def with_offers(outcome: Outcome, offers: Mapping[str, Offer]) -> Outcome:
    """The result's `offers` has each description by key. The scenarios have their floor as rows, not as a state."""
    files = dict(outcome.files)
    for key, (_, scenario, plan) in offers.items():
        files[f"offer/{key}/tables"] = encode(scenarios.to_tables(scenario))
        files[f"offer/{key}/plan"] = encode_plan(plan)
    described = {key: offer[0] for key, offer in offers.items()}
    return replace(outcome, result={**outcome.result, "offers": described}, files=files)


def patched(own: Tables, scenario: Scenario, wanted: Tables) -> Tables:
    """The planner's `own` tables, which read as `scenario`, changed as little as it takes to read as `wanted`.

    So their layout and wording outlast an answer. If no small change does it, `wanted` takes their place.
    """
    plain = _plain(scenario)
    tables = dict(own)
    for name in dict.fromkeys([*plain, *wanted]):
        if name == SETTINGS.name:
            changed = {key: value for key, value in wanted[name].items() if plain[name].get(key) != value}
            if changed.keys() - {"format"}:
                tables[name] = own.get(name, {}) | changed
        elif plain.get(name) != wanted.get(name):
            tables[name] = _patched_rows(own.get(name, []), plain.get(name, []), wanted.get(name, []))
    read = scenario if tables == own else inspect_stored(tables).scenario
    if read is not None and _cells(_plain(read)) == _cells(wanted):
        return tables
    return wanted


def _patched_rows(own: Rows, plain: Rows, wanted: Rows) -> Rows:
    """`plain` is `own` as it was understood, which is row for row unless other tables add to it."""
    missing = Counter(map(fingerprint, wanted))
    kept = []
    for row in plain:
        kept.append(missing[fingerprint(row)] > 0)
        missing[fingerprint(row)] -= kept[-1]
    added = [json.loads(row) for row in missing.elements()]
    if all(kept):
        return [*own, *added]
    if len(own) != len(plain):
        return wanted
    return [*(row for row, is_kept in zip(own, kept, strict=True) if is_kept), *added]


def _plain(scenario: Scenario) -> Tables:
    return json.loads(encode(scenarios.to_tables(scenario)))


def _cells(tables: Tables) -> dict[str, Any]:
    """The rows' cells for comparing. The order of rows changes no result, so it is ignored."""
    return {
        name: rows if name == SETTINGS.name else Counter(map(fingerprint, rows))
        for name, rows in tables.items()
        if rows
    }
