"""The fixture is a store of format 2. It is never written again: later versions must go on reading it.

One saw takes ten minutes a piece. Version 2 has orders A and B of six pieces each. By 07:00, three of A are booked.
"""

import shutil
from datetime import datetime

from dashboards.planning import Booking
from dashboards.store import Store
from dashboards.web.app_factory import create_app
from dashboards.web.pages import PAGES
from dashboards.web.place import Place
from tests.support.planning import inline_services
from tests.support.processes import ROOT


def test_its_versions_draft_bookings_and_answer_go_on_working_and_every_page_opens(tmp_path):
    store = Store(shutil.copyfile(ROOT / "tests/fixtures/format2/store.sqlite", tmp_path / "runs.sqlite"))
    services = inline_services(store)
    planning = services.planning
    assert [(one.number, one.who) for one in store.boards.versions("shop")] == [(2, "bob"), (1, "ann")]
    [draft] = store.boards.drafts("shop")
    with create_app(store, services.queue).test_request_context():
        for query in ("board=shop", f"draft={draft.id}", f"run={store.boards.versions('shop')[-1].run}"):
            for name, page in PAGES.items():
                assert "Shop" in str(page.show(Place(f"/{name}?{query}"))), (name, query)

    again = Booking("paused", datetime(2027, 3, 1, 7), "Saw", "A", 1, quantity=2)
    assert not planning.book("shop", [("2", again)], "olga")[0].is_new
    accepted = planning.apply(store.runs("promise")[0].id, "accept", "ann")
    assert planning.publish(accepted.id, accepted.run, "ann").number == 3
    done = services.findings(planning.published("shop").run.id).best.orders["planned"]
    assert done.round(6).to_dict() == {"A": 90, "B": 150, "C": 180}
