"""EN 1993-1-5:2006, with the 2009 corrigendum: effective widths and shear buckling."""

import math

from monitoring.stability.codes.en1993_1_1 import epsilon


def internal_width_factor(width_ratio: float, yield_strength: float) -> float:
    """Return ρ of a uniformly compressed part that is held along both edges (eq. 4.2)."""
    slenderness = _plate_slenderness(width_ratio, yield_strength, 4.0)
    return 1.0 if slenderness <= 0.673 else min(1.0, (slenderness - 0.22) / slenderness**2)


def outstand_width_factor(width_ratio: float, yield_strength: float) -> float:
    """Return ρ of a uniformly compressed part with one free edge (eq. 4.3)."""
    slenderness = _plate_slenderness(width_ratio, yield_strength, 0.43)
    return 1.0 if slenderness <= 0.748 else min(1.0, (slenderness - 0.188) / slenderness**2)


def _plate_slenderness(width_ratio: float, yield_strength: float, k_sigma: float) -> float:
    return width_ratio / (28.4 * epsilon(yield_strength) * math.sqrt(k_sigma))


def recommended_eta(yield_strength: float) -> float:
    """Return η, the allowance for strain hardening in shear (5.1)."""
    return 1.2 if yield_strength <= 460 else 1.0


def shear_coefficient(depth: float, length: float | None) -> float:
    """Return k_τ (A.3); `length` is None where there are stiffeners at the supports only."""
    if length is None:
        return 5.34
    squared = (depth / length) ** 2
    return 5.34 + 4 * squared if length >= depth else 4 + 5.34 * squared


def critical_shear_stress(k_tau: float, depth_ratio: float) -> float:
    """Return τ_cr in MPa (eq. 5.4 and A.1), for depth over thickness."""
    return k_tau * 190_000 / depth_ratio**2


def web_slenderness(yield_strength: float, critical_stress: float) -> float:
    """Return λ̄_w (eq. 5.3)."""
    return 0.76 * math.sqrt(yield_strength / critical_stress)


def shear_factor(slenderness: float, eta: float, *, rigid_end_post: bool) -> float:
    """Return χ_w (Table 5.1)."""
    if rigid_end_post and slenderness >= 1.08:
        return 1.37 / (0.7 + slenderness)
    return min(eta, 0.83 / slenderness)


def unchecked_depth_ratio(yield_strength: float, eta: float, k_tau: float | None) -> float:
    """Return the h_w / t up to which shear cannot buckle a web (5.1); no k_τ means unstiffened."""
    return (72 if k_tau is None else 31 * math.sqrt(k_tau)) * epsilon(yield_strength) / eta
