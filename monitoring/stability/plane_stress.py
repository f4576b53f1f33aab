"""A rectangular beam on finite bearings in plane elasticity: Luchko and Dobrianskyi's problem.

A Fourier series of Airy functions carries the pressures on the top and the bottom. It leaves a
normal stress on the ends, which pure bending and the strip's Papkovich-Fadle functions remove;
these put no stress on the top or the bottom. Lengths are over the half-length L, with x from
mid-span and y from the bottom. Stresses are over the pressure p on top, and tension is positive.
"""

import math
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
BearingPressure = Literal["uniform", "linear"]

_HARMONICS_PER_DETAIL = 100
_MOST_HARMONICS = 8000
_END_FUNCTIONS = 32
_END_POINTS = 128


def unit_stresses(
    depth: float, bearing: float, pressure: BearingPressure, x: Array, y: Array
) -> Array:
    """Return σ_x, σ_y and τ_xy on a grid, indexed [stress, y, x]."""
    half_depth = depth / 2
    harmonics = min(math.ceil(_HARMONICS_PER_DETAIL / min(depth, bearing)), _MOST_HARMONICS)
    waves = np.pi * np.arange(1.0, harmonics + 1)
    # Lanczos's factor stops the series from ringing beside the bearing's edge.
    amplitudes = _bearing_amplitudes(waves, bearing, pressure) * np.sinc(waves / waves[-1])

    def series(x: Array, across: Array) -> Array:
        value, slope, curvature = _harmonic_shapes(waves * half_depth, across) * amplitudes
        cosine, sine = np.cos(np.outer(waves, x)), np.sin(np.outer(waves, x))
        return np.stack([curvature @ cosine, -1 - value @ cosine, slope @ sine])

    end = np.ones(1)
    points, weights = np.polynomial.legendre.leggauss(_END_POINTS)
    weights = np.tile(np.sqrt(weights), 2)
    left_over = series(end, points)[[0, 2]].ravel()
    remedies = _end_functions(half_depth, end, points)[:, [0, 2]].reshape(-1, 2 * _END_POINTS)
    shares = np.linalg.lstsq((remedies * weights).T, -left_over * weights)[0]
    across = y / half_depth - 1
    return series(x, across) + np.tensordot(shares, _end_functions(half_depth, x, across), 1)


def beam_theory(
    depth: float, bearing: float, pressure: BearingPressure, x: Array, y: Array
) -> Array:
    """Return the same by beam theory, with the shear and moment of the same bearing pressure."""
    from_end = 1 - np.abs(x)
    covered = np.minimum(from_end / bearing, 1.0)
    # The reaction up to each section, and where it acts, measured from the end.
    if pressure == "uniform":
        reaction, centre = covered, covered * bearing / 2
    else:
        reaction, centre = covered**2, covered * bearing * 2 / 3
    moment = reaction * (from_end - centre) - from_end**2 / 2
    shear = np.sign(x) * (reaction - from_end)
    across = 2 * y / depth - 1
    sigma_x = np.outer(-6 * across / depth**2, moment)
    return np.stack([sigma_x, 0 * sigma_x, np.outer(1.5 * (1 - across**2) / depth, shear)])


def peak_pressure(pressure: BearingPressure) -> float:
    """Return the pressure at a bearing's inner edge over its mean."""
    return 1.0 if pressure == "uniform" else 2.0


def _bearing_amplitudes(waves: Array, bearing: float, pressure: BearingPressure) -> Array:
    edge = waves * (1 - bearing)
    step: Array = -2 * np.sin(edge) / (bearing * waves)
    if pressure == "uniform":
        return step
    ramp: Array = 4 * (np.cos(edge) - np.cos(waves)) / (bearing * waves) ** 2
    return 2 * step + ramp


def _harmonic_shapes(k: Array, across: Array) -> Array:
    """Return F, F′ and F″ of each harmonic, with F = 1 below, F = 0 on top and F′ = 0 on both.

    Each hyperbolic function is divided by e^k, so that none overflows.
    """
    t = np.outer(across, k)
    rising, falling, decay = np.exp(t - k), np.exp(-t - k), np.exp(-2 * k)
    cosh, sinh = (rising + falling) / 2, (rising - falling) / 2
    c, s = (1 + decay) / 2, -np.expm1(-2 * k) / 2

    def part(c: Array, s: Array, cosh: Array, sinh: Array) -> Array:
        value = (k * c + s) * cosh - s * t * sinh
        return np.stack([value, k * c * sinh - s * t * cosh, value - 2 * s * cosh])

    even = part(c, s, cosh, sinh) / (s * c + k * decay)
    odd = part(s, c, sinh, cosh) / (s * c - k * decay)
    return np.asarray((even - odd) / 2)


@cache
def _end_roots(sign: int) -> NDArray[np.complex128]:
    """Return the roots of sin 2λ + 2λ sign = 0, by Newton's method from their asymptotes."""
    order = 4 * np.arange(1, _END_FUNCTIONS + 1) - sign
    doubled = order * np.pi / 2 + 1j * np.log(order * np.pi)
    for _ in range(20):
        doubled -= (np.sin(doubled) + sign * doubled) / (np.cos(doubled) + sign)
    return np.asarray(doubled / 2, dtype=np.complex128)


def _end_functions(half_depth: float, x: Array, across: Array) -> Array:
    """Return the stresses of each field that loads only the ends, as [field, stress, y, x]."""
    bending = np.zeros((1, 3, len(across), len(x)))
    bending[0, 0] = across[:, None]
    fields = [bending]
    for sign, phase in ((1, 0.0), (-1, np.pi / 2)):
        root = _end_roots(sign)[:, None, None]
        t = root * across[:, None]
        cos, sin = np.cos(t - phase), np.sin(t - phase)
        edge_cos, edge_sin = np.cos(root - phase), np.sin(root - phase)
        value = edge_cos * t * sin - root * edge_sin * cos
        slope = edge_cos * (sin + t * cos) + root * edge_sin * sin
        curvature = 2 * edge_cos * cos - value
        near, far = np.exp(root * (x - 1) / half_depth), np.exp(-root * (x + 1) / half_depth)
        stresses = [curvature * (near + far), value * (near + far), slope * (far - near)]
        scaled = np.stack(stresses, axis=1) / np.abs(root * edge_cos**2)[:, None]
        fields += (scaled.real, scaled.imag)
    return np.concatenate(fields)
