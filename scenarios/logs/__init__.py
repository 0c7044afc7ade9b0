"""From a production log to a twin of the plant that wrote it."""

from scenarios.logs.calibrating import Calibration, calibrate
from scenarios.logs.columns import COLUMNS
from scenarios.logs.reading import read_log
from twin.analysis.calibration.records import Log

__all__ = ["COLUMNS", "Calibration", "Log", "calibrate", "read_log"]
