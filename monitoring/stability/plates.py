"""Elastic buckling of a flat plate in shear, after Bilyk, Lavrinenko, Altaie and Saliienko."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

POISSON_RATIO = 0.3

LONG_SIMPLY_SUPPORTED = 5.34
"""K of a long plate, solved exactly by Southwell and Skan."""
LONG_CLAMPED = 8.98
LONG_BY_ENERGY = 4 * math.sqrt(2)
"""Timoshenko's estimate for the simply supported plate."""

_LONGEST_SOLVED = 5.0


def approximate_panel_coefficient(aspect: float) -> float:
    """Return K of a simply supported panel, for its longer side over its shorter (eq. 10)."""
    return LONG_SIMPLY_SUPPORTED + 4 / aspect**2


@lru_cache(maxsize=1024)
def panel_coefficient(aspect: float) -> float:
    """Return the same by Galerkin's method; a long panel takes eq. 10, which is then close."""
    if aspect > _LONGEST_SOLVED:
        return approximate_panel_coefficient(aspect)
    along, across = np.arange(1.0, 8 * aspect + 7), np.arange(1.0, 13)
    root_stiffness = np.add.outer((along / aspect) ** 2, across**2).ravel()
    work = np.kron(_slope_products(along), _slope_products(across))
    largest = np.linalg.eigvalsh(work / np.outer(root_stiffness, root_stiffness))[-1]
    return float(math.pi**2 * aspect / (8 * largest))


def _slope_products(waves: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the integral of each sine times the slope of each other one."""
    sums, differences = np.add.outer(waves, waves), np.subtract.outer(waves, waves)
    is_odd = sums % 2 == 1
    return np.where(is_odd, 2 * np.outer(waves, waves), 0) / np.where(is_odd, sums * differences, 1)


def critical_shear_stress(coefficient: float, elastic_modulus: float, width_ratio: float) -> float:
    """Return τ_cr (eq. 11.b), for the shorter side over the thickness."""
    return (
        coefficient * math.pi**2 * elastic_modulus / (12 * (1 - POISSON_RATIO**2) * width_ratio**2)
    )


def yielding_slenderness(coefficient: float) -> float:
    """Return the conditional slenderness at which τ_cr is the shear yield stress (eq. 16)."""
    return math.sqrt(math.sqrt(3) * critical_shear_stress(coefficient, 1.0, 1.0))
