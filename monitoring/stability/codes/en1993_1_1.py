"""EN 1993-1-1:2005. `slenderness` is Eurocode's √(A f_y / N_cr) throughout."""

import math
from dataclasses import dataclass

IMPERFECTIONS = {"a0": 0.13, "a": 0.21, "b": 0.34, "c": 0.49, "d": 0.76}
"""α of each buckling curve (Table 6.1)."""

ClassLimits = tuple[float, float, float]
"""The largest width over thickness in classes 1, 2 and 3."""


def epsilon(yield_strength: float) -> float:
    return math.sqrt(235 / yield_strength)


def internal_limits(
    yield_strength: float, compressed_share: float = 1.0, stress_ratio: float = 1.0
) -> ClassLimits:
    """Return the limits of a part held along both edges (Table 5.2).

    `compressed_share` is α of the plastic state and `stress_ratio` is ψ of the elastic one: 1 and
    1 in compression, 0.5 and -1 in bending.
    """
    if compressed_share > 0.5:
        first, second = (each / (13 * compressed_share - 1) for each in (396, 456))
    else:
        first, second = (each / compressed_share for each in (36, 41.5))
    if stress_ratio > -1:
        third = 42 / (0.67 + 0.33 * stress_ratio)
    else:
        third = 62 * (1 - stress_ratio) * math.sqrt(-stress_ratio)
    scale = epsilon(yield_strength)
    return first * scale, second * scale, third * scale


def outstand_limits(yield_strength: float) -> ClassLimits:
    """Return the limits of a compressed part with one free edge (Table 5.2)."""
    scale = epsilon(yield_strength)
    return 9 * scale, 10 * scale, 14 * scale


def round_tube_limits(yield_strength: float) -> ClassLimits:
    """Return the limits of diameter over thickness (Table 5.2)."""
    scale = epsilon(yield_strength) ** 2
    return 50 * scale, 70 * scale, 90 * scale


def angle_leg_limit(yield_strength: float, long_leg: float, short_leg: float) -> float:
    """Return the class 3 limit of an angle's longer leg over its thickness (Table 5.2)."""
    return epsilon(yield_strength) * min(15, 11.5 * 2 * long_leg / (long_leg + short_leg))


def part_class(width_ratio: float, limits: ClassLimits) -> int:
    return 1 + sum(width_ratio > limit for limit in limits)


def reduction_factor(slenderness: float, curve: str) -> float:
    """Return χ for flexural or torsional buckling (eq. 6.49), or the general χ_LT (eq. 6.56)."""
    phi = 0.5 * (1 + IMPERFECTIONS[curve] * (slenderness - 0.2) + slenderness**2)
    return min(1.0, 1 / (phi + math.sqrt(phi**2 - slenderness**2)))


def rolled_lateral_factor(slenderness: float, curve: str) -> float:
    """Return χ_LT of a rolled I section (eq. 6.57), without the optional gain of eq. 6.58."""
    phi = 0.5 * (1 + IMPERFECTIONS[curve] * (slenderness - 0.4) + 0.75 * slenderness**2)
    chi = 1 / (phi + math.sqrt(phi**2 - 0.75 * slenderness**2))
    return min(chi, 1 / max(slenderness, 1.0) ** 2)


def angle_web_slenderness(slenderness: float, *, about_minor_axis: bool) -> float:
    """Return the effective slenderness of an angle that is fixed by one leg (BB.1.2)."""
    return (0.35 if about_minor_axis else 0.5) + 0.7 * slenderness


def moment_factor(end_moment_ratio: float) -> float:
    """Return C_m for a linear moment diagram (Table B.3)."""
    return max(0.4, 0.6 + 0.4 * end_moment_ratio)


@dataclass(frozen=True)
class BeamColumn:
    """What the interaction factors of Annex B depend on; y is the major axis and z the minor."""

    slenderness_y: float
    slenderness_z: float
    c_my: float = 1.0
    c_mz: float = 1.0
    c_mlt: float = 1.0
    plastic: bool = False
    """Class 1 or 2."""
    hollow: bool = False
    can_twist: bool = True

    def factors(self, n_y: float, n_z: float) -> tuple[float, float, float, float]:
        """Return k_yy, k_yz, k_zy and k_zz (Tables B.1 and B.2); n is N over that N_b,Rd."""
        # Past n = 1 the member has failed, and a falling k must not hide by how much.
        n_y, n_z = min(n_y, 1.0), min(n_z, 1.0)
        major, minor = self.slenderness_y, self.slenderness_z
        if self.plastic:
            growth = min(minor - 0.2, 0.8) if self.hollow else min(2 * minor - 0.6, 1.4)
            k_yy = self.c_my * (1 + min(major - 0.2, 0.8) * n_y)
            k_zz = self.c_mz * (1 + growth * n_z)
            k_yz, k_zy, relief = 0.6 * k_zz, 0.6 * k_yy, 0.1
        else:
            k_yy = self.c_my * (1 + 0.6 * min(major, 1) * n_y)
            k_zz = self.c_mz * (1 + 0.6 * min(minor, 1) * n_z)
            k_yz, k_zy, relief = k_zz, 0.8 * k_yy, 0.05
        if self.can_twist:
            k_zy = 1 - relief * min(minor, 1) * n_z / (self.c_mlt - 0.25)
            if self.plastic and minor < 0.4:
                k_zy = min(0.6 + minor, k_zy)
        return k_yy, k_yz, k_zy, k_zz

    def interaction(self, n_y: float, n_z: float, m_y: float, m_z: float) -> tuple[float, float]:
        """Return the left sides of eq. 6.61 and 6.62; m is the moment over its resistance."""
        k_yy, k_yz, k_zy, k_zz = self.factors(n_y, n_z)
        return n_y + k_yy * m_y + k_yz * m_z, n_z + k_zy * m_y + k_zz * m_z
