"""Running a plant from one published plan. Pages and the JSON API share this, and it knows neither.

`service` is the way in. `bookings` turns the floor's events into its state, and `queues` says what is next on each
machine. `tables` makes new tables from stored ones: `lineage` records their origin, `merging` joins two sets that were
changed side by side, and `differences` says how two differ. `offers` keeps what an answer can be applied as.
"""

from dashboards.planning.bookings import Booking
from dashboards.planning.service import PLAN_KINDS, BookingReceipt, Planning, PlanSource, Published

__all__ = ["PLAN_KINDS", "Booking", "BookingReceipt", "PlanSource", "Planning", "Published"]
