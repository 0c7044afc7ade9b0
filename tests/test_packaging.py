"""Plant Twin as a user installs it: outside the checkout, in a new environment that nothing may write to.

To stay quick and off the network, that environment borrows this one's dependencies and compiled code.
"""

import ast
import json
import os
import re
import shutil
import signal
import stat
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

import scenarios
from tests.support.processes import ROOT, is_gone, running, wait_for

PACKAGES = ("twin", "scenarios", "policies", "dashboards")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def files_in(folder, names=PACKAGES):
    paths = (path for name in names for path in (folder / name).rglob("*"))
    return {path.relative_to(folder) for path in paths if path.is_file() and "__pycache__" not in path.parts}


def wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("There is no git on PATH.")
    git = ("git", "-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), ("commit", "--no-verify", "-m", "All")):
        run(*git, *step, cwd=source, env={name: it for name, it in os.environ.items() if not name.startswith("GIT_")})
    return f"git+{source.as_uri()}"


class Installation:
    def __init__(self, folder, package):
        self.source, self.home, self.prefix = folder / "source", folder / "home", folder / "environment"
        for name in PACKAGES:
            shutil.copytree(ROOT / name, self.source / name, ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "README.md", ".gitignore"):
            shutil.copy(ROOT / name, self.source)
        self.home.mkdir()
        venv.create(self.prefix, symlinks=os.name == "posix")
        paths = sysconfig.get_paths("venv", {"base": self.prefix, "platbase": self.prefix})
        self.site, self.scripts = Path(paths["purelib"]), Path(paths["scripts"])
        (self.site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        variables |= {"PYTHONUNBUFFERED": "1"}
        self.options = {"cwd": self.home, "env": variables}
        alone = ("--no-index", "--no-deps", "--no-build-isolation", "--ignore-installed", "--no-cache-dir")
        self.run("python", "-m", "pip", "install", *alone, package(self.source))

    def run(self, program, *arguments):
        return run(self.scripts / program, *arguments, **self.options)

    def allow_writing(self, allowed):
        for path in (self.site, *self.site.rglob("*")):
            mode = path.stat().st_mode
            path.chmod(mode | stat.S_IWUSR if allowed else mode & ~0o222)

    def state(self):
        """Permissions do not stop root, so the test also looks for changes."""
        return {path: path.stat().st_mtime_ns for path in self.site.rglob("*")}


@pytest.fixture(params=[wheel, git_url])
def installed(request, tmp_path):
    installation = Installation(tmp_path, request.param)
    installation.allow_writing(False)
    yield installation
    installation.allow_writing(True)


def test_compare_and_demo_run_from_a_read_only_installation(installed):
    before = installed.state()
    assert files_in(installed.site) == files_in(installed.source)
    where, *examples = installed.run(
        "python", "-c", "import scenarios as s; print(s.__file__, *s.examples(), sep='\\n')"
    ).splitlines()
    assert Path(where).is_relative_to(installed.site)
    assert examples == list(scenarios.examples())

    rules = ("--policy", "edd", "--policy", "spt")
    compared = json.loads(installed.run("twin", "compare", "tobacco", *rules, "--replications", "20", "--json"))
    assert [entry["policy"] for entry in compared["policies"]] == ["edd", "spt"]

    options = (
        "--example",
        "polymer-small",
        "--seconds",
        "0.1",
        "--port",
        "0",
        "--no-browser",
        "--store",
        "runs.sqlite",
    )
    with running(installed.scripts / "twin", "demo", *options, **installed.options) as demo:
        found = next(filter(None, (re.search(r"(http://127.0.0.1:\d+)/overview\?run=(\w+)", it) for it in demo.stdout)))
        fetch = build_opener(ProxyHandler({})).open
        assets = re.findall(r'(?:src|href)="(/[^"]+)"', fetch(found[0]).read().decode())
        assert {"/look.css", "/assets/pages.js"} <= {asset.partition("?")[0] for asset in assets}
        assert all(fetch(found[1] + asset).read() for asset in assets)
        assert b"Plotly" in fetch(f"{found[1]}/download/run/{found[2]}/report.html").read()
        children = psutil.Process(demo.pid).children(recursive=True)
        demo.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        demo.wait()
        assert children and wait_for(lambda: all(map(is_gone, children)))
    assert installed.state() == before


def imports_of(path):
    for node in ast.walk(ast.parse((ROOT / path).read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.fixture(scope="module")
def imports():
    return {path: set(imports_of(path)) for path in files_in(ROOT) if path.suffix == ".py"}


def test_every_import_is_a_declared_dependency(imports):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [name for extra in ("cluster", "cpsat") for name in project["optional-dependencies"][extra]]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in (*project["dependencies"], *extras)}
    declared |= {"llvmlite", "ortools"}  # numba and pyjobshop each fix the version that they need
    providers = packages_distributions()
    foreign = set().union(*imports.values()) - {*PACKAGES, *sys.stdlib_module_names}
    sources = {name: {one.lower().replace("_", "-") for one in providers.get(name, [name])} for name in foreign}
    assert [name for name in foreign if not sources[name] & declared] == []


def test_nothing_assumes_fork_posix_or_unpickles_for_the_dashboard(imports):
    only_posix = re.compile(r"os\.(fork|killpg|getuid|setsid)|SIG(KILL|ALRM|HUP|USR)|get_context\((?!\"spawn)|\"/tmp")
    assert [path for path in imports if only_posix.search((ROOT / path).read_text("utf-8"))] == []
    assert [path for path, names in imports.items() if names & {"fcntl", "resource", "pwd", "termios"}] == []
    picklers = {path.parent for path, names in imports.items() if names & {"pickle", "cloudpickle", "shelve"}}
    assert picklers == {Path("twin/studies/workers"), Path("twin/engine/compiler")}


def test_every_dependency_has_a_lower_bound_and_those_used_privately_an_upper_one():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["cluster"], *extras["cpsat"]]
    assert [one for one in required if ">=" not in one] == []
    capped = {re.match(r"[\w-]+", one)[0] for one in required if "<" in one}
    private = re.compile(
        r"(?m)^\s*(?:from|import) (\w+)(?:\.[\w.]*)?(?:\._[a-z]| import .*\b_[a-z])|^from (numba)\.core"
    )
    sources = ((ROOT / path).read_text("utf-8") for path in files_in(ROOT) if path.suffix == ".py")
    used = {name for source in sources for match in private.findall(source) for name in match if name}
    assert {"dash", "numba"} <= used - set(PACKAGES) <= capped
