"""Local buckling: how much of a compressed section its walls leave."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from monitoring.stability.codes import dbn, en1993_1_1, en1993_1_5
from monitoring.stability.results import Check, Term, compare
from monitoring.stability.sections import AXES, Axis, Plate, Section
from monitoring.stability.strut import Strut

_NAME = "Local buckling"
_REMEDY = "give effective_area, found by other means."


@dataclass(frozen=True)
class EffectiveSection:
    area: float
    moduli: dict[Axis, float | None]
    checks: tuple[Check, ...]
    is_plastic: bool = False
    shift: dict[Axis, float] = field(default_factory=dict)
    """e_N: the eccentricity about each axis that the moved centroid makes."""


def effective_section(strut: Strut) -> EffectiveSection:
    """Return the section in uniform compression, which is also safe under any added bending."""
    section = strut.section
    clause = "SP 16 7.3" if strut.code.name == "DBN" else "EN 1993-1-1 5.5"
    if strut.effective_area:
        area = min(strut.effective_area, section.area)
        return _elastic(section, area, _declared(clause, Term("A_eff", area, "mm2")))
    if strut.section_class:
        check = _declared(clause, Term("class", strut.section_class))
        return _whole(strut, strut.section_class, check)
    if section.family == "explicit":
        reason = "the section's walls are not known; give section_class or effective_area."
        return _elastic(section, section.area, Check(_NAME, clause, not_checked=reason))
    if not section.plates:
        return _elastic(section, section.area)
    if strut.code.name == "DBN" and section.family != "tube":
        return _under_dbn(strut)
    return _under_eurocode(strut)


def _declared(clause: str, term: Term) -> Check:
    return Check(_NAME, clause, inputs=(term,), role="information", note="Declared, not checked.")


def _elastic(section: Section, area: float, *checks: Check) -> EffectiveSection:
    moduli = {axis: section.elastic_section_modulus(axis) for axis in AXES}
    share = area / section.area
    return EffectiveSection(area, {axis: w and w * share for axis, w in moduli.items()}, checks)


def _whole(strut: Strut, section_class: int, check: Check) -> EffectiveSection:
    section = strut.section
    # Annex B has plastic factors for I sections and tubes only.
    if section_class > 2 or strut.code.name == "DBN" or section.family not in ("i", "tube", "box"):
        return _elastic(section, section.area, check)
    moduli = {axis: section.plastic_section_modulus(axis) for axis in AXES}
    return EffectiveSection(section.area, moduli, (check,), is_plastic=True)


def _class_limits(section: Section, plate: Plate, strength: float) -> en1993_1_1.ClassLimits:
    if plate.kind == "leg":
        legs = [leg.width for leg in section.plates]
        return 0.0, 0.0, en1993_1_1.angle_leg_limit(strength, max(legs), min(legs))
    if plate.kind == "round":
        return en1993_1_1.round_tube_limits(strength)
    if plate.kind == "internal":
        return en1993_1_1.internal_limits(strength)
    return en1993_1_1.outstand_limits(strength)


def _under_eurocode(strut: Strut) -> EffectiveSection:
    section, strength = strut.section, strut.steel.yield_strength
    graded = []
    for plate in section.plates:
        ratio, limits = plate.width / plate.thickness, _class_limits(section, plate, strength)
        graded.append((en1993_1_1.part_class(ratio, limits), ratio / limits[2], ratio, plate.name))
    section_class, share, ratio, name = max(graded)
    terms = (
        Term("class", section_class),
        Term("c / t", ratio),
        Term("class 3 limit", ratio / share),
    )
    note = f"Class {section_class} in compression, by its {name}."
    check = Check("Section class", "EN 1993-1-1 5.5", "", terms, role="information", note=note)
    if section_class < 4:
        return _whole(strut, section_class, check)
    if section.family == "tube":
        reason = f"d / t = {ratio:.0f} is above {ratio / share:.0f}, so it is a shell; {_REMEDY}"
        return _elastic(
            section, section.area, check, Check(_NAME, "EN 1993-1-6", not_checked=reason)
        )
    return _without_buckled_strips(section, strength, check)


def _without_buckled_strips(section: Section, strength: float, graded: Check) -> EffectiveSection:
    area, first, second = section.area, [0.0, 0.0], [section.i_minor, section.i_major]
    for plate in section.plates:
        is_internal, ratio = plate.kind == "internal", plate.width / plate.thickness
        factor = (
            en1993_1_5.internal_width_factor if is_internal else en1993_1_5.outstand_width_factor
        )
        lost = 1 - factor(ratio, strength)
        strip, middle = lost * plate.width * plate.thickness, 0.5 if is_internal else 1 - lost / 2
        area -= strip
        for index, (root, tip) in enumerate(zip(plate.root, plate.tip, strict=True)):
            at = root + middle * (tip - root)
            first[index] -= strip * at
            second[index] -= strip * (at**2 + (lost * (tip - root)) ** 2 / 12)
    shift: dict[Axis, float] = {}
    moduli: dict[Axis, float | None] = {}
    # Bending about the minor axis is felt along the major one, which comes first.
    for axis, moment, inertia in zip(reversed(AXES), first, second, strict=True):
        gross, modulus = section.second_moment(axis), section.elastic_section_modulus(axis) or 1.0
        moved, fibre = abs(moment / area), gross / modulus
        shift[axis] = moved if moved > 1e-6 * fibre else 0.0
        # A flattened lip's strip is placed only roughly, which must not leave less than nothing.
        moduli[axis] = max(inertia - area * moved**2, 1e-3 * gross) / (fibre + moved)
    terms = (
        Term("A", section.area, "mm2"),
        Term("A_eff", area, "mm2"),
        *(Term(f"e_N, {axis} axis", moved, "mm") for axis, moved in shift.items() if moved),
    )
    formula = "A_eff = A - Σ (1 - ρ) c t"
    check = Check("Effective area", "EN 1993-1-5 4.4", formula, terms, role="information")
    return EffectiveSection(area, moduli, (graded, check), shift=shift)


def _dbn_rule(section: Section, plate: Plate) -> Callable[[float], float]:
    if plate.kind == "internal":
        rules = {"i": dbn.i_web_limit, "thin-walled": dbn.cold_formed_web_limit}
        return rules.get(section.family, dbn.box_wall_limit)
    if section.family in ("i", "tee"):
        return dbn.i_flange_limit
    if section.family == "thin-walled":
        return lambda member: min(dbn.i_flange_limit(member), dbn.equal_angle_limit(member))
    is_equal_angle = plate.kind == "leg" and section.nominal_depth == section.nominal_width
    return dbn.equal_angle_limit if is_equal_angle else dbn.channel_flange_limit


def _under_dbn(strut: Strut) -> EffectiveSection:
    section, steel = strut.section, strut.steel
    # The drawn slenderness: a weaker member must not earn looser limits.
    n_cr = min(each.n_cr for each in strut.flexure.values())
    member = math.pi * math.sqrt(section.area * steel.design_strength / n_cr)
    widest = {p.name: p for p in sorted(section.plates, key=lambda p: p.width / p.thickness)}
    area, checks, gaps = section.area, [], []
    for plate in section.plates if section.family == "thin-walled" else widest.values():
        ratio = (plate.width - plate.hidden) / plate.thickness
        own = dbn.conditional_slenderness(ratio, steel.design_strength, steel.elastic_modulus)
        limit = _dbn_rule(section, plate)(member)
        terms = [Term("b_ef / t", ratio), Term("λ̄", member)]
        if section.family == "i" and plate.kind == "internal" and limit < own <= 2 * limit:
            area -= (1 - dbn.reduced_web_share(own, limit, member)) * plate.width * plate.thickness
            terms.append(Term("A_d", area, "mm2"))
        elif own > limit:
            gaps.append(plate.name)
        name, formula = f"{plate.name.capitalize()} slenderness", "(b_ef / t) √(R_y / E) ≤ λ̄_u"
        checks.append(
            compare(name, "SP 16 7.3", formula, tuple(terms), own, limit, "", role="detailing")
        )
    worst = {c.name: c for c in sorted(checks, key=lambda check: check.utilisation or 0.0)}
    if gaps:
        reason = f"the {gaps[0]} is more slender than the code allows; {_REMEDY}"
        worst[_NAME] = Check(_NAME, "SP 16 7.3", not_checked=reason)
    return _elastic(section, area, *worst.values())
