"""Every check of a strut under one axial force."""

from collections.abc import Iterator

from monitoring.stability.checks import bending, buckling
from monitoring.stability.checks.walls import EffectiveSection, effective_section
from monitoring.stability.critical import euler_force
from monitoring.stability.ends import FixedSpring
from monitoring.stability.modes import Modes, critical_modes
from monitoring.stability.results import (
    Check,
    CheckReport,
    MeasuredNcr,
    Term,
    compare,
    least_resistance,
)
from monitoring.stability.second_order import first_yield_load
from monitoring.stability.sections import AXES
from monitoring.stability.strut import Strut


def check_strut(strut: Strut, load: float | None, measured: MeasuredNcr | None) -> CheckReport:
    """Check a strut; in tension, the report keeps its critical forces and buckling resistance."""
    modes = critical_modes(strut, measured)
    is_tension = load is not None and load < 0
    checks = _in_compression(strut, modes, None if is_tension else load)
    resistance = least_resistance(checks)
    if load is None:
        checks = (*checks, _in_tension(strut, None)[0])
    elif is_tension:
        checks = _in_tension(strut, -load)
    return CheckReport(checks, modes.all, resistance, strut.code.factors(strut.steel))


def _in_tension(strut: Strut, force: float | None) -> tuple[Check, ...]:
    section = strut.section
    moduli = {axis: section.elastic_section_modulus(axis) for axis in AXES}
    levers, gaps = bending.levers(strut, EffectiveSection(section.area, moduli, ()))
    return bending.section_check("Tension yield", strut, section.area, levers, force), *gaps


def _in_compression(strut: Strut, modes: Modes, load: float | None) -> tuple[Check, ...]:
    walls = effective_section(strut)
    flexural = {
        axis: buckling.flexural_buckling(strut, axis, modes, walls.area, load)
        for axis in reversed(AXES)
    }
    twisting = buckling.twisting_buckling(strut, modes, walls.area, load)
    axial = [each.check for each in (*flexural.values(), twisting) if each]
    levers, gaps = bending.levers(strut, walls)
    checks = [*axial, *buckling.twisting_gaps(strut), *gaps]
    if levers:
        checks += bending.interaction_checks(strut, modes, walls, levers, flexural, twisting, load)
    checks.append(bending.section_check("Compression yield", strut, walls.area, levers, load))
    checks += (*walls.checks, *strut.code.material_gaps(strut.steel))
    if strut.code.name == "DBN":
        used = max(check.utilisation or 0.0 for check in axial)
        checks.append(buckling.slenderness_check(strut, used))
    return (*checks, *_first_yield(strut, modes, load), *_spring_approximations(strut))


def _first_yield(strut: Strut, modes: Modes, load: float | None) -> Iterator[Check]:
    section, axis = strut.section, strut.gauge.axis
    modulus = section.elastic_section_modulus(axis)
    if modulus is None:
        return
    mode = modes.coupled if modes.coupled and axis in strut.coupling else modes.flexural[axis]
    strength, bow = strut.steel.yield_strength, strut.bow_tolerance
    eccentricity = strut.eccentricity_about(axis)
    yield compare(
        "First yield, with the tolerated bow",
        "second-order elastic",
        "N / A + N (a / (1 - N / N_cr) + e sec(π/2 √(N / N_cr))) / W ≤ f_y",
        (
            Term("N_cr", mode.force, "N"),
            Term("a", bow, "mm"),
            Term("e", eccentricity, "mm"),
            Term("W", modulus, "mm3"),
        ),
        load,
        first_yield_load(strength, mode.force, section.area, modulus, bow, eccentricity),
        role="information",
    )


def _spring_approximations(strut: Strut) -> Iterator[Check]:
    for flexure in strut.flexure.values():
        if isinstance(flexure.ends, FixedSpring):
            factor = flexure.ends.approximate_factor(flexure.stiffness, flexure.length)
            force = euler_force(flexure.stiffness, factor * flexure.length)
            yield Check(
                f"Approximate μ of the spring, {flexure.axis} axis",
                "Kondel, Bordiuk and Kolkov, eq. 16",
                "μ ≈ 0.699 + 1.301 / (0.2812 c L³ / E I + 1)",
                (
                    Term("c", flexure.ends.spring_stiffness, "N/mm"),
                    Term("μ", factor),
                    Term("N_cr", force, "N"),
                    Term("exact μ", flexure.factor),
                    Term("exact N_cr", flexure.n_cr, "N"),
                ),
                role="information",
                note="For comparison; the checks use the exact root.",
            )
