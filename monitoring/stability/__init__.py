"""Sections, critical loads and code checks. Units are N, mm and MPa; compression is positive."""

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

__all__ = [
    "Check",
    "CheckReport",
    "CriticalLoad",
    "Element",
    "Implication",
    "MeasuredNcr",
    "Section",
    "Strut",
    "Term",
    "check_element",
    "edge_stress_check",
    "implications",
]
