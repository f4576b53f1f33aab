"""What a check returns. Unknown and unbounded values are None, never NaN or infinity."""

from dataclasses import dataclass
from typing import Literal

Unit = Literal["", "N", "mm", "mm2", "mm3", "mm4", "mm6", "MPa", "N*mm", "N/mm", "N*mm/rad", "deg"]
Role = Literal["strength", "detailing", "information"]


@dataclass(frozen=True)
class Term:
    """One number in a formula, so that a checker can redo it by hand."""

    symbol: str
    value: float
    unit: Unit = ""


@dataclass(frozen=True)
class Check:
    name: str
    clause: str
    formula: str = ""
    inputs: tuple[Term, ...] = ()
    demand: float | None = None
    resistance: float | None = None
    unit: Unit = ""
    utilisation: float | None = None
    role: Role = "strength"
    """Only strength checks decide a level; a failed detailing rule is a finding."""
    not_checked: str | None = None
    """Why the case lies outside the formula's range."""
    note: str = ""


def compare(
    name: str,
    clause: str,
    formula: str,
    inputs: tuple[Term, ...],
    demand: float | None,
    resistance: float,
    unit: Unit = "N",
    *,
    role: Role = "strength",
    note: str = "",
) -> Check:
    """Return the check of a demand, if there is one, against a resistance."""
    used = None if demand is None else demand / resistance
    return Check(name, clause, formula, inputs, demand, resistance, unit, used, role, None, note)


def least_resistance(checks: tuple[Check, ...]) -> float:
    """Return the lowest force that any strength check allows."""
    return min(
        check.resistance
        for check in checks
        if check.role == "strength" and check.unit == "N" and check.resistance is not None
    )


@dataclass(frozen=True)
class CriticalLoad:
    mode: str
    force: float
    measured: bool = False


@dataclass(frozen=True)
class MeasuredNcr:
    """A measured critical force about the gauge's axis."""

    force: float
    may_raise: bool = False
    """Whether it replaces the drawing's value when it is the higher of the two."""


@dataclass(frozen=True)
class CheckReport:
    """Every check of one element under one load."""

    checks: tuple[Check, ...]
    critical_loads: tuple[CriticalLoad, ...] = ()
    resistance: float | None = None
    """The code's buckling resistance; for a beam or a web, the load that it can carry."""
    factors: tuple[Term, ...] = ()
    """The partial factors in force."""

    @property
    def governing(self) -> CriticalLoad | None:
        return min(self.critical_loads, key=lambda load: load.force, default=None)


@dataclass(frozen=True)
class Implication:
    """A property of the member or its supports that would explain a measured N_cr."""

    name: str
    unit: Unit
    value: float | None
    lower: float | None
    upper: float | None
    drawn: float | None
    note: str = ""
