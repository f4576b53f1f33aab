"""What the site file says about a member."""

from monitoring.reports.facts import Facts, known
from monitoring.reports.section import section_svg
from monitoring.reports.wording import quantity, share
from monitoring.site import Member
from monitoring.site.display import Display


def input_facts(member: Member, display: Display) -> Facts:
    element = member.element
    return known(
        ("Section", element.section.name),
        ("Area A", quantity(element.section.area, "mm2", display)),
    )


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
    outline = member.element.section.outline
    return section_svg(outline, display) if outline else None
