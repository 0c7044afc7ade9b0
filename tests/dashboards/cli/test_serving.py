"""serve and demo. The browser tests go through what they serve."""

import os
import socket
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

from dashboards.web import serving
from tests.support.processes import is_gone, python, wait_for


def test_bad_options_are_refused_before_any_work(on_the_store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = on_the_store("serve", "--port", str(taken.getsockname()[1]), "--no-browser")
    unknown = on_the_store("demo", "--example", "tobaco", "--no-browser")
    assert (busy.exit_code, "--port" in busy.stderr) == (2, True)
    assert (unknown.exit_code, 'Did you mean "tobacco"?' in unknown.stderr) == (2, True)


@pytest.mark.parametrize("option", [("--host", "0.0.0.0"), ("--url", "https://plans.example.com")])
def test_sharing_without_accounts_is_refused_before_listening(on_the_store, option, monkeypatch):
    monkeypatch.setattr(serving, "listen", lambda *_: pytest.fail("it would have listened"))
    result = on_the_store("serve", *option)
    assert (result.exit_code, "twin user add" in result.stderr) == (2, True)


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_a_shared_server_asks_for_sign_in_and_stops_cleanly_on_sigterm(on_the_store, path):
    on_the_store("user", "add", "office", typed="a long password")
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
