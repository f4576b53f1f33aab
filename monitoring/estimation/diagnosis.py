"""What a movement means, given how the slope of deflection against load changed with it.

Slopes change by shares: 0.1 is a tenth steeper, which is a fall of N_cr by some 3 to 6 %.
"""

from monitoring.estimation.results import ChangeKind, Fit, FitStatus
from monitoring.estimation.whitening import Coefficient

_SAME_SLOPE = 0.1
_CHANGED_SLOPE = 0.15
_MOST_FOR_THE_GAUGE = 0.3
_CHANGE_SIGMAS = 5.0
_SAME_SIGMAS = 2.5
_SAME_N_CR = 0.95
# Multiples of what a sound gauge may drift.
_AGAINST_THE_BOW = 2.0
_TOO_FAST_FOR_DRIFT = 3.0

TEXTS = {
    ChangeKind.LEFT_CURVE: (
        "The deflection has left its curve. Until the load moves, a knocked gauge cannot be told "
        "from damage."
    ),
    ChangeKind.CREEP: "The deflection grows without more load, faster than a gauge drifts.",
    ChangeKind.FALLEN: "N_cr has fallen: the deflection answers the load more strongly now.",
}


def has_changed(slope: Coefficient) -> bool:
    return abs(slope.value) > max(_CHANGE_SIGMAS * slope.error, _CHANGED_SLOPE)


def is_steeper(slope: Coefficient) -> bool:
    return abs(1 + slope.value) > 1 + _CHANGED_SLOPE


def is_likely_steeper(slope: Coefficient) -> bool:
    """Tell whether there is too much sign of damage to let a departure drop."""
    return slope.value > max(3 * slope.error, _CHANGED_SLOPE)


def is_same(slope: Coefficient, moved: float) -> bool:
    """Tell whether the slope rules out damage as the cause of a movement by this share.

    Damage that adds some share to the deflection adds at least that share to the slope.
    """
    needed = min(max(moved, _SAME_SLOPE), _MOST_FOR_THE_GAUGE)
    if abs(slope.value) > max(3 * slope.error, _SAME_SLOPE):
        return False
    return abs(slope.value) + _SAME_SIGMAS * slope.error < needed


def gradual_kind(
    growth: float, moved: float, with_bow: bool, slope: Coefficient
) -> ChangeKind | None:
    """Name a slow movement that is `growth` times what a gauge may drift; None if it is drift."""
    if growth <= (_TOO_FAST_FOR_DRIFT if is_same(slope, moved) else 1):
        return None
    if with_bow:
        return ChangeKind.CREEP
    return ChangeKind.LEFT_CURVE if growth > _AGAINST_THE_BOW else None


def has_fallen(before: Fit, after: Fit, slope: Coefficient) -> bool:
    """Tell a lower N_cr from a larger bow, which also steepens the curve, where the fits can."""
    floor = _SAME_N_CR * (before.n_cr_lower or 0.0)
    if after.n_cr_upper is not None and after.n_cr_upper < floor:
        return True
    as_high = _both_estimated(before, after) and (after.n_cr or 0.0) > floor
    return is_steeper(slope) and not as_high


def fall_text(before: Fit, after: Fit) -> str:
    if _both_estimated(before, after) and before.n_cr and after.n_cr:
        return f"N_cr has fallen by about {100 * (1 - after.n_cr / before.n_cr):.0f} %."
    return TEXTS[ChangeKind.FALLEN]


def _both_estimated(before: Fit, after: Fit) -> bool:
    return before.status is after.status is FitStatus.ESTIMATED
