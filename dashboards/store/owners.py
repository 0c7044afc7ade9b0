"""Which server an unfinished run belongs to. Several may share a store, and any of them may have been killed."""

import psutil


def this_process() -> str:
    return _mark(psutil.Process())


def is_alive(owner: str) -> bool:
    try:
        process = psutil.Process(int(owner.partition("@")[0]))
        return _mark(process) == owner and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _mark(process: psutil.Process) -> str:
    return f"{process.pid}@{process.create_time():.0f}"  # ids are used again
