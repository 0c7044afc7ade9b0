"""From a production log to a twin of the plant that wrote it."""

from scenarios.logs.calibrator import Calibration, calibrate
from scenarios.logs.log_columns import COLUMNS
from scenarios.logs.log_files import read_log
from twin.analysis.calibration.production_log import Log

__all__ = ["COLUMNS", "Calibration", "Log", "calibrate", "read_log"]
