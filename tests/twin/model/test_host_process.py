"""Only Plant Twin's own processes are tuned. A program that imports the library finds its process as it left it."""

import gc
import os
import subprocess
import sys

import pytest

from twin.model import host_process
from twin.model.host_process import without_collecting

PRINTS_FROM_C = """
import ctypes, os
from twin.model import host_process
c = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
host_process.claim()
with host_process.off_stdout():
    with host_process.off_stdout():
        c.puts(b"inner")
    c.puts(b"outer")
print("result")
"""

# The libraries that Plant Twin builds on are imported first: what they do on import is theirs.
USES_THE_LIBRARY = """
import csv, gc, locale, logging, os, random, signal, sys, warnings
import highspy, numba, numpy, pandas, scipy.optimize, scipy.sparse, scipy.special, scipy.stats, simpy

def state():
    return {
        "collector": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "signals": (signal.getsignal(signal.SIGINT), signal.getsignal(signal.SIGTERM)),
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "stdout": (sys.stdout, os.fstat(1).st_ino),
        "logging": (logging.root.level, logging.root.handlers[:], logging.root.manager.disable),
        "interpreter": (sys.getrecursionlimit(), sys.getswitchinterval(), sys.excepthook, sys.path[:]),
        "threads": numba.config.NUMBA_NUM_THREADS,
        "numpy": (numpy.geterr(), numpy.random.get_state()[1].tobytes()),
        "others": (random.getstate(), csv.field_size_limit(), locale.setlocale(locale.LC_ALL)),
    }

before = state()
filters = warnings.filters[:]
changed = set()

def look(*_):
    changed.update(key for key, value in state().items() if value != before[key])

def pause():
    changed.add("collector")

gc.disable = pause
import scenarios, twin

for example, policy in (("polymer-small", "ga"), ("extrusion-small", "milp")):
    plant = scenarios.load(example)
    planned = twin.plan(plant, policy, seconds=0.2, progress=look)
    twin.simulate(plant, planned.plan, replications=5, progress=look)
look()
if warnings.filters != filters:
    changed.add("warnings")
if "plotly" in sys.modules or "dash" in sys.modules:
    changed.add("plotly")
print("changed:", *sorted(changed))
"""


def run(script):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def claimed(monkeypatch):
    monkeypatch.setattr(host_process, "_is_claimed", True)


def test_the_library_changes_nothing_in_its_callers_process():
    assert run(USES_THE_LIBRARY).stdout.splitlines()[-1] == "changed:"


def test_the_command_claims_its_process():
    script = """
import atexit, sys
from dashboards.cli import main
from twin.model import host_process
atexit.register(lambda: print(host_process.is_claimed()))
sys.argv = ["twin", "examples"]
main()
"""
    assert run(script).stdout.split()[-1] == "True"


def test_what_c_code_prints_goes_to_standard_error():
    done = run(PRINTS_FROM_C)
    assert (done.stdout.split(), done.stderr.split()) == (["result"], ["inner", "outer"])


def test_collecting_resumes_after_the_last_pause_even_on_an_error(claimed):
    with pytest.raises(ZeroDivisionError), without_collecting():
        with without_collecting():
            pass
        assert not gc.isenabled()
        _ = 1 / 0
    assert gc.isenabled()


def test_collecting_that_was_off_stays_off(claimed):
    gc.disable()
    try:
        with without_collecting():
            pass
        assert not gc.isenabled()
    finally:
        gc.enable()
