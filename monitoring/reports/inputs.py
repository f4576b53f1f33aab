"""What the site file says about a member."""

from monitoring.reports.facts import Facts, known
from monitoring.reports.section import Outline, section_svg
from monitoring.reports.wording import quantity, share
from monitoring.site import Member
from monitoring.site.display import Display
from monitoring.stability import Beam, Element, Steel, Strut, WebPanel

_Sizes = tuple[tuple[str, float | None, str], ...]


def input_facts(member: Member, display: Display) -> Facts:
    element = member.element
    if isinstance(element, Beam):
        return _beam_facts(element, display)
    if isinstance(element, WebPanel):
        return _web_facts(element, display)
    return _strut_facts(element, display)


def _strut_facts(strut: Strut, display: Display) -> Facts:
    return known(("Section", strut.section.name))


def _beam_facts(beam: Beam, display: Display) -> Facts:
    sizes = (
        ("Length", beam.length, "mm"),
        ("Depth", beam.depth, "mm"),
        ("Width", beam.width, "mm"),
        ("Length of each bearing", beam.bearing_length, "mm"),
    )
    return [
        *_quantities(sizes, display),
        ("Bearing pressure", beam.bearing_pressure.capitalize()),
        ("Held sideways", _yes_or_no(beam.laterally_restrained)),
        *_steel_facts(beam.steel, display),
    ]


def _web_facts(panel: WebPanel, display: Display) -> Facts:
    sizes = (
        ("Web depth h_w", panel.depth, "mm"),
        ("Web thickness t_w", panel.thickness, "mm"),
        ("Between stiffeners", panel.length, "mm"),
        ("Flange width", panel.flange_width, "mm"),
        ("Flange thickness", panel.flange_thickness, "mm"),
        ("Moment over shear force", panel.shear_span or None, "mm"),
    )
    return [
        *_quantities(sizes, display),
        ("Rigid end post", _yes_or_no(panel.rigid_end_post)),
        ("Flange welds", panel.flange_welds.capitalize()),
        *_steel_facts(panel.steel, display),
    ]


def _steel_facts(steel: Steel, display: Display) -> Facts:
    values = (
        ("Yield strength f_y", steel.yield_strength, "MPa"),
        ("Design strength R_y", None if steel.gamma_m == 1 else steel.design_strength, "MPa"),
        ("Elastic modulus E", steel.elastic_modulus, "MPa"),
    )
    return [*known(("Steel", steel.grade)), *_quantities(values, display)]


def _quantities(sizes: _Sizes, display: Display) -> Facts:
    return known(*((label, quantity(value, unit, display)) for label, value, unit in sizes))


def _yes_or_no(flag: bool) -> str:
    return "Yes" if flag else "No"


def limit_facts(member: Member) -> Facts:
    limits = member.keys.limits
    pairs = (
        ("N / N_cr", limits.ratio_warning, limits.ratio_critical),
        ("utilisation", limits.utilisation_warning, limits.utilisation_critical),
        ("edge stress", limits.stress_warning, limits.stress_critical),
    )
    return [
        (f"Limits on {name}", f"warning {share(warning)}, critical {share(critical)}")
        for name, warning, critical in pairs
    ]


def section_picture(member: Member, display: Display) -> str | None:
    outline = _outline(member.element)
    return section_svg(outline, display) if outline else None


def _outline(element: Element) -> Outline:
    if isinstance(element, Strut):
        return element.section.outline
    top = element.depth / 2
    if isinstance(element, Beam):
        quarter = [(element.width / 2, top)]
    else:
        quarter = [(element.thickness / 2, top)]
        if element.flange_width and element.flange_thickness:
            tip = element.flange_width / 2
            quarter += [(tip, top), (tip, top + element.flange_thickness)]
    half = [*quarter, *((-x, y) for x, y in reversed(quarter))]
    return ((*half, *((-x, -y) for x, y in half)),)
