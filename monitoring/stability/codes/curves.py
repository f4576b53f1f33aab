"""Which buckling curve a section takes. Where the sources leave doubt, it is the lower one."""

from monitoring.stability.codes.design_code import CodeName
from monitoring.stability.sections import AXES, Axis, Section
from monitoring.stability.steel import Steel


def buckling_curve(code: CodeName, section: Section, steel: Steel, axis: Axis) -> str | None:
    """Return Eurocode's curve (Table 6.2) or DBN's section type; None where there is none."""
    pair = _dbn_types(section) if code == "DBN" else _eurocode_curves(section, steel)
    if pair is None:
        return None
    # The tables mean the axis parallel to an I's flanges, even where that is the minor one.
    is_turned = section.family == "i" and section.principal_angle != 0
    return (pair[::-1] if is_turned else pair)[AXES.index(axis)]


def lateral_curve(section: Section) -> tuple[str, bool]:
    """Return the curve for χ_LT, and whether it is one for rolled sections (6.3.2.3)."""
    if section.family != "i":
        return "d", False
    is_deep = _proportion(section) > 2
    if section.forming == "rolled":
        return "c" if is_deep else "b", True
    return "d" if is_deep else "c", False


def _proportion(section: Section) -> float:
    return (section.nominal_depth or 1.0) / (section.nominal_width or 1.0)


def _eurocode_curves(section: Section, steel: Steel) -> tuple[str, str] | None:
    is_s460 = steel.grade == "S460" or steel.yield_strength >= 460
    thickness = section.nominal_thickness or 0.0
    if section.family == "i" and section.forming == "rolled":
        return _rolled_i_curves(_proportion(section), thickness, is_s460)
    if section.family == "i":
        return ("b", "c") if thickness <= 40 else ("c", "d")
    if section.forming == "hot-finished":
        curve = "a0" if is_s460 else "a"
    elif section.family == "box" and section.forming == "welded":
        # Thick welds lower the curve of a stocky box, and the welds are not known.
        longer_side = max(section.nominal_depth or 0.0, section.nominal_width or 0.0)
        curve = "c" if longer_side < 30 * thickness else "b"
    else:
        curve = {"angle": "b", "explicit": "d"}.get(section.family, "c")
    return curve, curve


def _rolled_i_curves(proportion: float, flange: float, is_s460: bool) -> tuple[str, str] | None:
    if flange > 100:
        return None if proportion > 1.2 else ("c", "c") if is_s460 else ("d", "d")
    if proportion > 1.2 and flange <= 40:
        return ("a0", "a0") if is_s460 else ("a", "b")
    return ("a", "a") if is_s460 else ("b", "c")


def _dbn_types(section: Section) -> tuple[str, str]:
    if section.family == "i":
        is_deep_rolled = section.forming == "rolled" and (section.nominal_depth or 0) > 500
        return "a" if is_deep_rolled else "b", "c"
    kind = {"tube": "a", "box": "b"}.get(section.family, "c")
    return kind, kind
