"""What the checks need to know of a cross-section."""

from dataclasses import dataclass
from typing import Literal

from monitoring.stability.sections.midline import Midline
from monitoring.stability.sections.polygon import Point, Ring

Axis = Literal["major", "minor"]
AXES: tuple[Axis, Axis] = ("major", "minor")

Family = Literal[
    "bar", "tube", "box", "i", "channel", "tee", "angle", "double-angle", "thin-walled", "explicit"
]
Forming = Literal["rolled", "welded", "hot-finished", "cold-formed"]


@dataclass(frozen=True)
class Plate:
    """A wall that can buckle locally."""

    name: str
    kind: Literal["internal", "outstand", "leg", "round"]
    width: float
    """c of EN 1993-1-1 Table 5.2; a leg's whole length; a round tube's diameter."""
    thickness: float
    root: Point = (0.0, 0.0)
    tip: Point = (0.0, 0.0)
    """An outstand's free edge. In a Section, both are along the major and the minor axis."""
    hidden: float = 0.0
    """The part of a leg's length that lies in the corner and its fillet."""


@dataclass(frozen=True)
class Section:
    name: str
    area: float
    i_major: float
    i_minor: float
    w_major: float | None = None
    """The elastic modulus for the farthest fibre."""
    w_minor: float | None = None
    w_plastic_major: float | None = None
    """Given for doubly symmetric sections; the checks take the others as elastic."""
    w_plastic_minor: float | None = None
    torsion_constant: float | None = None
    warping_constant: float | None = None
    shear_centre: Point | None = (0.0, 0.0)
    """From the centroid, along the major and the minor axis; None if it was not given."""
    wagner: float | None = 0.0
    """The size of the monosymmetry constant β, for bending about the major axis."""
    principal_angle: float = 0.0
    """Degrees, anticlockwise from the outline's x axis to the major axis."""
    outline: tuple[Ring, ...] = ()
    """Closed polygons about the centroid, filled by the even-odd rule."""
    plates: tuple[Plate, ...] = ()
    midline: Midline | None = None
    """The thin-walled model of an open section, with its sectorial coordinates."""
    family: Family = "explicit"
    forming: Forming = "rolled"
    is_open: bool = True
    """Neither solid nor closed, and so weak in torsion."""
    nominal_depth: float | None = None
    """The nominal sizes are those before corrosion; they choose the curve and the strength."""
    nominal_width: float | None = None
    nominal_thickness: float | None = None
    """Of the thickest part."""

    def second_moment(self, axis: Axis) -> float:
        return self.i_major if axis == "major" else self.i_minor

    def elastic_section_modulus(self, axis: Axis) -> float | None:
        return self.w_major if axis == "major" else self.w_minor

    def plastic_section_modulus(self, axis: Axis) -> float | None:
        return self.w_plastic_major if axis == "major" else self.w_plastic_minor

    def shear_centre_offset(self, axis: Axis) -> float:
        """Return the offset along an axis, which couples flexure about it with twisting."""
        return self.shear_centre[AXES.index(axis)] if self.shear_centre else 0.0

    @property
    def polar_radius_squared(self) -> float:
        """i_0², about the shear centre."""
        offsets = sum(self.shear_centre_offset(axis) ** 2 for axis in AXES)
        return (self.i_major + self.i_minor) / self.area + offsets
