"""Results in words and tables for the terminal."""

import sys
from collections import Counter

from monitoring.assessment import Level, MemberResult
from monitoring.cli.output import level_text, print_table, share
from monitoring.estimation import Fit, FitStatus
from monitoring.site import Site
from monitoring.site.display import Display
from monitoring.survey.steps import SiteResult


def measured_n_cr(fit: Fit | None, display: Display) -> str:
    if fit is None or fit.status is FitStatus.UNDETERMINED:
        return "–"
    if fit.status is FitStatus.ESTIMATED:
        return display.interval(fit.n_cr, fit.n_cr_lower, fit.n_cr_upper, "N")
    return f"at least {display.force(fit.n_cr_lower)}"


def print_fit(name: str, fit: Fit, display: Display) -> None:
    lines = {}
    if fit.status is FitStatus.ESTIMATED:
        lines["N_cr (95 %)"] = measured_n_cr(fit, display)
        lines["Initial bow"] = display.interval(fit.bow, fit.bow_lower, fit.bow_upper, "mm")
    elif fit.status is FitStatus.LOWER_BOUND:
        indicative = f"; indicative value {display.force(fit.n_cr)}" if fit.n_cr else ""
        upper = f", at most {display.force(fit.n_cr_upper)}" if fit.n_cr_upper else ""
        lines["N_cr (95 %)"] = measured_n_cr(fit, display) + upper + indicative
        if fit.bow is not None:
            lines["Initial bow"] = f"{display.quantity(fit.bow, 'mm', 2)}, indicative"
    if line := fit.textbook_line:
        bow = display.quantity(line.bow, "mm")
        lines["Textbook line"] = f"{display.force(line.n_cr)}, bow {bow}, R² {line.r_squared:.3f}"
    left_out = "".join(f", {count} {why.replace('_', ' ')}" for why, count in fit.left_out.items())
    lines["Readings"] = f"{fit.readings_used} used{left_out}"
    if fit.load_needed:
        lines["Load needed"] = f"{display.force(fit.load_needed)}, for a 10 % interval"
    print(f"{name}: {fit.status.replace('_', ' ')}")
    for label, text in lines.items():
        print(f"  {label:<14} {text}")
    for note in dict.fromkeys((*(change.text for change in fit.changes), *fit.notes)):
        print(f"  - {note}")


def print_site(site: Site, result: SiteResult) -> None:
    display = site.display
    members = sorted(result.members, key=lambda m: (-m.level.rank, -(m.verdict.ratio or 0)))
    print(f"{site.name}, as of {display.time(result.at)}\n")
    print_table(
        ("Member", "Level", "N", "N/N_cr", "Util.", "Measured N_cr", "Drawn N_cr"),
        (
            (
                member.id,
                level_text(member.level),
                display.force(member.verdict.load),
                share(member.verdict.ratio),
                share(member.verdict.utilisation),
                measured_n_cr(member.deciding_fit or member.fit, display),
                display.force(member.drawn_n_cr),
            )
            for member in members
        ),
    )
    print()
    for member in members:
        for text in (*(reason.text for reason in member.verdict.reasons), *member.verdict.findings):
            print(f"{member.id}: {text}")
    print(f"\n{count_levels(result.members)}. {_factors(site, result.members)}")


def print_problems(result: SiteResult) -> None:
    for problem in (*result.delivery.problems, *result.problems):
        print(f"Problem: {problem}", file=sys.stderr)


def count_levels(members: tuple[MemberResult, ...]) -> str:
    counts = Counter(member.level for member in members)
    return ", ".join(f"{counts[level]} {level}" for level in reversed(Level) if counts[level])


def _factors(site: Site, members: tuple[MemberResult, ...]) -> str:
    factors = dict.fromkeys(
        f"{term.symbol} = {term.value:g}"
        for member in members
        if member.report
        for term in member.report.factors
    )
    return ", ".join([f"Code {site.settings.code}", *factors]) + "."
