"""A compression member and its checks."""

import math
from dataclasses import dataclass

from monitoring.stability.beam import Beam, check_beam
from monitoring.stability.results import (
    Check,
    CheckReport,
    CriticalLoad,
    Implication,
    MeasuredNcr,
    Term,
)
from monitoring.stability.web_panel import WebPanel, check_web_panel

Ring = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Section:
    name: str
    area: float
    i_major: float
    i_minor: float
    w_minor: float
    torsion_constant: float | None = None
    warping_constant: float | None = None
    outline: tuple[Ring, ...] = ()
    """Closed polygons about the centroid, filled by the even-odd rule."""


@dataclass(frozen=True)
class Strut:
    section: Section
    length: float
    length_factor: float
    yield_strength: float
    elastic_modulus: float

    @property
    def gauge_n_cr(self) -> float:
        """The drawing's critical force about the gauge's axis."""
        stiffness = self.elastic_modulus * self.section.i_minor
        return math.pi**2 * stiffness / (self.length_factor * self.length) ** 2


Element = Strut | Beam | WebPanel


def check_element(
    element: Element, load: float | None, measured: MeasuredNcr | None = None
) -> CheckReport:
    """Run every check; with no load, give the resistances alone."""
    if isinstance(element, Beam):
        return check_beam(element, load)
    if isinstance(element, WebPanel):
        return check_web_panel(element, load)
    critical = CriticalLoad("flexural, minor axis", element.gauge_n_cr)
    if measured and (measured.may_raise or measured.force < critical.force):
        critical = CriticalLoad(critical.mode, measured.force, measured=True)
    squash = element.section.area * element.yield_strength
    slenderness = math.sqrt(squash / critical.force)
    phi = 0.5 * (1 + 0.49 * (slenderness - 0.2) + slenderness**2)
    chi = min(1.0, 1 / (phi + math.sqrt(phi**2 - slenderness**2)))
    check = Check(
        "Flexural buckling",
        "EN 1993-1-1 6.3.1",
        "N / (χ A f_y)",
        (Term("N_cr", critical.force, "N"), Term("χ", chi)),
        load,
        chi * squash,
        "N",
        None if load is None else max(load, 0) / (chi * squash),
    )
    return CheckReport((check,), (critical,), chi * squash)


def edge_stress_check(strut: Strut, load: float, total_bow: float) -> Check:
    """Compare the edge stress from N and the total bow about the gauge's axis with yield."""
    stress = abs(load) * (1 / strut.section.area + abs(total_bow) / strut.section.w_minor)
    return Check(
        "Edge stress",
        "second-order elastic",
        "N / A + N η / W ≤ f_y",
        (Term("N", load, "N"), Term("η", total_bow, "mm")),
        stress,
        strut.yield_strength,
        "MPa",
        stress / strut.yield_strength,
    )


def implications(
    strut: Strut, n_cr: float, lower: float, upper: float | None
) -> tuple[Implication, ...]:
    """Return what a measured N_cr and its interval imply about the member."""

    def factor(force: float) -> float:
        return strut.length_factor * math.sqrt(strut.gauge_n_cr / force)

    shortest = factor(upper) if upper else None
    name = "Effective-length factor"
    return (Implication(name, "", factor(n_cr), shortest, factor(lower), strut.length_factor),)
