"""What runs on a cluster's worker."""

import functools
import hashlib
import threading
from collections import deque
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from twin.model.errors import Cancelled, InputError
from twin.studies.workers.batch import WATCH_EVERY
from twin.studies.workers.parcels import run_pickled
from twin.studies.workers.threads import interrupt_thread

PACKAGES = ("twin", "policies")  # those that decide the figures
GRACE = 5.0  # seconds that a stopped job gets to clean up
_stopped: deque[str] = deque(maxlen=1000)  # the names of the latest batches that were given up

Outcome = tuple[bool, Any]  # whether the job failed, and its error or else its result


@functools.cache
def code_digest() -> str:
    """A hash of the source, which differs between commits but not between folders or line endings."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        spec = find_spec(package)
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            for name in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.py")):
                digest.update(f"{name}\0{(folder / name).read_text('utf-8')}\0".encode())
    return digest.hexdigest()


def other_code(worker: str) -> InputError:
    remedy = "Install the same commit on every worker as here, and start the workers again."
    return InputError(f"Worker {worker} has other code of Plant Twin under the same version number. {remedy}")


def work(parcel: bytes, batch: str, digest: str) -> Outcome:
    """Run one job until it ends or its batch is stopped.

    Its error is returned and not raised, so that the caller can tell it from the scheduler's.
    """
    from distributed import get_worker

    worker = get_worker().address
    if digest != code_digest():  # it joined after the caller had checked
        return True, other_code(worker)
    outcomes: list[Outcome] = []
    thread = threading.Thread(target=lambda: outcomes.append(_attempt(parcel, worker)), daemon=True)
    thread.start()
    while thread.is_alive() and batch not in _stopped:
        thread.join(WATCH_EVERY)
    interrupt_thread(thread)
    thread.join(GRACE)
    return outcomes[0] if outcomes else (True, Cancelled())


def stop(batch: str) -> None:
    _stopped.append(batch)


def _attempt(parcel: bytes, worker: str) -> Outcome:
    try:
        return False, run_pickled(parcel)
    except (OSError, MemoryError) as error:
        return True, InputError(f"Worker {worker} failed with {type(error).__name__}: {error}. Check that computer.")
    except Exception as error:
        error.add_note(f"It was raised on worker {worker}.")
        return True, error
