"""A worker process: parcels come in on stdin, and their outcomes go out on stdout."""

import os
import pickle
import signal
import sys
import threading
from contextlib import suppress

import cloudpickle
import psutil

from twin.model import host_process
from twin.studies.workers.parcels import run_pickled


def serve(caller: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    host_process.claim()
    threading.Thread(target=_end_with, args=(caller,), daemon=True).start()
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a job prints must not pass for a reply
    reply = b"!"  # ready
    with suppress(EOFError, OSError):
        while True:
            replies.write(reply)
            replies.flush()
            reply = _outcome(pickle.load(sys.stdin.buffer))
    os._exit(0)


def _outcome(parcel: bytes) -> bytes:
    try:
        return cloudpickle.dumps((False, run_pickled(parcel)))
    except Exception as error:
        return cloudpickle.dumps((True, error))


def _end_with(caller: int) -> None:
    with suppress(psutil.NoSuchProcess):
        psutil.Process(caller).wait()
    os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
