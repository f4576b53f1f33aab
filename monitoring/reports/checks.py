"""Checks, critical loads and implications as rows of text."""

from dataclasses import dataclass

from monitoring.assessment import MemberResult
from monitoring.reports.facts import Facts
from monitoring.reports.wording import NOTHING, quantity, share
from monitoring.site.display import Display
from monitoring.stability import Check, Implication

_WITHIN = {"strength": "Within resistance", "detailing": "Within limit"}
_BOW_CLAUSE = "straightness tolerance"


@dataclass(frozen=True)
class CheckRow:
    name: str
    clause: str
    formula: str
    inputs: list[str]
    comparison: str
    """The demand over the resistance, or whichever of them is known."""
    utilisation: str
    value: float | None
    outcome: str
    exceeded: bool
    role: str
    note: str


@dataclass(frozen=True)
class ImplicationRow:
    name: str
    measured: str
    drawn: str
    note: str


def check_rows(result: MemberResult, display: Display) -> list[CheckRow]:
    """Return the checks that ran."""
    return [_row(check, display) for check in _checks(result) if not check.not_checked]


def not_checked(result: MemberResult) -> Facts:
    return [
        (f"{check.name} ({check.clause})", check.not_checked)
        for check in _checks(result)
        if check.not_checked
    ]


def bow_check(result: MemberResult) -> Check | None:
    return next((check for check in _checks(result) if check.clause == _BOW_CLAUSE), None)


def bow_against_tolerance(result: MemberResult, display: Display) -> str | None:
    check = bow_check(result)
    if check is None or check.utilisation is None:
        return None
    side = "Beyond" if check.utilisation > 1 else "Within"
    tolerance = display.quantity(check.resistance, check.unit)
    return f"{side} the {tolerance} allowed, at {share(check.utilisation)} of it"


def critical_load_facts(result: MemberResult, display: Display) -> Facts:
    loads = result.report.critical_loads if result.report else ()
    return [
        (
            f"N_cr, {load.mode}",
            quantity(load.force, "N", display) + (", measured" if load.measured else ""),
        )
        for load in loads
    ]


def partial_factors(result: MemberResult) -> str:
    factors = result.report.factors if result.report else ()
    return ", ".join(f"{term.symbol} = {term.value:g}" for term in factors)


def implication_rows(result: MemberResult, display: Display) -> list[ImplicationRow]:
    return [
        ImplicationRow(
            each.name,
            _implied(each, display),
            quantity(each.drawn, each.unit, display, 3),
            each.note,
        )
        for each in result.implications
    ]


def _implied(implication: Implication, display: Display) -> str:
    value, lower, upper = implication.value, implication.lower, implication.upper
    if value is not None and lower is not None and upper is not None:
        return display.interval(value, lower, upper, implication.unit)
    parts = [
        words + quantity(number, implication.unit, display, 2)
        for words, number in (("about ", value), ("at least ", lower), ("at most ", upper))
        if number is not None
    ]
    return ", ".join(parts) or NOTHING


def _checks(result: MemberResult) -> tuple[Check, ...]:
    return result.report.checks if result.report else ()


def _row(check: Check, display: Display) -> CheckRow:
    exceeded = check.role != "information" and (check.utilisation or 0) > 1
    if check.role == "information":
        outcome = "For information"
    elif check.utilisation is None:
        outcome = "No load to check"
    else:
        outcome = "Exceeded" if exceeded else _WITHIN[check.role]
    sides = (check.demand, check.resistance)
    return CheckRow(
        check.name,
        check.clause,
        check.formula,
        [f"{term.symbol} = {quantity(term.value, term.unit, display)}" for term in check.inputs],
        " / ".join(quantity(side, check.unit, display) for side in sides if side is not None),
        share(check.utilisation),
        check.utilisation,
        outcome,
        exceeded,
        check.role,
        check.note,
    )
