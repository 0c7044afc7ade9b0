"""Starting and watching processes of a test's own."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
PATIENCE = 400  # seconds; the first test of a fresh checkout may have to compile


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def running(*command, **options):
    """A program whose output can be read. It is ended, with its children, afterwards."""
    options = {"stdout": subprocess.PIPE, "text": True, "start_new_session": True} | options
    if os.name == "posix":  # a shell's background jobs, and their children, ignore Ctrl-C
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for one in [*psutil.Process(process.pid).children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        one.kill()


def python(*arguments, **options):
    return running(sys.executable, *arguments, env=os.environ | {"PYTHONPATH": str(ROOT)}, **options)
