"""The rules behind a verdict. Each gives its reasons; the level is the worst of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from monitoring.assessment.capacity import Capacity
from monitoring.assessment.evidence import Evidence, is_explained, is_surely_under
from monitoring.assessment.results import Level, Reason, Rule
from monitoring.estimation import Change, ChangeKind, Fit
from monitoring.readings import SensorFault
from monitoring.site.display import Display
from monitoring.site.schema import LimitKeys
from monitoring.stability import CheckReport

LOAD_ALONE = (
    "No deflection was found, so a loss of strength would go unseen. Name its column, or set "
    "deflection = false."
)

_RULE_OF_CHANGE = {
    ChangeKind.LEFT_CURVE: Rule.LEFT_CURVE,
    ChangeKind.CREEP: Rule.CREEP,
    ChangeKind.FALLEN: Rule.FALLEN,
}


@dataclass(frozen=True)
class Threshold:
    """A value that load drives towards two limits."""

    rule: Rule
    statement: str
    value: float
    warning: float
    critical: float

    def level(self, deadband: float = 0.0) -> Level:
        if self.value >= self.critical * (1 - deadband):
            return Level.CRITICAL
        return Level.WARNING if self.value > self.warning * (1 - deadband) else Level.OK

    def reason(self) -> Reason:
        level = self.level()
        limit = self.critical if level is Level.CRITICAL else self.warning
        return Reason(self.rule, level, f"{self.statement}; the {level} limit is {limit:.2f}.")


def thresholds(load: float, capacity: Capacity, limits: LimitKeys) -> Iterator[Threshold]:
    if capacity.n_cr is not None:
        ratio = max(load, 0.0) / capacity.n_cr
        statement = f"The load is {ratio:.2f} of N_cr"
        yield Threshold(Rule.RATIO, statement, ratio, limits.ratio_warning, limits.ratio_critical)
    if capacity.code_check and (used := capacity.code_check.utilisation) is not None:
        check = capacity.code_check
        statement = f"{check.name} ({check.clause}) has a utilisation of {used:.2f}"
        warning, critical = limits.utilisation_warning, limits.utilisation_critical
        yield Threshold(Rule.UTILISATION, statement, used, warning, critical)
    if capacity.edge_stress and (stress := capacity.edge_stress.utilisation) is not None:
        statement = f"The edge stress from the load and the measured bow is {stress:.2f} of yield"
        warning, critical = limits.stress_warning, limits.stress_critical
        yield Threshold(Rule.EDGE_STRESS, statement, stress, warning, critical)


def weakness(
    fit: Fit | None, evidence: Evidence, drawn_n_cr: float, limits: LimitKeys, display: Display
) -> Iterator[Reason]:
    if fit is None:
        return
    at_most = f"N_cr is at most {display.force(fit.n_cr_upper)}"
    if is_surely_under(fit, limits.weaker_than_drawn * drawn_n_cr):
        text = f"Weaker than drawn: {at_most}, against the drawing's {display.force(drawn_n_cr)}."
        yield Reason(Rule.WEAKER_THAN_DRAWN, Level.WARNING, text)
    once = evidence.highest_lower_bound
    reported = any(change.kind is ChangeKind.FALLEN for change in evidence.changes)
    if once and not reported and is_surely_under(fit, limits.weaker_than_drawn * once):
        text = f"N_cr has fallen: it was at least {display.force(once)}, and now {at_most}."
        yield Reason(Rule.FALLEN, Level.WARNING, text)


def changed(changes: tuple[Change, ...], display: Display) -> Iterator[Reason]:
    for change in changes:
        since = "" if change.at is None else f" Since {display.time(change.at)}."
        yield Reason(_RULE_OF_CHANGE[change.kind], Level.WARNING, change.text + since)


def blind_spots(faults: tuple[SensorFault, ...], report: CheckReport) -> Iterator[Reason]:
    for fault in faults:
        yield Reason(Rule.SENSOR, Level.UNKNOWN if fault.blinding else Level.OK, fault.text)
    for check in report.checks:
        if check.role == "strength" and check.not_checked:
            text = f"{check.name} was not checked: {check.not_checked}"
            yield Reason(Rule.NOT_CHECKED, Level.UNKNOWN, text)


def findings(report: CheckReport) -> tuple[str, ...]:
    return tuple(
        f"{check.name} ({check.clause}) is {check.utilisation:.2f} of its limit."
        for check in report.checks
        if check.role == "detailing" and check.utilisation is not None and check.utilisation > 1
    )


def doubts(
    latest: Fit, capacity: Capacity, rezeroed_at: tuple[float, ...], display: Display
) -> Iterator[str]:
    """Yield what an engineer should know of the readings, though it is no reason to page."""
    if capacity.deciding_fit is None:
        why = f" {latest.notes[0]}" if latest.notes else ""
        yield f"N_cr has not been measured, so the verdict rests on the drawing.{why}"
    for change in latest.changes:
        if change.kind is ChangeKind.REZERO and not is_explained(change, rezeroed_at):
            yield (
                f"The gauge's zero moved at {display.time(change.at)}, with no re-zero declared. "
                "Check that it was the gauge that moved, and not a support."
            )
