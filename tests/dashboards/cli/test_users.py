from functools import partial

import pytest

from dashboards.access.accounts import Accounts
from dashboards.store import Store

PASSWORD = "a long password"


@pytest.fixture
def twin(on_the_store):
    return partial(on_the_store, typed=PASSWORD)


def test_accounts_are_added_changed_and_removed_and_no_password_is_kept(twin, path):
    assert twin("user", "add", "Night-Shift", "--role", "planner").exit_code == 0
    assert twin("user", "add", "office").exit_code == 0
    assert twin("user", "list").stdout.split()[-4:] == ["night-shift", "planner", "office", "viewer"]
    accounts = Accounts(Store(path))
    assert PASSWORD.encode() not in path.read_bytes()
    assert len({account.password_hash for account in accounts.all()}) == 2  # salted
    twin("user", "password", "office", typed="a longer password")
    twin("user", "role", "office", "planner")
    twin("user", "remove", "night-shift")
    assert accounts.verify("office", PASSWORD) is None
    assert accounts.all() == [accounts.verify("office", "a longer password")]
    assert accounts.get("office").role == "planner"


@pytest.mark.parametrize(
    ("words", "typed", "remedy"),
    [
        (("add", "office"), "short", "10 to 200 characters"),
        (("add", "two words"), PASSWORD, "without spaces"),
        (("add", "office", "--role", "planer"), PASSWORD, 'Did you mean "planner"?'),
        (("remove", "office"), "", "has no account"),
    ],
)
def test_mistakes_name_their_remedy(twin, words, typed, remedy):
    result = twin("user", *words, typed=typed)
    assert (result.exit_code, remedy in result.stderr) == (2, True)


def test_a_name_is_taken_once(twin):
    assert [twin("user", "add", name).exit_code for name in ("office", "Office")] == [0, 2]
