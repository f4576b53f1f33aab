"""Integrals over polygons, by Green's theorem. A solid runs anticlockwise and a hole clockwise."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

Point = tuple[float, float]
Ring = tuple[Point, ...]

_FILLET_STEPS = 12


@dataclass(frozen=True)
class Moments:
    """An area, its centroid, and ∫y², ∫x² and ∫xy about the centroid."""

    area: float
    centroid: Point
    i_x: float
    i_y: float
    i_xy: float

    def principal(self) -> tuple[float, float, float]:
        """Return the major and minor moments, and the radians from x to the major axis."""
        mean, half_difference = (self.i_x + self.i_y) / 2, (self.i_x - self.i_y) / 2
        noise = 1e-10 * mean
        if abs(self.i_xy) <= noise:
            angle = 0.0 if half_difference >= -noise else math.pi / 2
            return max(self.i_x, self.i_y), min(self.i_x, self.i_y), angle
        radius = math.hypot(half_difference, self.i_xy)
        return mean + radius, mean - radius, math.atan2(-self.i_xy, half_difference) / 2


def moments(rings: Iterable[Ring]) -> Moments:
    area = first_x = first_y = xx = yy = xy = 0.0
    for x1, y1, x2, y2, cross in _edges(rings):
        area += cross / 2
        first_x += cross * (x1 + x2) / 6
        first_y += cross * (y1 + y2) / 6
        xx += cross * (x1 * x1 + x1 * x2 + x2 * x2) / 12
        yy += cross * (y1 * y1 + y1 * y2 + y2 * y2) / 12
        xy += cross * (x1 * (2 * y1 + y2) + x2 * (y1 + 2 * y2)) / 24
    x, y = first_x / area, first_y / area
    return Moments(area, (x, y), yy - area * y * y, xx - area * x * x, xy - area * x * y)


def wagner_integral(rings: Iterable[Ring]) -> float:
    """Return ∫y (x² + y²) dA."""
    total = 0.0
    for x1, y1, x2, y2, cross in _edges(rings):
        mixed = x1 * x1 * (3 * y1 + y2) + 2 * x1 * x2 * (y1 + y2) + x2 * x2 * (y1 + 3 * y2)
        total += cross * (mixed / 60 + (y1 + y2) * (y1 * y1 + y2 * y2) / 20)
    return total


def _edges(rings: Iterable[Ring]) -> Iterator[tuple[float, float, float, float, float]]:
    for ring in rings:
        x1, y1 = ring[-1]
        for x2, y2 in ring:
            yield x1, y1, x2, y2, x1 * y2 - x2 * y1
            x1, y1 = x2, y2


def arc(centre: Point, radius: float, start: float, end: float, steps: int) -> Ring:
    """Return points from one angle to another, in radians; just the centre for no radius."""
    if radius == 0:
        return (centre,)
    angles = (start + (end - start) * step / steps for step in range(steps + 1))
    return tuple(
        (centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in angles
    )


def fillet(centre: Point, radius: float, start: int, end: int) -> Ring:
    """Return the quarter circle between two angles in degrees."""
    return arc(centre, radius, math.radians(start), math.radians(end), _FILLET_STEPS)


def with_left_half(right: Ring) -> Ring:
    """Complete an outline that is symmetric about the y axis."""
    return (*right, *mirrored(right))


def with_lower_half(upper: Ring) -> Ring:
    return (*((x, -y) for x, y in reversed(upper)), *upper)


def mirrored(ring: Ring) -> Ring:
    """Return the reflection in the y axis, running the same way round."""
    return tuple((-x, y) for x, y in reversed(ring))
