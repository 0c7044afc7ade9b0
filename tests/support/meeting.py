"""Making sure that several processes take part in a batch."""

import os

from tests.support.processes import wait_for


def meet(folder, count=2):
    """Returns this process's id, once `count` processes have come."""
    (folder / str(os.getpid())).touch()
    wait_for(lambda: len(list(folder.iterdir())) >= count)
    return os.getpid()
