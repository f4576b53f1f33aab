"""Closed forms for a pinned member with a bow, numbered as in the paper on Timoshenko's method.

"Added" deflection is what a gauge zeroed at no load reads; "total" includes the bow.
"""

import math
from collections.abc import Sequence

from monitoring.errors import InputError
from monitoring.estimation.results import TimoshenkoBracket

Reading = tuple[float, float]
"""A load, and the added deflection under it."""

# The first harmonic of a uniform eccentricity.
_BOW_PER_ECCENTRICITY = 4 / math.pi


def added_deflection(load: float, n_cr: float, bow: float, eccentricity: float = 0.0) -> float:
    """Return the mid-span deflection that the load adds (eq. 3.a). Tension is negative."""
    ratio = _load_ratio(load, n_cr)
    angle = math.pi / 2 * math.sqrt(abs(ratio))
    secant = (
        1 / math.cos(angle) if ratio >= 0 else 2 * math.exp(-angle) / (1 + math.exp(-2 * angle))
    )
    return eccentricity * (secant - 1) + bow * ratio / (1 - ratio)


def total_deflection(load: float, n_cr: float, bow: float) -> float:
    """Return the mid-span distance from the chord (eq. 11)."""
    return bow / (1 - _load_ratio(load, n_cr))


def harmonic_deflection(
    load: float, n_cr: float, harmonics: Sequence[float], position: float = 0.5
) -> float:
    """Return the total deflection at a share of the length, for a bow of sine waves (eq. 8)."""
    ratio = _load_ratio(load, n_cr)
    return sum(
        amplitude * math.sin(order * math.pi * position) / (1 - ratio / order**2)
        for order, amplitude in enumerate(harmonics, start=1)
    )


def bow_from_total_deflection(load: float, n_cr: float, total: float) -> float:
    """Return the bow from one total deflection and a known N_cr (eq. 12)."""
    return total * (1 - _load_ratio(load, n_cr))


def bow_without_eccentricity(equivalent_bow: float, eccentricity: float) -> float:
    """Return the member's own share of a fitted bow, when the load's eccentricity is known."""
    return equivalent_bow - _BOW_PER_ECCENTRICITY * eccentricity


def n_cr_from_deflection(load: float, added: float, bow: float) -> float:
    """Return N_cr from one added deflection and a known bow (eq. 14, solved for N_cr)."""
    if not (load > 0 and added * bow > 0):
        raise InputError("added", "must be in the bow's direction, under a compressive load")
    return load * (1 + bow / added)


def two_reading_estimate(first: Reading, second: Reading) -> tuple[float, float]:
    """Return N_cr and the bow from two readings (eq. 15)."""
    (low_load, low), (high_load, high) = sorted((first, second))
    if not (0 < low_load < high_load and low * high > 0):
        raise InputError("readings", "need two different compressive loads, deflected the same way")
    ratio = low / high
    softening = 1 - ratio * high_load / low_load
    if softening <= 0:
        raise InputError("readings", "the deflection must grow faster than the load")
    n_cr = high_load * (1 - ratio) / softening
    return n_cr, low * (n_cr / low_load - 1)


def timoshenko_bracket(readings: Sequence[Reading]) -> TimoshenkoBracket:
    """Return N_cr from the first and third of four readings, and from the other two (eq. 16)."""
    if len(readings) != 4:
        raise InputError("readings", f"the bracket takes 4 readings, not {len(readings)}")
    first, second, third, fourth = sorted(readings)
    one, one_bow = two_reading_estimate(first, third)
    other, other_bow = two_reading_estimate(second, fourth)
    return TimoshenkoBracket(min(one, other), max(one, other), (one_bow + other_bow) / 2)


def _load_ratio(load: float, n_cr: float) -> float:
    if not n_cr > 0:
        raise InputError("n_cr", f"must be above zero, not {n_cr:g}")
    if not load < n_cr:
        raise InputError("load", f"must be under N_cr ({n_cr:g}), not {load:g}")
    return load / n_cr
