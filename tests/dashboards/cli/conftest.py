import pytest
from typer.testing import CliRunner

from dashboards.cli.app import app


@pytest.fixture
def path(tmp_path):
    return tmp_path / "runs.sqlite"


@pytest.fixture
def on_the_store(path):
    """Runs a command with `path` as its store."""
    return lambda *words, typed="": CliRunner().invoke(app, [*words, "--store", str(path)], input=f"{typed}\n")
