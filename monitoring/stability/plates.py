"""Elastic buckling of a flat plate in shear, after Bilyk, Lavrinenko, Altaie and Saliienko."""

import math

POISSON_RATIO = 0.3

LONG_SIMPLY_SUPPORTED = 5.34
"""K of a long plate, solved exactly by Southwell and Skan."""
LONG_CLAMPED = 8.98
LONG_BY_ENERGY = 4 * math.sqrt(2)
"""Timoshenko's estimate for the simply supported plate."""


def panel_coefficient(aspect: float) -> float:
    """Return K of a simply supported panel, for its longer side over its shorter (eq. 10)."""
    return LONG_SIMPLY_SUPPORTED + 4 / aspect**2


def critical_shear_stress(coefficient: float, elastic_modulus: float, width_ratio: float) -> float:
    """Return τ_cr (eq. 11.b), for the shorter side over the thickness."""
    return (
        coefficient * math.pi**2 * elastic_modulus / (12 * (1 - POISSON_RATIO**2) * width_ratio**2)
    )


def yielding_slenderness(coefficient: float) -> float:
    """Return the conditional slenderness at which τ_cr is the shear yield stress (eq. 16)."""
    return math.sqrt(math.sqrt(3) * critical_shear_stress(coefficient, 1.0, 1.0))
