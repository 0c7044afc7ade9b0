"""Putting the dashboard together."""

from importlib.resources import files
from pathlib import Path

from dash import Dash, _dash_renderer
from flask import Flask, Response

from dashboards.access.guard import FRAME_ENDPOINTS, protect
from dashboards.access.site import Site
from dashboards.jobs import JobQueue
from dashboards.store import Store
from dashboards.web import shell, wiring
from dashboards.web.api import add_api
from dashboards.web.downloads import downloads
from dashboards.web.services import Services

REACT = "19.2.4"  # Mantine needs 19, and Dash starts with 18


def create_app(store: Store, queue: JobQueue, site: Site | None = None) -> Flask:
    _dash_renderer._set_react_version(REACT)
    server = Flask(__name__, static_folder=None)
    protect(server, store, site or Site())
    server.extensions["plant_twin"] = Services(store, queue)
    server.register_blueprint(downloads)
    add_api(server)
    look = files("dashboards.views").joinpath("look.css").read_bytes()
    server.add_url_rule("/look.css", "look", lambda: Response(look, mimetype="text/css"))
    own = set(server.view_functions)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash documents a Flask app here
        title="Plant Twin",
        update_title="",
        assets_folder=str(Path(__file__).with_name("assets")),
        assets_path_ignore=["^board$"],  # modules, which pages.js imports
        external_stylesheets=["/look.css"],
        suppress_callback_exceptions=True,  # pages bring their own components
        add_log_handler=False,
        enable_mcp=False,
    )
    server.config[FRAME_ENDPOINTS] = server.view_functions.keys() - own  # each callback checks the role itself
    app.index_string = app.index_string.replace("<html>", '<html lang="en">').replace(
        "{%favicon%}", '<link rel="icon" href="/assets/logo.svg">'
    )
    app.layout = shell.frame()
    wiring.connect(app)
    return server
