"""Effective lengths of the members of a plane truss (EN 1993-1-1 BB.1; SP 16 Table 24)."""

from dataclasses import dataclass
from typing import Literal

from monitoring.stability.codes.design_code import CodeName
from monitoring.stability.sections import Axis, Section

TrussRole = Literal["chord", "support", "web"]
Joints = Literal["pinned", "gusseted", "butted"]


@dataclass(frozen=True)
class Truss:
    """Ends that are held as the code says those of such a truss member are."""

    role: TrussRole
    """A "support" is a diagonal or a post at the truss's support."""
    in_plane: Axis
    """The axis that the member bends about in the plane of the truss."""
    joints: Joints = "pinned"
    """One bolt; a gusset with welds or at least two bolts; or welded all round to the chord."""

    def factor(self, code: CodeName, section: Section, axis: Axis, *, same_lengths: bool) -> float:
        """Return μ; `same_lengths` tells whether every node is also held sideways."""
        if code == "EN1993":
            return self._under_en1993(section, axis)
        if self.role == "support" or (self.role == "web" and self.joints == "pinned"):
            return 1.0
        if section.family == "angle":
            # Neither principal axis of an angle lies in the plane of the truss.
            return 0.85 if same_lengths else 1.0
        if self.role == "chord":
            return 1.0
        if self.joints == "butted":
            return 0.9
        return 0.8 if axis == self.in_plane else 1.0

    def fixes_one_leg(self, section: Section) -> bool:
        """Tell whether the member is an angle that BB.1.2 gives an effective slenderness."""
        return section.family == "angle" and self.role != "chord" and self.joints != "pinned"

    def _under_en1993(self, section: Section, axis: Axis) -> float:
        is_hollow = section.family in ("tube", "box")
        if self.role == "chord":
            return 0.9 if is_hollow or (section.family == "i" and axis == self.in_plane) else 1.0
        return 0.75 if is_hollow and self.joints == "butted" else 1.0
