"""Serving the dashboard until Ctrl-C."""

import logging
import socket
from collections.abc import Callable
from contextlib import closing

import waitress

from dashboards import work
from dashboards.jobs import JobQueue
from dashboards.store import Store
from dashboards.web.app import create_app
from twin.model.errors import InputError

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8050
THREADS = 8


def listen(port: int | None) -> socket.socket:
    """Without a port: the usual one, or any free one if that is taken."""
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another --port.") from None


def serve(store: Store, listener: socket.socket, ready: Callable[[str], None]) -> None:
    """`ready` is told the dashboard's address."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page asks for many things at once
    with closing(JobQueue(store, work.perform, work.warm_up)) as queue:
        server = waitress.create_server(create_app(store, queue), sockets=[listener], threads=THREADS)
        ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}")
        server.run()
