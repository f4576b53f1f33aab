"""Axial force with the bending that its eccentricity causes."""

import math
from dataclasses import dataclass

from monitoring.stability.checks.buckling import Buckling
from monitoring.stability.checks.walls import EffectiveSection
from monitoring.stability.codes import en1993_1_1
from monitoring.stability.codes.curves import lateral_curve
from monitoring.stability.critical import critical_moment
from monitoring.stability.modes import Modes
from monitoring.stability.results import Check, Term, compare
from monitoring.stability.roots import crossing
from monitoring.stability.sections import AXES, Axis
from monitoring.stability.strut import Strut

_NAME, _CLAUSE = "Compression with bending", "EN 1993-1-1 6.3.3"
_LETTERS = {"major": "y", "minor": "z"}


@dataclass(frozen=True)
class Lever:
    """An eccentricity, and the section modulus that resists its moment."""

    axis: Axis
    eccentricity: float
    modulus: float

    @property
    def terms(self) -> tuple[Term, Term]:
        letter = _LETTERS[self.axis]
        return Term(f"e_{letter}", self.eccentricity, "mm"), Term(
            f"W_{letter}", self.modulus, "mm3"
        )


def levers(strut: Strut, walls: EffectiveSection) -> tuple[list[Lever], list[Check]]:
    """Return the levers, and a check that did not run for each one that has no modulus."""
    found, gaps = [], []
    for axis in AXES:
        eccentricity = strut.eccentricity_about(axis) + walls.shift.get(axis, 0.0)
        if eccentricity and (modulus := walls.moduli[axis]):
            found.append(Lever(axis, eccentricity, modulus))
        elif eccentricity:
            reason = f"give the section's w_{axis}."
            gaps.append(Check(f"Bending about the {axis} axis", _CLAUSE, not_checked=reason))
    return found, gaps


def section_check(
    name: str, strut: Strut, area: float, bending: list[Lever], load: float | None
) -> Check:
    """Return the check of the cross-section, with the actions simply added."""
    code, steel = strut.code, strut.steel
    per_newton = 1 / area + sum(lever.eccentricity / lever.modulus for lever in bending)
    terms = (term for lever in bending for term in lever.terms)
    return compare(
        name,
        "SP 16 7.1.1" if code.name == "DBN" else "EN 1993-1-1 6.2",
        f"N / A{' + Σ N e / W' if bending else ''} ≤ {code.section_formula}",
        (Term("A", area, "mm2"), *terms, code.strength(steel)),
        load,
        code.section_stress(steel) / per_newton,
    )


def interaction_checks(
    strut: Strut,
    modes: Modes,
    walls: EffectiveSection,
    bending: list[Lever],
    flexural: dict[Axis, Buckling],
    twisting: Buckling | None,
    load: float | None,
) -> list[Check]:
    """Return the check by eq. 6.61 and 6.62, which DBN members take too, with their φ."""
    stress = strut.code.buckling_stress(strut.steel)
    # Each action over its resistance, for one newton.
    axial = {axis: 1 / each.resistance for axis, each in flexural.items()}
    if twisting:
        for axis in (AXES[1], *strut.coupling):
            axial[axis] = max(axial[axis], 1 / twisting.resistance)
    moment = dict.fromkeys(AXES, 0.0)
    terms: list[Term] = []
    gaps: list[Check] = []
    chi = 1.0
    for lever in bending:
        moment[lever.axis] = lever.eccentricity / (lever.modulus * stress)
        terms += lever.terms
        if lever.axis == "major":
            chi, lateral_terms, gaps = _lateral_torsional(strut, modes, lever.modulus)
            moment["major"] /= chi
            terms += lateral_terms
    c_my, c_mz = (_moment_factor(strut, walls, axis) for axis in AXES)
    is_hollow, can_twist = not strut.section.is_open, strut.section.is_open or chi < 1
    slenderness = flexural["major"].slenderness, flexural["minor"].slenderness
    member = en1993_1_1.BeamColumn(
        *slenderness, c_my, c_mz, c_my, walls.is_plastic, is_hollow, can_twist
    )
    n_y, n_z, m_y, m_z = axial["major"], axial["minor"], moment["major"], moment["minor"]

    def sides(force: float) -> tuple[float, float]:
        return member.interaction(n_y * force, n_z * force, m_y * force, m_z * force)

    resistance = crossing(lambda force: max(sides(force)) < 1, 0.0, 1 / max(n_y, n_z))
    force = resistance if load is None else load
    symbols = ("C_my", "C_mz", "k_yy", "k_yz", "k_zy", "k_zz", "eq. 6.61", "eq. 6.62")
    values = (c_my, c_mz, *member.factors(n_y * force, n_z * force), *sides(force))
    check = Check(
        _NAME,
        _CLAUSE,
        "N / N_b,Rd + k_y N e_y / M_b,Rd + k_z N e_z / M_z,Rd ≤ 1",
        (*terms, *map(Term, symbols, values)),
        load,
        resistance,
        "N",
        None if load is None else max(sides(load)),
        note=_note(strut),
    )
    return [check, *gaps]


def _moment_factor(strut: Strut, walls: EffectiveSection, axis: Axis) -> float:
    """Return C_m, which is 1 wherever the moment's shape is not surely linear between the ends."""
    flexure = strut.flexure[axis]
    if walls.shift.get(axis) or flexure.factor > 1 + 1e-9 or flexure.length != strut.length:
        return 1.0
    return en1993_1_1.moment_factor(strut.end_moment_ratio_about(axis))


def _lateral_torsional(
    strut: Strut, modes: Modes, modulus: float
) -> tuple[float, tuple[Term, ...], list[Check]]:
    """Return χ_LT under a uniform moment, its terms, and the check that did not run, if any."""
    section = strut.section
    is_unknown = modes.torsional is None or section.wagner is None
    if not section.is_open and (is_unknown or section.i_major < 1.01 * section.i_minor):
        return 1.0, (), []
    if modes.torsional is None or section.wagner is None:
        reason = "it needs a torsion_constant, and the shape of a section with unequal flanges."
        return (
            1.0,
            (),
            [Check("Lateral-torsional buckling", "EN 1993-1-1 6.3.2", not_checked=reason)],
        )
    twisting = modes.torsional.force * section.polar_radius_squared
    # A measurement may raise flexure about the gauge's axis, but nothing else.
    minor_force = min(modes.flexural["minor"].force, strut.flexure["minor"].n_cr)
    # The eccentricity's side is not known, so it compresses the weaker flange.
    critical = critical_moment(minor_force, twisting, section.wagner / 2)
    slenderness = math.sqrt(modulus * strut.code.strength(strut.steel).value / critical)
    curve, is_rolled = lateral_curve(section)
    reduce = en1993_1_1.rolled_lateral_factor if is_rolled else en1993_1_1.reduction_factor
    chi = reduce(slenderness, curve)
    return chi, (Term("M_cr", critical, "N*mm"), Term("λ̄_LT", slenderness), Term("χ_LT", chi)), []


def _note(strut: Strut) -> str:
    notes = ["The utilisation is the left side; the resistance is the force that brings it to 1."]
    if strut.code.name == "DBN":
        notes.append(
            "DBN's φ_e is not covered, so Eurocode's rule is applied with DBN's φ and R_y."
        )
    if strut.section.w_plastic_major is None and strut.section.is_open:
        notes.append("The rule is for doubly symmetric sections, and is applied here elastically.")
    return " ".join(notes)
