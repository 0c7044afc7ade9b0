"""Serving the dashboard until Ctrl-C."""

import logging
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import closing
from typing import Any

import waitress

from dashboards import work
from dashboards.access.guard import MOST_REQUEST_BYTES
from dashboards.access.site import LOOPBACK, Site
from dashboards.jobs import JobQueue
from dashboards.store import Request, Store
from dashboards.web.app_factory import create_app
from twin.model.errors import InputError
from twin.model.host_process import freeze_heap

USUAL_PORT = 8050
THREADS = 8
CONNECTIONS = 400  # a browser keeps up to six open


def listen(port: int | None, host: str = LOOPBACK) -> socket.socket:
    """Open the server's socket. Without a port, take the usual one, or any free one if that is in use."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return listen(0, host)
        place, option = (f"Port {port} of {host}", "--port") if port else (host, "--host")
        raise InputError(f"{place} cannot be used: {error.strerror}. Choose another {option}.") from None


def serve(
    store: Store, listener: socket.socket, ready: Callable[[str], None], site: Site, first_run: Request | None = None
) -> None:
    """Serve until interrupted. `ready` is called with the dashboard's address."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how a service manager says Ctrl-C
    with closing(JobQueue(store, work.perform, work.warm_up)) as queue:
        if first_run:
            queue.submit(first_run)
        server = create_server(store, queue, listener, site)
        ready(site.address(listener.getsockname()[1]))
        server.run()


def create_server(store: Store, queue: JobQueue, listener: socket.socket, site: Site) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page asks for many things at once
    limits = {"threads": THREADS, "connection_limit": CONNECTIONS, "max_request_body_size": MOST_REQUEST_BYTES}
    limits["outbuf_overflow"] = sys.maxsize  # or large replies go through temporary files, and fail on a full disk
    app = create_app(store, queue, site)
    freeze_heap()
    return waitress.create_server(app, sockets=[listener], **limits)
