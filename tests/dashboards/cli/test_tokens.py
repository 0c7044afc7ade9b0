import pytest

from dashboards.access.tokens import Tokens
from dashboards.store import Store


def test_a_token_is_shown_once_kept_as_a_hash_and_revoked(on_the_store, path):
    twin = on_the_store
    secret = twin("token", "add", "MES", "--role", "operator").stdout.strip()
    other = twin("token", "add", "erp").stdout.strip()
    tokens = Tokens(Store(path))
    assert (tokens.verify(secret).name, tokens.verify(secret).role) == ("mes", "operator")
    listing = twin("token", "list").stdout
    assert "mes" in listing and "viewer" in listing
    assert secret not in listing and secret.encode() not in path.read_bytes()
    assert twin("token", "add", "mes").exit_code == 2
    assert twin("token", "revoke", "Mes").exit_code == 0
    assert tokens.verify(secret) is None
    assert tokens.all() == [tokens.verify(other)]


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        (("add", "two words"), "without spaces"),
        (("add", "mes", "--role", "operater"), 'Did you mean "operator"?'),
        (("revoke", "mes"), "There is no token"),
    ],
)
def test_mistakes_name_their_remedy(on_the_store, words, remedy):
    result = on_the_store("token", *words)
    assert (result.exit_code, remedy in result.stderr) == (2, True)
