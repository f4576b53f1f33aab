"""N_cr and the initial bow from load and deflection.

Forces are in N with compression positive, lengths in mm, temperatures in °C, times in seconds.
"""

from monitoring.estimation.estimate import estimate, follow_curve
from monitoring.estimation.results import (
    Change,
    ChangeKind,
    Curve,
    Estimate,
    Fit,
    FitStatus,
    LeftOut,
    SouthwellLine,
)

__all__ = [
    "Change",
    "ChangeKind",
    "Curve",
    "Estimate",
    "Fit",
    "FitStatus",
    "LeftOut",
    "SouthwellLine",
    "estimate",
    "follow_curve",
]
