"""Turn a shape, drawn with x across and y up, into a Section about its principal axes."""

import math
from collections.abc import Sequence
from dataclasses import replace

from monitoring.stability.sections import polygon
from monitoring.stability.sections.midline import Midline
from monitoring.stability.sections.polygon import Point, Ring
from monitoring.stability.sections.section import Family, Forming, Plate, Section

NominalSizes = tuple[float, float, float]
"""Depth, width and greatest thickness, before corrosion."""

CACHED_SECTIONS = 4096


def label(kind: str, *sizes: float, loss: float = 0.0) -> str:
    name = f"{' × '.join(f'{size:.4g}' if size < 1e3 else f'{size:.0f}' for size in sizes)} {kind}"
    return corroded(name, loss)


def corroded(name: str, loss: float) -> str:
    return f"{name}, {loss:g} mm thinner" if loss else name


def assemble(
    name: str,
    family: Family,
    forming: Forming,
    nominal: NominalSizes,
    rings: Sequence[Ring],
    *,
    torsion: float,
    warping: float,
    plates: Sequence[Plate] = (),
    midline: Midline | None = None,
    quarter: Ring | None = None,
) -> Section:
    """Return the section with this outline.

    `quarter` is the part of a doubly symmetric one with x and y positive. A thin-walled section
    takes its area and moments from its midline; any other takes only the shear centre from it.
    """
    found = midline.moments if midline and family == "thin-walled" else polygon.moments(rings)
    i_major, i_minor, angle = found.principal()
    (x0, y0), cos, sin = found.centroid, math.cos(angle), math.sin(angle)
    noise = 1e-7 * math.sqrt(i_major / found.area)

    def turned(point: Point) -> Point:
        x, y = point[0] - x0, point[1] - y0
        return x * cos + y * sin, y * cos - x * sin

    principal = [tuple(map(turned, ring)) for ring in rings]
    offsets = turned(midline.shear_centre) if midline else (0.0, 0.0)
    along_major, along_minor = (offset if abs(offset) > noise else 0.0 for offset in offsets)
    wagner = 0.0
    if along_minor:
        wagner = abs(polygon.wagner_integral(principal) / i_major - 2 * along_minor)
    plastic_major = plastic_minor = None
    if quarter:
        part = polygon.moments([quarter])
        plastic_x, plastic_y = (4 * part.area * arm for arm in reversed(part.centroid))
        plastic_major, plastic_minor = (plastic_y, plastic_x) if angle else (plastic_x, plastic_y)
    return Section(
        name,
        found.area,
        i_major,
        i_minor,
        i_major / max(abs(v) for ring in principal for _, v in ring),
        i_minor / max(abs(u) for ring in principal for u, _ in ring),
        plastic_major,
        plastic_minor,
        torsion,
        warping,
        (along_major, along_minor),
        wagner,
        math.degrees(angle),
        tuple(tuple((x - x0, y - y0) for x, y in ring) for ring in rings),
        tuple(replace(each, root=turned(each.root), tip=turned(each.tip)) for each in plates),
        midline,
        family,
        forming,
        family not in ("bar", "tube", "box"),
        *nominal,
    )


def internal(name: str, thickness: float, start: Point, end: Point) -> Plate:
    return Plate(name, "internal", math.dist(start, end), thickness, start, end)


def outstand(name: str, thickness: float, root: Point, tip: Point) -> Plate:
    return Plate(name, "outstand", math.dist(root, tip), thickness, root, tip)
