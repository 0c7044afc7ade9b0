"""Running a plant from one published plan. Pages and the JSON API share this, and it knows neither.

`service` is the way in. `bookings` turns the floor's events into its state, `lineage` records what a set of tables
was derived from, `merging` joins two sets that were changed side by side, `differences` says how two sets differ,
and `offers` keeps what an answer can be applied as.
"""

from dashboards.planning.bookings import Booking
from dashboards.planning.service import PLAN_KINDS, Planning, PlanSource, Published, Receipt

__all__ = ["PLAN_KINDS", "Booking", "PlanSource", "Planning", "Published", "Receipt"]
