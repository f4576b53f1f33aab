"""Critical forces against a finite-element eigenvalue solution that shares no code with them."""

import math
from functools import partial

import numpy as np
from scipy.linalg import block_diag, eigh

from monitoring.stability import Steel, Strut, check_element, ends, sections
from tests.validation.case import Case, Group

ELEMENTS = 24
SIZE = 2 * (ELEMENTS + 1)
E, G, RIGID = 210_000.0, 81_000.0, math.inf


def _matrices(length):
    """Return ∫w″² and ∫w′² over cubic elements, with a deflection and a slope at each node."""
    h = length / ELEMENTS
    scale = np.outer([1, h, 1, h], [1, h, 1, h])
    curvature = scale * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]] / h**3
    slope = scale * [[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]] / (30 * h)
    whole = np.zeros((2, SIZE, SIZE))
    for start in range(0, SIZE - 2, 2):
        whole[:, start : start + 4, start : start + 4] += (curvature, slope)
    return whole


def _lowest(stiffness, geometric, springs):
    """`springs` are the lateral and the rotational one at the base, then those at the top."""
    added = np.zeros(SIZE)
    added[[0, 1, -2, -1]] = springs
    added = np.tile(added, len(stiffness) // SIZE)
    free = np.isfinite(added)
    held = stiffness[np.ix_(free, free)] + np.diag(added[free])
    return 1 / eigh(geometric[np.ix_(free, free)], held, eigvals_only=True)[-1] / 1e3


def _flexural(springs):
    curvature, slope = _matrices(3000)
    return _lowest(E * 80 * 50**3 / 12 * curvature, slope, springs)


def _spatial(section, length, springs):
    """Deflections along both principal axes, and twist about the shear centre."""
    curvature, slope = _matrices(length)
    twisting = E * section.warping_constant * curvature + G * section.torsion_constant * slope
    stiffness = block_diag(
        E * section.i_minor * curvature, E * section.i_major * curvature, twisting
    )
    u, v = section.shear_centre
    polar = (section.i_major + section.i_minor) / section.area + u**2 + v**2
    return _lowest(stiffness, np.kron([[1, 0, v], [0, 1, -u], [v, -u, polar]], slope), springs)


def _n_cr(section, length, held):
    return check_element(Strut(section, length, Steel(355), held), None).governing.force / 1e3


_PINNED, _FIXED, _CANTILEVER = (RIGID, 0, RIGID, 0), (RIGID,) * 4, (RIGID, RIGID, 0, 0)
_SUPPORTS = (
    ("Fixed and pinned", ends.FIXED_PINNED, (RIGID, RIGID, RIGID, 0)),
    ("Fixed, with 20 kN/m at the top", ends.FixedSpring(20), (RIGID, RIGID, 20, 0)),
    ("Fixed, with 300 kN/m at the top", ends.FixedSpring(300), (RIGID, RIGID, 300, 0)),
    ("100 and 100 kN·m/rad", ends.RotationalSprings(1e8, 1e8), (RIGID, 1e8, RIGID, 1e8)),
    ("900 kN·m/rad and a pin", ends.RotationalSprings(9e8, 0), (RIGID, 9e8, RIGID, 0)),
    ("Fixed and 50 kN·m/rad", ends.RotationalSprings(RIGID, 5e7), (RIGID, RIGID, RIGID, 5e7)),
    ("400 and 30 kN·m/rad, swaying", ends.RotationalSprings(4e8, 3e7, True), (RIGID, 4e8, 0, 3e7)),
    ("100 kN·m/rad and free", ends.RotationalSprings(1e8, 0, True), (RIGID, 1e8, 0, 0)),
    ("Both fixed, swaying", ends.RotationalSprings(RIGID, RIGID, True), (RIGID, RIGID, 0, RIGID)),
)
_CHANNEL = sections.channel(100, 80, 3, 3)
_TWISTING = (
    (_CHANNEL, 2000, "pinned", ends.PINNED_PINNED, _PINNED),
    (_CHANNEL, 4000, "fixed", ends.FIXED_FIXED, _FIXED),
    (_CHANNEL, 1500, "a cantilever", ends.FIXED_FREE, _CANTILEVER),
    (sections.tee(165, 160, 7.5, 11.5, 18), 2500, "pinned", ends.PINNED_PINNED, _PINNED),
    (sections.angle(100, 100, 6), 1000, "pinned", ends.PINNED_PINNED, _PINNED),
    (sections.angle(150, 90, 10), 2000, "pinned", ends.PINNED_PINNED, _PINNED),
    (sections.double_angle(100, 100, 8, 10), 2500, "pinned", ends.PINNED_PINNED, _PINNED),
    (sections.z_section(60, 2, flange_width=100), 3000, "pinned", ends.PINNED_PINNED, _PINNED),
    (sections.rectangle(200, 4), 150, "pinned", ends.PINNED_PINNED, _PINNED),
)

EIGENVALUES = (
    Group(
        "Spring supports",
        f"An eigenvalue solution with {ELEMENTS} cubic elements: N_cr in kN of an 80 × 50 mm bar, "
        "3 m long.",
        tuple(
            Case(
                name,
                _flexural(springs),
                partial(_n_cr, sections.rectangle(80, 50), 3000, held),
                1e-4,
            )
            for name, held, springs in _SUPPORTS
        ),
    ),
    Group(
        "Torsional and flexural-torsional buckling",
        "The same with two deflections and the twist at each node: the lowest N_cr in kN.",
        tuple(
            Case(
                f"{section.name}, {length} mm, {words}",
                _spatial(section, length, springs),
                partial(_n_cr, section, length, held),
                1e-4,
            )
            for section, length, words, held, springs in _TWISTING
        ),
    ),
)
