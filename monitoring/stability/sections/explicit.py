"""A section known only by its tabulated properties."""

import math

from monitoring.stability.guards import require, require_sizes, require_within
from monitoring.stability.sections.polygon import Point
from monitoring.stability.sections.section import Section


def from_properties(
    area: float,
    i_major: float,
    i_minor: float,
    *,
    name: str = "tabulated section",
    w_major: float | None = None,
    w_minor: float | None = None,
    torsion_constant: float | None = None,
    warping_constant: float | None = None,
    shear_centre: Point | None = None,
    closed: bool = False,
    thickness: float | None = None,
) -> Section:
    """Return a section; `closed` is for a tube or a solid, which cannot buckle by twisting."""
    require_within(1e-6, 1e14, area=area)
    require_within(1e-12, 1e28, i_major=i_major, i_minor=i_minor, torsion_constant=torsion_constant)
    require_within(1e-9, 1e21, w_major=w_major, w_minor=w_minor)
    require_within(0, 1e42, warping_constant=warping_constant)
    require_sizes(thickness=thickness, shear_centre=math.hypot(*shear_centre or ()) or None)
    require(i_minor <= i_major, "i_minor", "cannot be more than i_major; swap them")
    # No shape has less polar moment for its area than the circle, whose own figures get rounded.
    polar = 1.02 * (i_major + i_minor)
    require(
        area**2 / math.tau <= polar, "area", "is too large for i_major and i_minor; check units"
    )
    problem = "cannot be more than i_major + i_minor"
    require((torsion_constant or 0) <= polar, "torsion_constant", problem)
    for key, modulus, inertia in (("w_major", w_major, i_major), ("w_minor", w_minor, i_minor)):
        problem = "puts the farthest fibre inside the radius of gyration; check its unit"
        require((modulus or 0) <= 1.02 * math.sqrt(inertia * area), key, problem)
    return Section(
        name,
        area,
        i_major,
        i_minor,
        w_major,
        w_minor,
        torsion_constant=torsion_constant,
        warping_constant=warping_constant,
        shear_centre=shear_centre,
        wagner=None if shear_centre and shear_centre[1] else 0.0,
        is_open=not closed,
        nominal_thickness=thickness,
    )
