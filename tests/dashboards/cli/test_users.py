import os
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
from typer.testing import CliRunner

from dashboards.access.accounts import Accounts
from dashboards.cli.app import app
from dashboards.store import Store
from dashboards.web import serving
from tests.support.processes import is_gone, python, wait_for

PASSWORD = "a long password"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.sqlite"


@pytest.fixture
def twin(path):
    return lambda *words, typed=PASSWORD: CliRunner().invoke(app, [*words, "--store", str(path)], input=f"{typed}\n")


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


@pytest.mark.parametrize("option", [("--host", "0.0.0.0"), ("--url", "https://plans.example.com")])
def test_sharing_without_accounts_is_refused_before_listening(twin, option, monkeypatch):
    monkeypatch.setattr(serving, "listen", lambda *_: pytest.fail("it would have listened"))
    result = twin("serve", *option)
    assert (result.exit_code, "twin user add" in result.stderr) == (2, True)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_a_shared_server_asks_for_sign_in_and_stops_cleanly_on_sigterm(twin, path):
    twin("user", "add", "office")
    with serving.listen(0) as free:
        port = free.getsockname()[1]
    url = f"http://127.0.0.1:{port}"
    with python("-u", "-m", "dashboards", "serve", "--port", port, "--url", url, "--store", path) as server:
        assert any(url in line for line in server.stdout)
        assert build_opener(ProxyHandler({})).open(url).url.startswith(f"{url}/sign-in")
        workers = psutil.Process(server.pid).children()
        server.terminate()
        assert server.wait() == 0
        assert workers and wait_for(lambda: all(map(is_gone, workers)))
