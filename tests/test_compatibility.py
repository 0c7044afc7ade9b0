"""A program written against a release keeps working: all that `fixtures/released.json` lists is still there.

After adding to the public interface, extend the list with `python -m tests.test_compatibility`. Never shorten it.
"""

import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest
from typer.main import get_command

import scenarios
import twin
from dashboards.cli.app import app
from dashboards.jobs import JobQueue
from dashboards.store import Store
from dashboards.web.app_factory import create_app
from dashboards.web.pages import PAGES
from dashboards.work import perform

RELEASED = Path(__file__).parent / "fixtures" / "released.json"
IN_THE_DOCS = (
    "policies.general.Decoder",
    "policies.genetic.Encoding",
    "policies.genetic.evolve",
    "scenarios.changes.load_changes",
    "scenarios.logs.calibrate",
    "scenarios.logs.read_log",
    "scenarios.states.load_state",
)


def parameters(function):
    """Each with its position, unless it is taken by name alone, and whether it may be left out."""
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        yield one.name if one.kind == one.KEYWORD_ONLY else f"{one.name} at {position}"
        if one.default is not one.empty:
            yield f"{one.name} is optional"


def members(value):
    if inspect.isfunction(value) or dataclasses.is_dataclass(value):
        yield from parameters(value)
    for name, member in inspect.getmembers_static(value) if inspect.isclass(value) else ():
        if not name.startswith("_"):
            yield f".{name}"
            yield from (f".{name}: {it}" for it in (parameters(member) if inspect.isfunction(member) else ()))


def commands(command, name):
    flags = [one for one in command.params if one.param_type_name == "option"]
    arguments = [one for one in command.params if one not in flags]
    yield name, [flag for one in flags for flag in (*one.opts, *one.secondary_opts)] + [f"{len(arguments)} arguments"]
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def interface():
    names = [f"{package.__name__}.{name}" for package in (twin, scenarios) for name in package.__all__]
    found = {}
    for name in (*names, *IN_THE_DOCS):
        module, _, attribute = name.rpartition(".")
        found[name] = list(members(getattr(importlib.import_module(module), attribute)))
    return found | dict(commands(get_command(app), "twin")) | {"policies": twin.policy_names(), "pages": list(PAGES)}


def routes(folder):
    store = Store(folder / "runs.sqlite")
    rules = create_app(store, JobQueue(store, perform, lanes=0)).url_map.iter_rules()
    return {"routes": [rule.rule for rule in rules if not rule.rule.startswith(("/_", "/assets", "/static"))]}


def test_all_that_was_released_is_still_there(tmp_path):
    now = interface() | routes(tmp_path)
    released = json.loads(RELEASED.read_text("utf-8"))
    assert [name for name in released if name not in now] == []
    assert [(name, part) for name, parts in released.items() for part in parts if part not in now[name]] == []


@pytest.mark.parametrize("changed", [lambda b, a=1: 0, lambda a, b: 0, lambda a, *, b=1: 0, lambda a, c=1: 0])
def test_a_changed_signature_would_be_noticed(changed):
    assert not set(parameters(lambda a, b=1: 0)) <= set(parameters(changed))


if __name__ == "__main__":
    from tempfile import TemporaryDirectory

    listed = json.loads(RELEASED.read_text("utf-8"))
    with TemporaryDirectory() as folder:
        for name, parts in (interface() | routes(Path(folder))).items():
            listed[name] = list(dict.fromkeys([*listed.get(name, ()), *parts]))
    lines = (f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in listed.items())
    RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
