"""A member's page: its last survey, under a verdict that later passes replace in the browser."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from markupsafe import Markup

from monitoring.reports.charts import survey_charts, trend_charts
from monitoring.reports.checks import (
    CheckRow,
    bow_against_tolerance,
    check_rows,
    critical_load_facts,
    implication_rows,
    not_checked,
    partial_factors,
)
from monitoring.reports.dashboard.alerts import EventLine
from monitoring.reports.dashboard.rendering import render, script_json
from monitoring.reports.dashboard.standing import Standing, meter
from monitoring.reports.dashboard.static_files import assets_version
from monitoring.reports.dossier import Dossier
from monitoring.reports.facts import comparison_facts, fit_facts, fit_notes, reading_facts
from monitoring.reports.files import read_start
from monitoring.reports.inputs import input_facts, section_picture
from monitoring.reports.stresses import stress_table
from monitoring.site import Site

FAILED = "failed"
"""The version of a page that holds the verdict alone. It matches none, so each pass tries again."""

_VERSION_WITHIN = 96


@dataclass(frozen=True)
class Frame:
    """What a page has whether or not its survey can be drawn."""

    site: Site
    standing: Standing
    version: str
    feed: str
    regions: Mapping[str, Markup]


def page_version(site: Site, standing: Standing, result_at: float | None) -> str:
    """Return a token that changes when the page must be rewritten, not with every new load."""
    verdict = standing.verdict
    alerts = [(alert.level, alert.state, alert.since) for alert in standing.alerts]
    rules = [reason.rule for reason in verdict.reasons]
    parts = (assets_version(), site.digest, result_at, verdict.level, rules, alerts)
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def has_version(page: Path, version: str) -> bool:
    return f'data-version="{version}"'.encode() in read_start(page, _VERSION_WITHIN)


def render_member(frame: Frame, dossier: Dossier, events: Sequence[EventLine]) -> Markup:
    display, result, fit = frame.site.display, dossier.result, dossier.result.fit
    charts = survey_charts(dossier, display) + trend_charts(dossier, display)
    estimate = fit_facts(fit, display, bow_against_tolerance(result, display)) if fit else []
    picture = section_picture(dossier.member, display)
    return render(
        "member.html",
        **_context(frame),
        dossier=dossier,
        surveyed=display.time(result.verdict.at),
        charts={chart.key: chart for chart in charts},
        chart_data=script_json({"zone": str(display.zone), "charts": charts}),
        estimate=estimate and estimate + comparison_facts(result, display),
        notes=fit_notes(fit) if fit else [],
        implications=implication_rows(result, display),
        stresses=stress_table(dossier, display),
        checked_load=None if result.verdict.load is None else display.force(result.verdict.load),
        checks=[(row, _bar(row, dossier)) for row in check_rows(result, display)],
        not_checked=not_checked(result),
        critical_loads=critical_load_facts(result, display),
        factors=partial_factors(result),
        section=Markup(picture or ""),
        inputs=input_facts(dossier.member, display),
        readings=reading_facts(result, display),
        events=events,
    )


def render_failure(frame: Frame) -> Markup:
    return render("member_failed.html", **_context(frame) | {"version": FAILED})


def _bar(row: CheckRow, dossier: Dossier) -> Markup:
    limits = dossier.member.keys.limits
    if row.role == "information":
        return Markup()
    if row.role == "detailing":
        return meter(row.value, 1.0)
    if row.value == dossier.result.verdict.stress_ratio:
        return meter(row.value, limits.stress_warning, limits.stress_critical)
    return meter(row.value, limits.utilisation_warning, limits.utilisation_critical)


def _context(frame: Frame) -> dict[str, Any]:
    return {**vars(frame), "root": "../", "page_key": frame.standing.id}
