"""Results in words and tables for the terminal."""

import sys

from monitoring.assessment import MemberResult
from monitoring.cli.output import level_text, print_table, share
from monitoring.estimation import Fit, FitStatus
from monitoring.reports.wording import level_counts, level_tally, measured_bow, measured_n_cr
from monitoring.site import Site
from monitoring.site.display import Display
from monitoring.survey.run import SiteResult


def print_fit(name: str, fit: Fit, display: Display) -> None:
    lines = {}
    if fit.status is not FitStatus.UNDETERMINED:
        lines["N_cr (95 %)"] = measured_n_cr(fit, display)
        if fit.status is FitStatus.LOWER_BOUND and fit.n_cr:
            lines["Best fit"] = f"{display.force(fit.n_cr)}, indicative"
        if fit.bow is not None:
            lines["Initial bow"] = measured_bow(fit, display)
    for label, line in (("Textbook line", fit.textbook_line), ("Lundquist", fit.lundquist_line)):
        if line:
            bow = display.quantity(line.bow, "mm")
            lines[label] = f"{display.force(line.n_cr)}, bow {bow}, R² {line.r_squared:.3f}"
    if bracket := fit.timoshenko_bracket:
        lines["Timoshenko"] = " to ".join(
            map(display.force, (bracket.n_cr_lower, bracket.n_cr_upper))
        )
    left_out = ", ".join(f"{count} {why.replace('_', ' ')}" for why, count in fit.left_out.items())
    left_out = left_out.replace("missing", "missing or flagged")
    lines["Readings"] = f"{fit.readings_used} used" + (
        f"; left out: {left_out}" if left_out else ""
    )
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
        if (alerted := result.alerted.get(member.id)) and alerted.rank > member.level.rank:
            print(f"{member.id}: Its {alerted} alert is still open; see `southwell alerts`.")
    tally = level_tally(level_counts(member.level for member in members))
    print(f"\n{tally}. {_factors(site, result.members)}")


def print_problems(result: SiteResult) -> None:
    for problem in (*result.delivery.problems, *result.problems):
        print(f"Problem: {problem}", file=sys.stderr)


def _factors(site: Site, members: tuple[MemberResult, ...]) -> str:
    factors = dict.fromkeys(
        f"{term.symbol} = {term.value:g}"
        for member in members
        if member.report
        for term in member.report.factors
    )
    return ", ".join([f"Code {site.settings.code}", *factors]) + "."
