"""How a member stands now: the part of the dashboard that every pass rewrites."""

from collections.abc import Sequence
from dataclasses import dataclass

from markupsafe import Markup

from monitoring.assessment import Verdict
from monitoring.reports.dashboard.alerts import AlertLine
from monitoring.reports.dossier import NEVER
from monitoring.reports.facts import remarks
from monitoring.reports.wording import share
from monitoring.site import Member
from monitoring.site.display import Display

WORKING = "Working"


@dataclass(frozen=True)
class Share:
    """A value that has limits."""

    name: str
    value: float | None
    warning: float
    critical: float
    text: str
    bar: Markup


@dataclass(frozen=True)
class Standing:
    id: str
    description: str
    verdict: Verdict
    remarks: list[str]
    """What there is to say besides the verdict's sentence."""
    load_name: str
    load: str
    n_cr: str
    shares: tuple[Share, Share, Share]
    sensors: str
    judged: str | None
    alerts: Sequence[AlertLine]


def standing(
    member: Member, verdict: Verdict, alerts: Sequence[AlertLine], display: Display
) -> Standing:
    limits = member.keys.limits
    shares = (
        _share("N / N_cr", verdict.ratio, limits.ratio_warning, limits.ratio_critical),
        _share(
            "Code utilisation",
            verdict.utilisation,
            limits.utilisation_warning,
            limits.utilisation_critical,
        ),
        _share(
            "Edge stress / yield",
            verdict.stress_ratio,
            limits.stress_warning,
            limits.stress_critical,
        ),
    )
    return Standing(
        member.id,
        member.keys.description,
        verdict,
        remarks(verdict, display),
        "Load" if member.keys.readings else "Design load",
        display.force(verdict.load),
        display.force(verdict.n_cr),
        shares,
        _sensors(member, verdict),
        None if verdict.at == NEVER else display.time(verdict.at),
        alerts,
    )


def meter(value: float | None, *marks: float) -> Markup:
    """Return a bar from 0 to 1 with ticks at the limits, coloured by those that it has passed."""
    if value is None:
        return Markup()
    passed = sum(value > mark for mark in marks)
    tone = "critical" if passed == len(marks) else "warning" if passed else "calm"
    filled = min(max(value, 0), 1)
    style = f"--value:{filled:.0%};--first:{marks[0]:.0%};--last:{marks[-1]:.0%}"
    return Markup(f'<span class="meter {tone}" style="{style}"></span>')


def _share(name: str, value: float | None, warning: float, critical: float) -> Share:
    return Share(name, value, warning, critical, share(value), meter(value, warning, critical))


def _sensors(member: Member, verdict: Verdict) -> str:
    if verdict.faults:
        kinds = dict.fromkeys(fault.kind.replace("_", " ") for fault in verdict.faults)
        return ", ".join(kinds).capitalize()
    if member.keys.readings is None:
        return "None"
    return "Not read yet" if verdict.at == NEVER else WORKING
