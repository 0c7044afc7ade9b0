"""Bearer tokens for the JSON API. The store keeps only their hashes."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from dashboards.access.accounts import check_name
from dashboards.access.roles import check_role
from dashboards.store import Store
from dashboards.store.database import execute
from twin.model.errors import InputError, suggest

PREFIX = "twin_"  # so that a token that has leaked into a file can be recognised
# Made when it is first needed, so that a store without tokens stays as it is.
_TABLE = """CREATE TABLE IF NOT EXISTS tokens (
    name TEXT PRIMARY KEY, role TEXT NOT NULL, created TEXT NOT NULL, hash TEXT NOT NULL UNIQUE
)"""


@dataclass(frozen=True)
class Token:
    """An API token. `name` says which system holds it, and is recorded with what that system does."""

    name: str
    role: str
    created: datetime


class Tokens:
    """The API tokens in a store. Names are case-insensitive."""

    def __init__(self, store: Store) -> None:
        self._path = store.path

    def add(self, name: str, role: str) -> str:
        """Create a token and return its secret, which cannot be read again."""
        check_name(name)
        check_role(role)
        if self._where("name = ?", name.casefold()):
            raise InputError(f'There is a token "{name}" already. Choose another name, or `twin token revoke` it.')
        secret = PREFIX + secrets.token_urlsafe(32)
        created = datetime.now(UTC).isoformat()
        execute(self._path, _TABLE)
        execute(self._path, "INSERT INTO tokens VALUES (?, ?, ?, ?)", name.casefold(), role, created, _hash(secret))
        return secret

    def revoke(self, name: str) -> None:
        if not self._where("name = ?", name.casefold()):
            raise InputError(f'There is no token "{name}". {suggest(name, (token.name for token in self.all()))}')
        execute(self._path, "DELETE FROM tokens WHERE name = ?", name.casefold())

    def all(self) -> list[Token]:
        return self._where("TRUE")

    def verify(self, secret: str) -> Token | None:
        return next(iter(self._where("hash = ?", _hash(secret))), None)

    def _where(self, condition: str, *values: str) -> list[Token]:
        if not execute(self._path, "SELECT 1 FROM sqlite_master WHERE name = 'tokens'"):
            return []
        rows = execute(self._path, f"SELECT name, role, created FROM tokens WHERE {condition} ORDER BY name", *values)
        return [Token(name, role, datetime.fromisoformat(created)) for name, role, created in rows]


def _hash(secret: str) -> str:
    """256 random bits cannot be guessed, so unlike a password they need no salt and no slow hash."""
    return hashlib.sha256(secret.encode()).hexdigest()
