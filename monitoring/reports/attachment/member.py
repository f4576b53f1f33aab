"""A member's chapter of the attachment."""

from monitoring.assessment import Verdict
from monitoring.reports.attachment.document import Block, Chapter, plots, section
from monitoring.reports.charts import survey_charts, trend_charts
from monitoring.reports.checks import (
    bow_against_tolerance,
    check_rows,
    critical_load_facts,
    implication_rows,
    not_checked,
    partial_factors,
)
from monitoring.reports.dossier import Dossier
from monitoring.reports.facts import (
    Facts,
    Table,
    comparison_facts,
    curve_facts,
    fit_facts,
    fit_notes,
    known,
    reading_facts,
    remarks,
)
from monitoring.reports.inputs import input_facts, limit_facts, section_picture
from monitoring.reports.stresses import stress_table
from monitoring.reports.wording import quantity, share
from monitoring.site.display import Display

_ALL_RAN = "Nothing beyond the limits of the method, which are on the last page"


def member_chapter(dossier: Dossier, latest: Verdict, display: Display) -> Chapter:
    # A chart of one survey would only repeat the table.
    trends = trend_charts(dossier, display) if len(dossier.history) > 1 else []
    result = dossier.result
    digests = known(("Readings, SHA-256", result.readings_digest))
    blocks = [
        _verdict(result.verdict, display),
        *(("notice", text) for text in since_the_survey(result.verdict, latest, display)),
        *_inputs(dossier, display),
        *section(
            "Data quality",
            ("facts", reading_facts(result, display)),
            ("digests", digests),
            ("list", result.understood),
        ),
        *_estimate(dossier, display),
        *section("Stresses", ("table", stress_table(dossier, display))),
        *section("Plots", plots(survey_charts(dossier, display), display)),
        *section("Across surveys", plots(trends, display)),
        *_implications(dossier, display),
        *_checks(dossier, display),
        *section("Not checked", ("facts", _not_checked(dossier))),
    ]
    return Chapter(result.id, dossier.member.keys.description, blocks)


def since_the_survey(surveyed: Verdict, latest: Verdict, display: Display) -> list[str]:
    if latest.level is surveyed.level:
        return []
    when = display.time(latest.at)
    return [f"Since the survey, the level has become {latest.level} ({when}). {latest.sentence}"]


def _verdict(verdict: Verdict, display: Display) -> Block:
    lines = remarks(verdict, display)
    return "verdict", {"level": verdict.level, "headline": verdict.sentence, "lines": lines}


def _inputs(dossier: Dossier, display: Display) -> list[Block]:
    if dossier.outdated:
        return section(
            "Inputs", ("notice", "Left out: the site file has changed since the survey.")
        )
    member = dossier.member
    facts = [*input_facts(member, display), *limit_facts(member)]
    return section("Inputs", ("inputs", {"facts": facts, "svg": section_picture(member, display)}))


def _estimate(dossier: Dossier, display: Display) -> list[Block]:
    result, fit = dossier.result, dossier.result.fit
    if fit is None:
        return []
    facts = [
        *fit_facts(fit, display, bow_against_tolerance(result, display)),
        *comparison_facts(result, display),
        *curve_facts(fit, display),
    ]
    return section("Critical force and bow", ("facts", facts), ("list", fit_notes(fit)))


def _implications(dossier: Dossier, display: Display) -> list[Block]:
    implied = implication_rows(dossier.result, display)
    table = Table(
        ("Each on its own would explain it", "Implied (95 %)", "Drawing"),
        [(row.name, row.measured, row.drawn) for row in implied],
    )
    return section(
        "What the measured N_cr implies",
        ("table", table if implied else None),
        ("list", [f"{row.name}: {row.note}" for row in implied if row.note]),
    )


def _checks(dossier: Dossier, display: Display) -> list[Block]:
    result, verdict = dossier.result, dossier.result.verdict
    when = f", at {display.time(verdict.load_at)}" if verdict.load_at else ""
    load = None if verdict.load is None else quantity(verdict.load, "N", display) + when
    ratio = None
    if verdict.ratio is not None and verdict.ratio > 0:
        forces = (quantity(force, "N", display) for force in (verdict.load, verdict.n_cr))
        ratio = f"{' / '.join(forces)} = {share(verdict.ratio)}"
    facts = [
        *known(("Load, unfactored" if verdict.source else "Design load", load)),
        *critical_load_facts(result, display),
        *known(("N / governing N_cr", ratio), ("Partial factors", partial_factors(result))),
        *known(("Not checked", None if _not_checked(dossier) else _ALL_RAN)),
    ]
    return section("Checks", ("facts", facts), ("checks", check_rows(result, display)))


def _not_checked(dossier: Dossier) -> Facts:
    result = dossier.result
    if not dossier.surveyed:
        return [("The readings", "No survey has covered this member yet.")]
    gaps = not_checked(result)
    if result.drawn_n_cr is not None and result.deciding_fit is None:
        why = (
            "The readings do not determine it" if result.fit else "There are no deflections to fit"
        )
        gaps.append(("The real N_cr and bow", f"{why}, so the checks rest on the drawing."))
    return gaps
