"""Compiling all code ahead of its use: on request, or in a process that outlives a short command."""

import importlib
import os
import pkgutil
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import twin
from twin.engine import compilation
from twin.model.errors import InputError

BACKGROUND_LOCK = "background"
NICENESS = 10
PACKAGES = ("twin.engine", "policies.local_search")  # those with compiled code


def _simulation() -> None:
    scenario = _example("extrusion-small")  # made to stock, so that planning it compiles nothing else first
    twin.simulate(scenario, twin.plan(scenario, "edd").plan, replications=2)


def _in_order_of_time() -> None:
    twin.plan(_example("extrusion-small"), "edd@live")


def _rules() -> None:
    twin.plan(_example("knitting-small"), "edd")


def _fitting() -> None:
    from twin.engine.build.insertion import Inserter
    from twin.model.shop import shop_of

    Inserter(shop_of(_example("knitting-small")), ())


def _general_search() -> None:
    twin.plan(_example("knitting-small"), "ga", generations=0)


def _sequencing_search() -> None:
    from policies.local_search import sequencing

    sequencing.search(_example("polymer-small"), twin.Search(generations=1), [])


def _job_shop_search() -> None:
    import scenarios
    from policies.local_search import jobshop
    from scenarios.generators import generate

    shop = generate("jobshop", 30)
    shop["settings"]["objective"] = "makespan"
    jobshop.search(scenarios.from_tables(shop), twin.Search(generations=1), [])


# Small runs that between them call every `@jitted` function, those that gain most from it first.
EXERCISES: dict[str, Callable[[], None]] = {
    "the simulation": _simulation,
    "the rules": _rules,
    "the simulation in order of time": _in_order_of_time,
    "the general search": _general_search,
    "fitting work into a plan": _fitting,
    "the search for single-step lines": _sequencing_search,
    "the search for job shops": _job_shop_search,
}


def uncompiled() -> list[str]:
    """The `@jitted` functions that have no machine code in the cache."""
    from twin.engine.compiler.entry_points import EntryPoint

    for package in map(importlib.import_module, PACKAGES):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    own = (one.py_func for one in EntryPoint.instances if not one.is_cached)
    return [f"{one.__module__}.{one.__name__}" for one in own if one.__module__.startswith(PACKAGES)]


def compile_all(progress: Callable[[str, float], None] = lambda stage, share: None) -> Path:
    """Fill the cache, and return its folder. Several processes may share the work."""
    from twin.engine.compiler import cache

    if compilation.mode() == "never":
        raise InputError("The environment forbids compiling. Unset TWIN_COMPILE and NUMBA_DISABLE_JIT.")
    if not cache.is_writable():
        raise InputError(f"{cache.folder()} cannot be written. Name another folder in the variable TWIN_CACHE.")
    done: set[str] = set()
    with compilation.full_speed():
        for may_skip in (True, False):  # what another process has in hand is left until last
            for name, exercise in EXERCISES.items():
                with cache.lock(name.replace(" ", "-")) as is_ours:
                    if name not in done and (is_ours or not may_skip):
                        progress(f"Compiling {name}", len(done) / len(EXERCISES))
                        exercise()
                        done.add(name)
    compilation.missed.clear()
    return cache.folder()


def compile_in_background() -> None:
    """Start a process that compiles everything and then ends.

    Does nothing if one is running, all is compiled, or the cache cannot be written.
    """
    from twin.engine.compiler import cache

    if compilation.mode() != "auto" or not cache.is_writable() or not uncompiled():
        return
    with cache.lock(BACKGROUND_LOCK) as is_free:
        if not is_free:
            return
    apart = sum(getattr(subprocess, flag, 0) for flag in ("DETACHED_PROCESS", "BELOW_NORMAL_PRIORITY_CLASS"))
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=cache.folder(),  # so that it holds none of the user's folders open
            env=os.environ | {"TWIN_CACHE": str(cache.folder().parent.resolve())},
            start_new_session=True,
            creationflags=apart,
        )
        threading.Thread(target=process.wait, daemon=True).start()  # or a server would keep it as a zombie


def _example(name: str) -> "twin.Scenario":
    import scenarios

    return scenarios.load(name)


def _work_in_background() -> None:
    from twin.engine.compiler import cache

    if hasattr(os, "nice"):
        os.nice(NICENESS)
    with cache.lock(BACKGROUND_LOCK) as is_ours:
        if is_ours:
            compile_all()


if __name__ == "__main__":
    _work_in_background()
