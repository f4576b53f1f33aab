"""Every chart of one member."""

from monitoring.reports.charts.beam import beam_charts
from monitoring.reports.charts.history import history_charts
from monitoring.reports.charts.model import Chart
from monitoring.reports.charts.record import record_charts
from monitoring.reports.checks import bow_check
from monitoring.reports.dossier import Dossier
from monitoring.site.display import Display
from monitoring.stability import Beam


def survey_charts(dossier: Dossier, display: Display) -> list[Chart]:
    result, element, charts = dossier.result, dossier.member.element, []
    if isinstance(element, Beam) and (load := dossier.load_on_element):
        charts += beam_charts(element, load, display)
    if dossier.excerpt:
        charts += record_charts(dossier.excerpt, result.fit, display, result.verdict)
    return charts


def trend_charts(dossier: Dossier, display: Display) -> list[Chart]:
    bow = bow_check(dossier.result)
    tolerance = bow.resistance if bow else None
    return history_charts(dossier.history, dossier.result.drawn_n_cr, tolerance, display)
