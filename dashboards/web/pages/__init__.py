"""The pages by the first part of their URL, in the order of the menu."""

from dashboards.web.pages import compare, history, overview, plant, resources, schedule

PAGES = {
    "overview": overview.PAGE,
    "compare": compare.PAGE,
    "schedule": schedule.PAGE,
    "resources": resources.PAGE,
    "plant": plant.PAGE,
    "history": history.PAGE,
}
