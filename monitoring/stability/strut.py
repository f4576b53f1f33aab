"""A compression member as it is drawn, and its elastic critical forces."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from monitoring.errors import InputError
from monitoring.stability import critical
from monitoring.stability.codes import EN1993, DesignCode, dbn, en1993_1_1
from monitoring.stability.codes.curves import buckling_curve
from monitoring.stability.codes.trusses import Truss
from monitoring.stability.ends import PINNED_PINNED, Ends, LengthFactor, twisting_factor
from monitoring.stability.guards import require, require_sizes, require_within
from monitoring.stability.sections import AXES, Axis, Section
from monitoring.stability.steel import Steel


@dataclass(frozen=True)
class AboutAxis:
    """What holds for bending about one principal axis; None leaves it to the member."""

    length: float | None = None
    ends: Ends | Truss | None = None
    buckling_curve: str | None = None
    eccentricity: float | None = None
    """At the end where it is larger."""
    end_moment_ratio: float | None = None
    """ψ: the other end's eccentricity over this one's."""


@dataclass(frozen=True)
class Flexure:
    """Bending about one principal axis, with nothing left to look up."""

    axis: Axis
    length: float
    ends: Ends
    stiffness: float
    """E I."""
    factor: float
    """μ."""
    curve: str
    fixed_by_one_leg: bool

    @property
    def effective_length(self) -> float:
        return self.factor * self.length

    @property
    def n_cr(self) -> float:
        return critical.euler_force(self.stiffness, self.effective_length)


@dataclass(frozen=True)
class Strut:
    """A straight member of one section. Its load is the axial force, positive in compression."""

    section: Section
    length: float
    steel: Steel
    ends: Ends | Truss = PINNED_PINNED
    code: DesignCode = EN1993
    major: AboutAxis = field(default_factory=AboutAxis)
    minor: AboutAxis = field(default_factory=AboutAxis)
    torsion_length: float | None = None
    """The effective length for twisting."""
    gauge_axis: Axis | None = None
    """The axis of the bending that the gauge sees; None for the one that buckles first."""
    eccentricity: float = 0.0
    """About the gauge's axis."""
    end_moment_ratio: float = 1.0
    buckling_curve: str | None = None
    section_class: int | None = None
    """1, 2 or 3: declares that the walls do not buckle locally."""
    effective_area: float | None = None
    """What local buckling leaves, if it was found by other means."""
    slenderness_limit: dbn.MemberGroup | float = "main"
    bow_limit: float | None = None
    """The tolerance on straightness; None for a thousandth of the length."""

    def __post_init__(self) -> None:
        self._validate(self, "")
        for axis in AXES:
            self._validate(self._about(axis), f"{axis}.")
        require_sizes(torsion_length=self.torsion_length, bow_limit=self.bow_limit)
        require(self.gauge_axis in (None, *AXES), "gauge_axis", 'must be "major" or "minor"')
        require(self.section_class in (None, 1, 2, 3), "section_class", "must be 1, 2 or 3")
        if self.effective_area is not None:
            area = self.section.area
            problem = f"must be from a hundredth of the section's {area:.4g} mm² to the whole of it"
            require(area / 100 <= self.effective_area <= 1.005 * area, "effective_area", problem)
            require(not self.section_class, "effective_area", "give it or section_class, not both")
        if not isinstance(self.slenderness_limit, str):
            require_within(10, 1000, slenderness_limit=self.slenderness_limit)
        is_twice = self.eccentricity and self._about(self.gauge.axis).eccentricity is not None
        require(not is_twice, "eccentricity", f"is given for the {self.gauge.axis} axis as well")

    def _validate(self, keys: "Strut | AboutAxis", place: str) -> None:
        require_sizes(**{f"{place}length": keys.length})
        require_within(-1, 1, **{f"{place}end_moment_ratio": keys.end_moment_ratio})
        require_within(-1e7, 1e7, **{f"{place}eccentricity": keys.eccentricity})
        curves = dbn.SECTION_TYPES if self.code.name == "DBN" else en1993_1_1.IMPERFECTIONS
        if keys.buckling_curve is not None and keys.buckling_curve not in curves:
            problem = f"must be one of {', '.join(curves)} under {self.code.name}"
            raise InputError(f"{place}buckling_curve", problem)

    def _about(self, axis: Axis) -> AboutAxis:
        return self.major if axis == "major" else self.minor

    @cached_property
    def flexure(self) -> dict[Axis, Flexure]:
        return {axis: self._flexure(axis) for axis in AXES}

    def _flexure(self, axis: Axis) -> Flexure:
        own, code, section = self._about(axis), self.code.name, self.section
        length, ends, by_one_leg = own.length or self.length, own.ends or self.ends, False
        if isinstance(ends, Truss):
            by_one_leg = code == "EN1993" and ends.fixes_one_leg(section)
            same = (self.major.length or self.length) == (self.minor.length or self.length)
            ends = LengthFactor(ends.factor(code, section, axis, same_lengths=same))
        curve = own.buckling_curve or self.buckling_curve
        curve = curve or buckling_curve(code, section, self.steel, axis)
        if curve is None:
            raise InputError("buckling_curve", "is required: Table 6.2 has no row for this section")
        stiffness = self.steel.elastic_modulus * section.second_moment(axis)
        factor = ends.factor(stiffness, length)
        return Flexure(axis, length, ends, stiffness, factor, curve, by_one_leg)

    @cached_property
    def twisting_length(self) -> float:
        """A brace that shortens the minor axis's length is not assumed to hold the twist."""
        minor = self.flexure["minor"]
        default = max(self.length, minor.length) * twisting_factor(minor.ends, minor.factor)
        return self.torsion_length or default

    @cached_property
    def torsional_n_cr(self) -> float | None:
        """None for a section with no torsion constant."""
        section, steel = self.section, self.steel
        if section.torsion_constant is None:
            return None
        torsion = steel.shear_modulus * section.torsion_constant
        warping = steel.elastic_modulus * (section.warping_constant or 0.0)
        stiffness = critical.twisting_stiffness(torsion, warping, self.twisting_length)
        return stiffness / section.polar_radius_squared

    @cached_property
    def coupling(self) -> dict[Axis, float]:
        """The shear centre's offset over i_0, for each axis whose flexure twists the member."""
        radius = math.sqrt(self.section.polar_radius_squared)
        offsets = {axis: self.section.shear_centre_offset(axis) / radius for axis in AXES}
        return {axis: offset for axis, offset in offsets.items() if offset and self.torsional_n_cr}

    def coupled_n_cr(self, flexural: dict[Axis, float]) -> float | None:
        """Return the flexural-torsional force, if any, that goes with these flexural ones."""
        if not self.coupling or self.torsional_n_cr is None:
            return None
        couplings = tuple((flexural[axis], offset) for axis, offset in self.coupling.items())
        return critical.flexural_torsional_force(self.torsional_n_cr, couplings)

    @cached_property
    def _lowest_about(self) -> dict[Axis, float]:
        flexural = {axis: each.n_cr for axis, each in self.flexure.items()}
        coupled = self.coupled_n_cr(flexural)
        return flexural | dict.fromkeys(self.coupling, coupled) if coupled else flexural

    @cached_property
    def gauge(self) -> Flexure:
        """The bending that the gauge sees."""

        def order(axis: Axis) -> tuple[float, float]:
            return self._lowest_about[axis], self.flexure[axis].n_cr

        first = min(reversed(AXES), key=order)
        return self.flexure[self.gauge_axis or first]

    @property
    def gauge_n_cr(self) -> float:
        """The drawing's lowest critical force in a mode that moves the gauge."""
        return self._lowest_about[self.gauge.axis]

    @property
    def bow_tolerance(self) -> float:
        return self.bow_limit or self.gauge.length / 1000

    def eccentricity_about(self, axis: Axis) -> float:
        own = self._about(axis).eccentricity
        return abs(own or (self.eccentricity if axis == self.gauge.axis else 0.0))

    def end_moment_ratio_about(self, axis: Axis) -> float:
        own = self._about(axis).end_moment_ratio
        return self.end_moment_ratio if own is None else own
