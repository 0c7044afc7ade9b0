import os
import signal

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The browser tests go to one worker, where they share a browser and a server."""
    for item in items:
        if item.nodeid.startswith("tests/dashboards/web/"):
            item.add_marker(pytest.mark.xdist_group("browser"))


def pytest_configure():
    """A shell starts background jobs with Ctrl-C ignored, and the tests that press it would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.environ.setdefault("TWIN_COMPILE", "foreground")  # no test leaves a compiler running
