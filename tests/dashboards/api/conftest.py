import pytest

from dashboards.store import Store
from dashboards.web.app import create_app
from tests.dashboards.api.saw_and_paint import TABLES
from tests.support.planning import InlineQueue, inline_services, publish_first


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "runs.sqlite")
    publish_first(inline_services(store), TABLES)
    return store


@pytest.fixture
def client(store):
    return create_app(store, InlineQueue(store)).test_client()
