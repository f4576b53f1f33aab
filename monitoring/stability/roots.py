"""Bisection, because importing scipy.optimize takes longer than checking a thousand members."""

from collections.abc import Callable

_TOLERANCE = 1e-13


def crossing(is_below: Callable[[float], bool], low: float, high: float) -> float:
    """Return the positive number at which `is_below` turns false, without trying either end."""
    while high - low > _TOLERANCE * high:
        middle = (low + high) / 2
        if not low < middle < high:
            break
        if is_below(middle):
            low = middle
        else:
            high = middle
    return high
