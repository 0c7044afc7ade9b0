"""First use: commands with an empty cache, and the process that fills it."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

import scenarios
import twin
from dashboards import precompiling
from tests.support.processes import wait_for
from twin.engine.compiler import cache


@pytest.fixture
def compilers(tmp_path, monkeypatch):
    """An empty cache, and a function that lists the background processes which work on it."""

    def compilers():
        found = psutil.process_iter(["cwd", "cmdline"])
        ours = (one for one in found if one.info["cwd"] == str(tmp_path / "machine-code"))
        return [one for one in ours if precompiling.__name__ in (one.info["cmdline"] or ())]

    monkeypatch.setenv("TWIN_CACHE", str(tmp_path))
    monkeypatch.setenv("TWIN_COMPILE", "auto")
    yield compilers
    for process in compilers():
        with suppress(psutil.NoSuchProcess):
            process.kill()


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def is_locked():
    with cache.lock(precompiling.BACKGROUND_LOCK) as is_free:
        return not is_free


def test_a_first_command_answers_without_compiling_and_leaves_one_compiler(compilers):
    done = python("-m", "dashboards", "plan", "polymer", "--policy", "edd")
    assert "Total lateness" in done.stdout and "Compiling" not in done.stderr
    [first] = compilers()
    wait_for(lambda: not first.is_running() or list(cache.folder().glob("the-*.lock")))
    assert is_locked()
    precompiling.compile_in_background()
    assert compilers() == [first]


def test_the_api_starts_no_process(compilers):
    code = "import json, scenarios, twin; print(json.dumps(twin.plan(scenarios.load('polymer-small'), 'edd').kpis))"
    kpis = json.loads(python("-c", code).stdout)
    assert not compilers() and not list(cache.folder().glob("build-*"))
    assert kpis == twin.plan(scenarios.load("polymer-small"), "edd").kpis


@pytest.mark.parametrize("variables", [{"TWIN_COMPILE": "foreground"}, {"TWIN_CACHE": os.devnull}])
def test_no_process_is_started_if_forbidden_or_without_a_cache(compilers, variables, monkeypatch):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("it started one"))
    precompiling.compile_in_background()


def test_the_exercises_reach_all_compiled_code(monkeypatch):
    """In a new process, since this one may have compiled functions under other caches."""
    monkeypatch.setenv("TWIN_COMPILE", "foreground")
    code = "from dashboards.precompiling import *; compile_all(); print(uncompiled())"
    assert python("-c", code).stdout == "[]\n", "add an exercise to dashboards/precompiling.py"


def test_a_wrong_switch_is_named(monkeypatch):
    monkeypatch.setenv("TWIN_COMPILE", "alwys")
    with pytest.raises(twin.InputError, match=r'TWIN_COMPILE is "alwys"\. Did you mean "always"'):
        twin.plan(scenarios.load("polymer-small"), "edd")
