"""The checks that every request passes before a page, a callback or a download sees it."""

import sqlite3
from typing import Any

from flask import Flask, Response, abort, current_app, g, jsonify, request

from dashboards.access.accounts import Accounts
from dashboards.access.roles import Right, may, roles_with
from dashboards.access.signing_in import OPEN_TO_ALL, require_sign_in
from dashboards.access.site import Site
from dashboards.access.tokens import Tokens
from dashboards.store import Store
from dashboards.store.database import read_only
from scenarios.carriers.input_files import MAX_FILE_BYTES, MEGABYTE
from twin.model.errors import InputError

MOST_REQUEST_BYTES = MAX_FILE_BYTES * 4 // 3 + 4 * MEGABYTE  # uploads come as base64
FRAME_ENDPOINTS = "FRAME_ENDPOINTS"  # in the app's config: those that every role needs, and that hold no data
_HEADERS = {
    "Content-Security-Policy": "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def protect(server: Flask, store: Store, site: Site) -> None:
    server.config["MAX_CONTENT_LENGTH"] = MOST_REQUEST_BYTES
    server.before_request(lambda: _check_request(site))
    server.after_request(_add_headers)
    server.add_url_rule("/health", "health", lambda: _health(store))
    if site.is_shared:
        require_sign_in(server, accounts_for(store), Tokens(store), site)
        server.before_request(_check_role)
        server.before_request(_enforce_read_only)
        server.teardown_request(_release)


def accounts_for(store: Store) -> Accounts:
    """The accounts for a shared server. Raises if there are none."""
    accounts = Accounts(store)
    if not accounts.all():
        raise InputError("A shared dashboard needs accounts. Add one first: twin user add NAME --role planner")
    return accounts


def may_change() -> bool:
    return may(Right.PLAN)


def _check_request(site: Site) -> None:
    host = request.headers.get("Host", "")
    origin = request.headers.get("Origin")
    if not site.answers_to(host):
        abort(400, "Plant Twin does not answer to this name. Use the address that it printed, or start it with --url.")
    from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Mode") == "navigate"
    if (origin is not None and not site.is_own(origin, host)) or (from_elsewhere and not is_link):
        abort(403, "This request came from another site's page. Behind a proxy, start Plant Twin with --url.")
    if (request.content_length or 0) > MOST_REQUEST_BYTES:
        abort(413, f"An upload may have {MAX_FILE_BYTES // MEGABYTE} MB at most.")


def _check_role() -> None:
    if request.endpoint is None or request.endpoint in (*OPEN_TO_ALL, "access.sign_out"):
        return
    if request.method in ("GET", "HEAD", "OPTIONS"):
        usual = Right.LOOK
    else:
        usual = Right.PLAN
    needed = getattr(current_app.view_functions[request.endpoint], "needs", usual)
    if request.endpoint in current_app.config.get(FRAME_ENDPOINTS, ()):
        needed = Right.SEE_QUEUES
    if not may(needed):
        abort(403, f"The role {g.caller.role} may not {needed.value}. That needs {' or '.join(roles_with(needed))}.")


def _enforce_read_only() -> None:
    """Make the store read-only for this request, whichever callback runs, unless the caller may plan."""
    g.rights = read_only.set(not may(Right.PLAN))


def _release(_: BaseException | None) -> None:
    if rights := g.pop("rights", None):
        read_only.reset(rights)


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _health(store: Store) -> Any:
    try:
        store.runs(limit=1)
    except sqlite3.Error:
        return jsonify(status="the store cannot be read"), 503
    return jsonify(status="ok")
