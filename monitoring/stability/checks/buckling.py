"""Buckling under axial force alone, in each mode, by Eurocode's χ or DBN's φ."""

import math
from dataclasses import dataclass

from monitoring.stability.codes import dbn, en1993_1_1
from monitoring.stability.modes import Modes
from monitoring.stability.results import Check, CriticalLoad, Term, compare
from monitoring.stability.sections import Axis
from monitoring.stability.strut import Flexure, Strut

_MEASURED = "N_cr is the measured one."


@dataclass(frozen=True)
class Buckling:
    check: Check
    resistance: float
    slenderness: float
    """On Eurocode's scale, under either code."""


def flexural_buckling(
    strut: Strut, axis: Axis, modes: Modes, area: float, load: float | None
) -> Buckling:
    flexure, mode = strut.flexure[axis], modes.flexural[axis]
    drawn = (
        Term("L", flexure.length, "mm"),
        Term("μ", flexure.factor),
        Term("I", strut.section.second_moment(axis), "mm4"),
    )
    slenderness, note = _slenderness(strut, mode, area), ""
    if flexure.fixed_by_one_leg:
        slenderness = _of_angle(strut, flexure, mode, slenderness)
        note = "λ̄ is the effective slenderness of an angle fixed by one leg (BB.1.2)."
    elif strut.section.family == "double-angle":
        note = "The two angles are taken as packed closely enough to act as one."
    name = f"Flexural buckling, {axis} axis"
    clause = "DBN V.2.6-198 8.1.3" if strut.code.name == "DBN" else "EN 1993-1-1 6.3.1"
    case = _Case(name, clause, mode, flexure.curve, () if mode.measured else drawn, note)
    return case.check(strut, slenderness, area, load)


def twisting_buckling(
    strut: Strut, modes: Modes, area: float, load: float | None
) -> Buckling | None:
    """Check the lowest twisting mode; a closed section needs no check unless it governs."""
    section, mode = strut.section, modes.twisting
    if mode is None or not (section.is_open or mode is modes.all[0]):
        return None
    drawn = (
        Term("L_T", strut.twisting_length, "mm"),
        Term("I_t", section.torsion_constant or 0.0, "mm4"),
        Term("I_ω", section.warping_constant or 0.0, "mm6"),
        Term("i_0", math.sqrt(section.polar_radius_squared), "mm"),
        *(
            Term(f"offset along {a} axis", section.shear_centre_offset(a), "mm")
            for a in strut.coupling
        ),
    )
    clause, note = "EN 1993-1-1 6.3.1.4", ""
    if strut.code.name == "DBN":
        clause, note = "DBN V.2.6-198 8.1.3", "φ is applied to this mode's N_cr."
    name, curve = f"{mode.mode.capitalize()} buckling", strut.flexure["minor"].curve
    case = _Case(name, clause, mode, curve, () if mode.measured else drawn, note)
    return case.check(strut, _slenderness(strut, mode, area), area, load)


def twisting_gaps(strut: Strut) -> tuple[Check, ...]:
    section = strut.section
    if section.is_open and section.torsion_constant is None:
        name = "Torsional buckling"
        reason = "give the section's torsion_constant, or closed = true for a tube or a solid."
    elif section.is_open and section.shear_centre is None:
        name = "Flexural-torsional buckling"
        reason = 'give the section\'s shear_centre: ["0 mm", "0 mm"] if it is doubly symmetric.'
    else:
        return ()
    return (Check(name, "EN 1993-1-1 6.3.1.4", not_checked=reason),)


def slenderness_check(strut: Strut, utilisation: float) -> Check:
    """Return DBN's limit on the drawn slenderness, which tightens as the member is used up."""
    stiffness = strut.steel.elastic_modulus * strut.section.area
    slenderness = math.pi * math.sqrt(stiffness / min(f.n_cr for f in strut.flexure.values()))
    limit, inputs = strut.slenderness_limit, (Term("α", min(max(utilisation, 0.5), 1.0)),)
    return compare(
        "Slenderness",
        "DBN V.2.6-198 13.4",
        "μ L / i ≤ λ_u",
        inputs if isinstance(limit, str) else (),
        slenderness,
        dbn.slenderness_limit(limit, utilisation) if isinstance(limit, str) else limit,
        "",
        role="detailing",
    )


def _slenderness(strut: Strut, mode: CriticalLoad, area: float) -> float:
    # DBN's slenderness is that of the gross section, even where the web is reduced.
    squashed = strut.section.area if strut.code.name == "DBN" else area
    return math.sqrt(squashed * strut.code.strength(strut.steel).value / mode.force)


def _of_angle(strut: Strut, flexure: Flexure, mode: CriticalLoad, slenderness: float) -> float:
    if flexure.axis == "minor":
        effective = en1993_1_1.angle_web_slenderness(slenderness, about_minor_axis=True)
        # A measured force already holds whatever fixity the ends have.
        return max(effective, slenderness) if mode.measured else effective
    section = strut.section
    turn = math.cos(2 * math.radians(section.principal_angle))
    along_leg = section.i_major + section.i_minor - (section.i_major - section.i_minor) * abs(turn)
    about_leg = slenderness * math.sqrt(2 * section.i_major / along_leg)
    return max(en1993_1_1.angle_web_slenderness(about_leg, about_minor_axis=False), about_leg)


@dataclass(frozen=True)
class _Case:
    name: str
    clause: str
    mode: CriticalLoad
    curve: str
    inputs: tuple[Term, ...]
    note: str

    def check(self, strut: Strut, slenderness: float, area: float, load: float | None) -> Buckling:
        code, steel = strut.code, strut.steel
        if code.name == "DBN":
            shown, curve = math.pi * slenderness, f"Section type {self.curve}."
            factor = Term("φ", dbn.buckling_factor(shown, self.curve))
        else:
            shown, curve = slenderness, f"Curve {self.curve}."
            factor = Term("χ", en1993_1_1.reduction_factor(shown, self.curve))
        resistance = factor.value * area * code.buckling_stress(steel)
        carrying = Term("A" if area == strut.section.area else "A_eff", area, "mm2")
        force = Term("N_cr", self.mode.force, "N")
        notes = (curve, _MEASURED if self.mode.measured else "", self.note)
        check = compare(
            self.name,
            self.clause,
            f"N ≤ {factor.symbol} {carrying.symbol} {code.buckling_formula}",
            (*self.inputs, force, carrying, code.strength(steel), Term("λ̄", shown), factor),
            load,
            resistance,
            note=" ".join(filter(None, notes)),
        )
        return Buckling(check, resistance, slenderness)
