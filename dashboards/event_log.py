"""An event log as a file, the same from the command line and from a download."""

from pathlib import Path
from typing import TYPE_CHECKING

from twin.model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def write_events(scenario: Scenario, events: "pd.DataFrame", path: Path) -> None:
    import scenarios

    def stamp(minutes: float) -> str:
        return scenario.clock.moment(minutes).isoformat()

    scenarios.write_frames(events.assign(start=events["start"].map(stamp), end=events["end"].map(stamp)), path)
