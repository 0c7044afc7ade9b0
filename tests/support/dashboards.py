"""A filled store, a server for it, and the requests that Dash's own pages make."""

import json
import shutil
import threading
from contextlib import contextmanager

from dashboards.access.site import Site
from dashboards.store import Store
from dashboards.web import serving
from tests.support.processes import ROOT, wait_for

CALLBACK = "/_dash-update-component"


def format_1_store(folder):
    """A finished comparison, an unfinished one, and the accounts `planner` and `viewer`."""
    return Store(shutil.copyfile(ROOT / "tests/fixtures/format1/store.sqlite", folder / "runs.sqlite"))


def credentials(name):
    return {"name": name, "password": f"{name}'s password"}


def call(callback, values=None, key="x"):
    """The body that calls an entry of /_dash-dependencies. `values` are by id; `key` stands in for wildcards."""

    def filled(name, attribute):
        value = (values or {}).get(name, 1 if name != "place" else "/overview")
        if not name.startswith("{"):
            return {"id": name, "property": attribute, "value": value}
        pattern = json.loads(name)
        one = {"id": {part: key if isinstance(it, list) else it for part, it in pattern.items()}}
        one |= {"property": attribute, "value": value}
        return [one] if ["ALL"] in pattern.values() else one

    inputs, state = ([filled(one["id"], one["property"]) for one in callback[kind]] for kind in ("inputs", "state"))
    names = [] if callback.get("no_output") else callback["output"].strip(".").split("...")
    outputs = [filled(*name.rsplit(".", 1)) for name in names]
    first = inputs[0][0] if isinstance(inputs[0], list) else inputs[0]
    name = first["id"]
    name = name if isinstance(name, str) else json.dumps(name, sort_keys=True, separators=(",", ":"))
    return {
        "output": callback["output"],
        "outputs": outputs[0] if len(outputs) == 1 and not callback["output"].startswith("..") else outputs,
        "inputs": inputs,
        "state": state,
        "changedPropIds": [f"{name}.{first['property']}"],
    }


def opening(callbacks, url):
    """The body that opens a page."""
    body = call(next(one for one in callbacks if "page.children" in one["output"]), {"place": None})
    path, mark, query = url.partition("?")
    for one in body["inputs"]:
        one["value"] = {"pathname": path, "search": mark + query}.get(one["property"])
    return body


@contextmanager
def shared_server(store, queue):
    """The address of a dashboard that asks for sign-in, served on loopback by a thread of this process."""
    with serving.listen(0) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = serving.create_server(store, queue, listener, Site(url=url))
        threading.Thread(target=server.run, daemon=True).start()
        try:
            yield url
        finally:
            server.trigger.pull_trigger(server.close)
            wait_for(lambda: listener.fileno() < 0)
            server.task_dispatcher.shutdown()
