"""A saw and a paint booth, open 06:00-14:00. A piece takes 10 minutes to saw and 5 to paint, so all times are plain
arithmetic. The dates lie in the past, so that no booking depends on today's date."""

A = {"order": "A", "product": "P", "quantity": 12, "due": "2025-03-03 10:00"}
B = {"order": "B", "product": "P", "quantity": 24, "due": "2025-03-04 07:00"}
C = {"order": "C", "product": "P", "quantity": 6, "due": "2025-03-04 12:00"}
TABLES = {
    "settings": {"name": "Shop", "start": "2025-03-03 06:00", "timezone": "Europe/Berlin", "objective": "tardiness"},
    "shifts": [{"calendar": "Days", "days": "Mon-Fri", "start": "06:00", "end": "14:00"}],
    "machines": [{"machine": "Saw", "calendar": "Days"}, {"machine": "Paint", "calendar": "Days"}],
    "routes": [
        {"product": "P", "step": 1, "machine": "Saw", "time_per_unit": 10},
        {"product": "P", "step": 2, "machine": "Paint", "time_per_unit": 5},
    ],
    "orders": [A, B],
}
SHOP = "/api/v1/plants/shop"


def monday(time):
    return f"2025-03-03T{time}:00+01:00"


def tuesday(time):
    return f"2025-03-04T{time}:00+01:00"


def booking(key, status, at, machine=None, order=None, **more):
    step = {"Saw": 1, "Paint": 2}.get(machine) if order else None
    return {"id": key, "status": status, "at": at, "machine": machine, "order": order, "step": step} | more
