"""What needs no browser."""

from dashboards.jobs import JobQueue
from dashboards.store import Store
from dashboards.web.app_factory import create_app
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from dashboards.work import perform

FIRST_STEPS = {"plant": "Open a plant", "history": "Nothing has run yet"}


def test_with_an_empty_store_every_page_says_where_to_start(tmp_path):
    store = Store(tmp_path / "runs.sqlite")
    with create_app(store, JobQueue(store, perform, lanes=0)).test_request_context():
        for name, page in PAGES.items():
            assert FIRST_STEPS.get(name, "Start with a plant") in str(page.show(Place(f"/{name}")))
