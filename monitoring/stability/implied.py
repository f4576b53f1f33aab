"""What a measured N_cr implies. Each answer holds if nothing else differs from the drawing."""

import math
from collections.abc import Callable

from monitoring.stability import critical
from monitoring.stability.ends import (
    FIXED_FREE,
    FIXED_PINNED,
    FixedSpring,
    LengthFactor,
    RotationalSprings,
    lateral_stiffness_for,
    rotational_stiffness_for,
)
from monitoring.stability.guards import require
from monitoring.stability.results import Implication, Unit
from monitoring.stability.roots import crossing
from monitoring.stability.strut import Strut

Forces = tuple[float, float, float]
"""An estimate and its bounds; one that is unbounded is infinite."""


def implications(
    strut: Strut, n_cr: float, lower: float, upper: float | None
) -> tuple[Implication, ...]:
    """Return what a measured N_cr and its interval imply about the member."""
    require(n_cr > 0 and lower > 0 and (upper is None or upper > 0), "n_cr", "must be above zero")
    measured = (n_cr, lower, upper or math.inf)
    best, low, high = (_flexural_part(strut, force) for force in measured)
    flexural = (best, low, high)
    return _length_factor(strut, flexural), _support(strut, flexural), _modulus(strut, measured)


def _flexural_part(strut: Strut, force: float) -> float:
    """Return the flexural force behind a measured one, which twisting may have lowered."""
    axis = strut.gauge.axis
    if axis not in strut.coupling or strut.torsional_n_cr is None:
        return force
    others = tuple((strut.flexure[a].n_cr, r) for a, r in strut.coupling.items() if a != axis)
    found = critical.flexural_force_behind(
        force, strut.torsional_n_cr, strut.coupling[axis], others
    )
    return found or math.inf


def _implication(
    name: str, unit: Unit, solve: Callable[[float], float], forces: Forces, drawn: float, note: str
) -> Implication:
    def known(value: float) -> float | None:
        return value if math.isfinite(value) else None

    best, low, high = (solve(force) if force < math.inf else math.inf for force in forces)
    return Implication(name, unit, known(best), known(low), known(high), known(drawn), note)


def _length_factor(strut: Strut, forces: Forces) -> Implication:
    gauge = strut.gauge
    best, longest, shortest = (
        gauge.factor * math.sqrt(gauge.n_cr) / math.sqrt(force) or None for force in forces
    )
    note = "" if best else "No length explains so high a force: the member would twist first."
    return Implication("Effective-length factor", "", best, shortest, longest, gauge.factor, note)


def _support(strut: Strut, forces: Forces) -> Implication:
    gauge, ends = strut.gauge, strut.gauge.ends
    is_lateral = isinstance(ends, FixedSpring) or ends in (FIXED_FREE, FIXED_PINNED)
    sway = ends.sway if isinstance(ends, RotationalSprings) else gauge.factor > 1

    def solve(force: float) -> float:
        if is_lateral:
            return lateral_stiffness_for(force, gauge.stiffness, gauge.length)
        return rotational_stiffness_for(force, gauge.stiffness, gauge.length, sway=sway)

    note, best = "", solve(forces[0])
    if best == 0:
        note = "The force is no more than it would be without this support; look for another cause."
    elif best == math.inf:
        note = "The force is no less than a rigid support would give."
    drawn = ends.spring_stiffness if isinstance(ends, FixedSpring) else solve(gauge.n_cr)
    if is_lateral:
        return _implication(
            "Lateral stiffness of the top support", "N/mm", solve, forces, drawn, note
        )
    return _implication("Rotational stiffness of each end", "N*mm/rad", solve, forces, drawn, note)


def _modulus(strut: Strut, forces: Forces) -> Implication:
    gauge, drawn = strut.gauge, strut.steel.elastic_modulus
    has_springs = any(not isinstance(each.ends, LengthFactor) for each in strut.flexure.values())

    def n_cr_at(share: float) -> float:
        """Return the gauge's N_cr with both moduli scaled, and the springs as they are."""
        scaled = {
            axis: critical.euler_force(
                each.stiffness, each.length * each.ends.factor(share * each.stiffness, each.length)
            )
            for axis, each in strut.flexure.items()
            if axis == gauge.axis or axis in strut.coupling
        }
        coupled = strut.coupled_n_cr(scaled) if gauge.axis in strut.coupling else None
        return share * (coupled or scaled[gauge.axis])

    def solve(force: float) -> float:
        share = force / strut.gauge_n_cr
        if not has_springs or not 1e-6 < share < 1e6:
            return share * drawn
        # A spring does not soften with the member, and one that sways caps the force.
        if n_cr_at(100 * share) < force:
            return math.inf
        return drawn * crossing(lambda trial: n_cr_at(trial) < force, 0.0, 100 * share)

    note = ""
    if forces[0] > strut.section.area * strut.steel.yield_strength:
        note = "The section would yield before it reached this force."
    return _implication("Effective modulus", "MPa", solve, forces, drawn, note)
