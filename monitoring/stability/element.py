"""One way in to the checks of any element."""

import math

from monitoring.stability.beam import Beam, check_beam
from monitoring.stability.checks.report import check_strut
from monitoring.stability.guards import require
from monitoring.stability.results import CheckReport, MeasuredNcr
from monitoring.stability.strut import Strut
from monitoring.stability.web_panel import WebPanel, check_web_panel

Element = Strut | Beam | WebPanel


def check_element(
    element: Element, load: float | None, measured: MeasuredNcr | None = None
) -> CheckReport:
    """Run every check; with no load, give the resistances alone. Only a strut takes `measured`."""
    require(load is None or math.isfinite(load), "load", "must be a finite number")
    if isinstance(element, Beam):
        return check_beam(element, load)
    if isinstance(element, WebPanel):
        return check_web_panel(element, load)
    require(measured is None or measured.force > 0, "measured", "must be above zero")
    return check_strut(element, load, measured)
