"""The cache of machine code, tried on a small module of its own."""

import importlib.util
import itertools
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from twin.engine import compilation
from twin.engine.compiler import cache, entry_points
from twin.engine.compiler.fingerprint import fingerprint

SOURCE = '''
from typing import NamedTuple
from twin.engine.compiler import inlined, jitted
from twin.engine.references import by_reference

FACTOR = 3

@by_reference
class Pair(NamedTuple):
    first: float
    second: float

@inlined
def scaled(number):
    """Times the factor."""
    return FACTOR * number

@jitted
def total(pair):
    return scaled(pair.first) + pair.second
'''


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TWIN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TWIN_COMPILE", "always")


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Imports the source from a new folder, as a new process would after a new installation."""

    def install(source=SOURCE):
        path = tmp_path / str(len(list(tmp_path.iterdir()))) / "sample.py"
        path.parent.mkdir()
        path.write_text(source)
        spec = importlib.util.spec_from_file_location("sample", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "sample", module)
        spec.loader.exec_module(module)
        return module

    return install


def run(module):
    """The result, and whether it had to be compiled."""
    return module.total(module.Pair(first=2.0, second=1.0)), bool(module.total.stats.cache_misses)


def test_the_same_code_in_another_place_is_not_compiled_again(install):
    assert run(install()) == (7.0, True)
    assert run(install("# A comment\n" + SOURCE.replace("Times the factor.", "Other words."))) == (7.0, False)


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("FACTOR = 3", "FACTOR = 4", 9.0),
        ("FACTOR * number", "FACTOR + number", 6.0),
        ("first: float\n    second: float", "second: float\n    first: float", 7.0),
    ],
)
def test_a_change_to_anything_reached_is_compiled(install, old, new, result):
    run(install())
    assert run(install(SOURCE.replace(old, new))) == (result, True)


def test_constants_of_other_modules_count(monkeypatch):
    from twin.engine import arrays, kpis, sweep

    before = fingerprint(sweep.replay.py_func)
    monkeypatch.setattr(kpis, "ALL", np.zeros(3))
    assert fingerprint(sweep.replay.py_func) == before
    monkeypatch.setattr(arrays, "GAMMA", 99)  # read as `a.GAMMA`, three calls down
    assert fingerprint(sweep.replay.py_func) != before


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-99], lambda old: old[:999] + b"??" + old[1001:]])
def test_damaged_files_are_made_again(install, damage):
    run(install())
    for path in cache.folder().iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert run(install()) == (7.0, True)
    assert run(install()) == (7.0, False)


def test_a_cache_that_cannot_be_written_is_still_read(install, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    run(install())
    for method in ("mkdir", "write_bytes"):  # permissions do not stop root
        original = getattr(cache.Path, method)
        monkeypatch.setattr(
            cache.Path,
            method,
            lambda path, *a, call=original, **k: (refuse if "cache" in path.parts else call)(path, *a, **k),
        )
    assert run(install()) == (7.0, False)
    assert run(install(SOURCE.replace("FACTOR = 3", "FACTOR = 5"))) == (11.0, True)


def test_what_was_used_longest_ago_is_pruned(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    for age, name in enumerate(["new", "middle", "old"], 1):
        cache.write(name, bytes(1000))
        os.utime(cache.folder() / f"{name}.bin", (1e9 - age, 1e9 - age))
    cache.read("old")
    cache.write("newest", bytes(1000))
    assert {path.stem for path in cache.folder().iterdir()} == {"newest", "old", "new"}


def test_one_compiles_while_another_waits(install):
    first = install()
    run(first)
    [path] = cache.folder().glob("*.bin")
    code = cache.read(path.stem)
    path.unlink()
    second, results = install(), []
    waiter = threading.Thread(target=lambda: results.append(run(second)))
    with cache.lock(path.stem) as is_ours:
        waiter.start()
        waiter.join(1)
        assert is_ours and not results
        cache.write(path.stem, code)
    waiter.join()
    assert results == [(7.0, False)]


def test_a_lock_ends_with_its_process():
    code = "from twin.engine.compiler import cache\nwith cache.lock('it'): print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with cache.lock("it") as is_ours:
            assert not is_ours
        holder.kill()
    with cache.lock("it") as is_ours:
        assert is_ours


def test_brief_work_is_interpreted_and_a_search_waits_with_progress(install, monkeypatch):
    monkeypatch.setenv("TWIN_COMPILE", "auto")
    module, shares = install(), []
    assert run(module) == (7.0, False) and not module.total.is_cached
    with compilation.full_speed(), compilation.watching(lambda stage, share: shares.append(share)):
        assert run(module) == (7.0, True)
    assert 0 <= shares[0] < 1 and shares[-1] is None
    later = install()
    assert run(later) == (7.0, False) and later.total.stats.cache_hits


def test_a_call_that_outlasts_patience_starts_again_compiled(install, monkeypatch):
    monkeypatch.setenv("TWIN_COMPILE", "auto")
    monkeypatch.setattr(compilation, "PATIENCE", 0.01)
    loop = (
        "@jitted\ndef count(out):\n    for _ in range(10**7):\n        for at in range(2):\n            out[at] += 1\n"
    )
    out = np.zeros(2)
    install(SOURCE + loop).count(out)
    assert out.tolist() == [1e7, 1e7]


def test_time_spent_interpreting_counts_across_processes(install, monkeypatch):
    monkeypatch.setenv("TWIN_COMPILE", "auto")
    ticks = itertools.count(step=0.6 * compilation.PATIENCE)
    monkeypatch.setattr(entry_points, "time", SimpleNamespace(thread_time=ticks.__next__))
    assert [run(install())[1] for _ in range(3)] == [False, False, True]
