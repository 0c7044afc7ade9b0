"""The pages by the first part of their URL, in the order of the menu."""

from dashboards.web.pages import (
    compare,
    draft,
    history,
    load,
    machine,
    overview,
    performance,
    plant,
    promise,
    replan,
    resources,
    schedule,
    stress,
    today,
    whatif,
)

PAGES = {
    "today": today.PAGE,
    "draft": draft.PAGE,
    "overview": overview.PAGE,
    "compare": compare.PAGE,
    "schedule": schedule.PAGE,
    "resources": resources.PAGE,
    "load": load.PAGE,
    "whatif": whatif.PAGE,
    "stress": stress.PAGE,
    "replan": replan.PAGE,
    "promise": promise.PAGE,
    "machine": machine.PAGE,
    "performance": performance.PAGE,
    "plant": plant.PAGE,
    "history": history.PAGE,
}
