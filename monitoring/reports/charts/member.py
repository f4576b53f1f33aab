"""Every chart of one member."""

from monitoring.reports.charts.history import history_charts
from monitoring.reports.charts.model import Chart
from monitoring.reports.charts.record import record_charts
from monitoring.reports.checks import bow_check
from monitoring.reports.dossier import Dossier
from monitoring.site.display import Display


def member_charts(dossier: Dossier, display: Display) -> list[Chart]:
    result, charts = dossier.result, []
    if dossier.excerpt:
        charts += record_charts(dossier.excerpt, result.fit, display, result.verdict)
    bow = bow_check(result)
    tolerance = bow.resistance if bow else None
    return charts + history_charts(dossier.history, result.drawn_n_cr, tolerance, display)
