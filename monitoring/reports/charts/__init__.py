"""Charts as plain data, prepared once: plotly.js draws them on a page, matplotlib in the PDF."""

from monitoring.reports.charts.member import survey_charts, trend_charts
from monitoring.reports.charts.model import Axis, Chart, Guide, Trace
from monitoring.reports.charts.record import record_charts

__all__ = ["Axis", "Chart", "Guide", "Trace", "record_charts", "survey_charts", "trend_charts"]
