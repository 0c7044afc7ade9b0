import pytest

from dashboards.access.site import Site
from dashboards.jobs import JobQueue
from dashboards.web.app_factory import create_app
from dashboards.work import perform
from tests.support.dashboards import credentials, format_1_store


@pytest.fixture
def store(tmp_path):
    return format_1_store(tmp_path)


@pytest.fixture
def app_for(store):
    """Nothing listens: Flask's test client calls the app directly, whatever site it is set up for."""
    return lambda site: create_app(store, JobQueue(store, perform, lanes=0), site)


@pytest.fixture
def shared(app_for):
    return app_for(Site("0.0.0.0"))


@pytest.fixture
def signed_in(shared):
    def sign_in(name):
        client = shared.test_client()
        assert client.post("/sign-in", data=credentials(name)).status_code == 303
        return client

    return sign_in
