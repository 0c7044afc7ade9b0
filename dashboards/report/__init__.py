"""The management report: one HTML file that needs no server and no network."""

from dashboards.report.document import report_html

__all__ = ["report_html"]
