"""Sections, critical loads and code checks. Units are N, mm and MPa; compression is positive."""

from monitoring.stability.beam import Beam, StressField
from monitoring.stability.member import (
    Element,
    Section,
    Strut,
    check_element,
    edge_stress_check,
    implications,
)
from monitoring.stability.results import (
    Check,
    CheckReport,
    CriticalLoad,
    Implication,
    MeasuredNcr,
    Term,
)
from monitoring.stability.steel import Steel, named_steel
from monitoring.stability.web_panel import WebComparison, WebPanel

__all__ = [
    "Beam",
    "Check",
    "CheckReport",
    "CriticalLoad",
    "Element",
    "Implication",
    "MeasuredNcr",
    "Section",
    "Steel",
    "StressField",
    "Strut",
    "Term",
    "WebComparison",
    "WebPanel",
    "check_element",
    "edge_stress_check",
    "implications",
    "named_steel",
]
