"""Who is calling: an account, by Flask's signed cookie, or an API token. Each is looked up again for every request."""

import hashlib
import re
import threading
import time
from datetime import timedelta
from typing import Any

from flask import Blueprint, Flask, abort, g, redirect, render_template, request, session, url_for
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from dashboards.access.accounts import Account, Accounts
from dashboards.access.site import Site
from dashboards.access.tokens import Token, Tokens

SESSION_LIFETIME = timedelta(hours=12)
MOST_ATTEMPTS = 5  # for one name from one address, within the window
ATTEMPT_WINDOW = 60.0  # seconds
MOST_FORM_BYTES = 16_384
OPEN_TO_ALL = ("health", "look", "access.sign_in")
API = "/api/"


def require_sign_in(server: Flask, accounts: Accounts, tokens: Tokens, site: Site) -> None:
    server.config.update(
        SECRET_KEY=accounts.session_key(),
        PERMANENT_SESSION_LIFETIME=SESSION_LIFETIME,
        SESSION_COOKIE_NAME="plant_twin",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=site.is_encrypted,
    )
    authenticator = _Authenticator(accounts, tokens)
    pages = Blueprint("access", __name__, template_folder=".")
    pages.add_url_rule("/sign-in", "sign_in", authenticator.sign_in, methods=["GET", "POST"])
    pages.add_url_rule("/sign-out", "sign_out", authenticator.sign_out, methods=["POST"])
    server.register_blueprint(pages)
    server.before_request(authenticator.admit)


class _Authenticator:
    def __init__(self, accounts: Accounts, tokens: Tokens) -> None:
        self._accounts = accounts
        self._tokens = tokens
        self._lock = threading.Lock()
        self._attempts: list[tuple[float, object]] = []

    def admit(self) -> Any:
        if request.endpoint == "health":
            return None
        g.caller = self._caller()
        if g.caller or request.endpoint in OPEN_TO_ALL:
            return None
        if request.path.startswith(API):
            remedy = 'Send a valid token as "Authorization: Bearer TOKEN". `twin token add` makes one.'
            raise Unauthorized(remedy, www_authenticate=WWWAuthenticate("Bearer"))
        if request.method == "GET" and not request.path.startswith(("/_", "/assets/")):
            return redirect(url_for("access.sign_in", then=request.full_path.rstrip("?")))
        return abort(401, "Sign in again: reload the page.")

    def _caller(self) -> Account | Token | None:
        """The account or token that sent the request, if any. A token is accepted by the API only."""
        sent = request.authorization
        if request.path.startswith(API) and sent and sent.type == "bearer":
            return self._tokens.verify(sent.token or "")
        account = self._accounts.find(session["name"]) if "name" in session else None
        if account and _session_stamp(account) == session.get("stamp"):
            return account
        return None

    def sign_in(self) -> Any:
        if request.method != "POST":
            return _form()
        request.max_content_length = MOST_FORM_BYTES
        name = request.form.get("name", "").strip()
        who = request.remote_addr, name.casefold()
        if not self._may_try(who):
            return _form(name, "Too many attempts. Wait a minute, then try again."), 429
        if (account := self._accounts.verify(name, request.form.get("password", ""))) is None:
            return _form(name, "The name or the password is wrong."), 401
        self._forget(who)
        session.clear()
        session.update(name=account.name, stamp=_session_stamp(account))
        then = request.args.get("then", "")
        return redirect(then if re.fullmatch(r"/(?!/)[\w/.?&=%+@~-]*", then) else "/", 303)

    def sign_out(self) -> Any:
        session.clear()
        return redirect(url_for("access.sign_in"), 303)

    def _may_try(self, who: object) -> bool:
        with self._lock:
            now = time.monotonic()
            self._attempts = [attempt for attempt in self._attempts if attempt[0] > now - ATTEMPT_WINDOW]
            if sum(other == who for _, other in self._attempts) >= MOST_ATTEMPTS:
                return False
            self._attempts.append((now, who))
            return True

    def _forget(self, who: object) -> None:
        with self._lock:
            self._attempts = [attempt for attempt in self._attempts if attempt[1] != who]


def _session_stamp(account: Account) -> str:
    """The account's mark in its sessions. It changes with the password, which ends them."""
    return hashlib.sha256(account.password_hash.encode()).hexdigest()


def _form(name: str = "", problem: str = "") -> str:
    return render_template("sign-in.html", name=name, problem=problem)
