"""Accounts, kept in the store with their passwords hashed."""

import re
import secrets
from dataclasses import dataclass, field
from functools import cache

from werkzeug.security import check_password_hash, generate_password_hash

from dashboards.access.roles import check_role
from dashboards.store import Store
from dashboards.store.database import execute
from twin.model.errors import InputError, suggest

SHORTEST_PASSWORD = 10
LONGEST_PASSWORD = 200


@dataclass(frozen=True)
class Account:
    """One person who can sign in, with their role and the hash of their password."""

    name: str
    role: str
    password_hash: str = field(repr=False)


class Accounts:
    """The accounts in a store. Names are case-insensitive."""

    def __init__(self, store: Store) -> None:
        self._path = store.path

    def add(self, name: str, role: str, password: str) -> None:
        self.check_new(name, role)
        execute(self._path, "INSERT INTO accounts VALUES (?, ?, ?)", name.casefold(), role, _hash(password))

    def check_new(self, name: str, role: str) -> None:
        check_name(name)
        check_role(role)
        if self.find(name):
            raise InputError(f'"{name}" has an account already. Change it with `twin user password` or `role`.')

    def set_password(self, name: str, password: str) -> None:
        execute(
            self._path, "UPDATE accounts SET password_hash = ? WHERE name = ?", _hash(password), self.get(name).name
        )

    def set_role(self, name: str, role: str) -> None:
        check_role(role)
        execute(self._path, "UPDATE accounts SET role = ? WHERE name = ?", role, self.get(name).name)

    def remove(self, name: str) -> None:
        execute(self._path, "DELETE FROM accounts WHERE name = ?", self.get(name).name)

    def all(self) -> list[Account]:
        return [Account(*row) for row in execute(self._path, "SELECT * FROM accounts ORDER BY name")]

    def find(self, name: str) -> Account | None:
        rows = execute(self._path, "SELECT * FROM accounts WHERE name = ?", name.casefold())
        return Account(*rows[0]) if rows else None

    def get(self, name: str) -> Account:
        if account := self.find(name):
            return account
        raise InputError(f'"{name}" has no account. {suggest(name, (account.name for account in self.all()))}')

    def verify(self, name: str, password: str) -> Account | None:
        """Check a name and password. An unknown name takes as long as a wrong password."""
        account = self.find(name)
        if not check_password_hash(account.password_hash if account else _dummy_hash(), password):
            return None
        return account

    def session_key(self) -> str:
        """The key that signs session cookies. It is stored, so that a restart signs nobody out."""
        execute(self._path, "INSERT OR IGNORE INTO secrets VALUES ('session', ?)", secrets.token_hex(32))
        return execute(self._path, "SELECT secret FROM secrets WHERE name = 'session'")[0][0]


def check_name(name: str) -> None:
    if not re.fullmatch(r"[\w.@-]{1,64}", name):
        raise InputError(f'"{name}" cannot be a name. Use up to 64 letters, digits and . _ - @, without spaces.')


def _hash(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise InputError(f"Choose a password of {SHORTEST_PASSWORD} to {LONGEST_PASSWORD} characters.")
    return generate_password_hash(password)


@cache
def _dummy_hash() -> str:
    return generate_password_hash(secrets.token_hex())
