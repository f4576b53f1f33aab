"""A pin-ended member with a half-sine bow and an eccentricity, below its critical force."""

import math

from monitoring.stability.guards import require
from monitoring.stability.roots import crossing

__all__ = ["added_deflection", "edge_stress", "first_yield_load"]


def added_deflection(load: float, n_cr: float, bow: float, eccentricity: float = 0.0) -> float:
    """Return what the load adds at mid-length: e (sec(π/2 √(N / N_cr)) - 1) + a N / (N_cr - N)."""
    require(0 <= load < n_cr, "load", f"must be from 0 to under N_cr, which is {n_cr:g} N")
    secant = 1 / math.cos(math.pi / 2 * math.sqrt(load / n_cr))
    return eccentricity * (secant - 1) + bow * load / (n_cr - load)


def edge_stress(
    load: float, n_cr: float, area: float, modulus: float, bow: float, eccentricity: float = 0.0
) -> float:
    """Return the highest compressive stress, at mid-length or at an end; `modulus` is W."""
    at_mid_length = bow + eccentricity + added_deflection(load, n_cr, bow, eccentricity)
    return load * (1 / area + max(abs(at_mid_length), abs(eccentricity)) / modulus)


def first_yield_load(
    yield_strength: float,
    n_cr: float,
    area: float,
    modulus: float,
    bow: float,
    eccentricity: float = 0.0,
) -> float:
    """Return the load at which the edge yields, with the bow and the eccentricity adding up."""

    def is_elastic(load: float) -> bool:
        return edge_stress(load, n_cr, area, modulus, abs(bow), abs(eccentricity)) < yield_strength

    return crossing(is_elastic, 0.0, min(n_cr, area * yield_strength))
