import shutil

import pytest

from dashboards.store import Store
from dashboards.web.app_factory import create_app
from tests.dashboards.api.saw_and_paint import TABLES
from tests.support.planning import InlineQueue, inline_services, publish_first


@pytest.fixture(scope="session")
def published_shop(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("shop") / "runs.sqlite")
    publish_first(inline_services(store), TABLES)
    return store.path


@pytest.fixture
def store(published_shop, tmp_path):
    return Store(shutil.copyfile(published_shop, tmp_path / "runs.sqlite"))


@pytest.fixture
def client(store):
    return create_app(store, InlineQueue(store)).test_client()
