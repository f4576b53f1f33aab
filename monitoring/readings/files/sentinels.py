"""The numbers that loggers write in place of a reading."""

from collections.abc import Sequence

import numpy as np

from monitoring.readings.series import Floats

_NINES = (6999, 7999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 999999, 9999999)
_USUAL = (-999, -999.9, -999.99, -999.25, *_NINES, *(-number for number in _NINES))
_OVERLOAD = 1e30  # SCPI instruments write 9.9E37, and HBM's 1E38 or so.
_NEAR = 0.02


def without_sentinels(values: Floats, declared: Sequence[float]) -> tuple[Floats, str | None]:
    """Return the values with NaN for each sentinel, and a note of any that were found."""
    size = np.abs(values)
    large = np.flatnonzero(size >= 999)
    suspects = large[np.isin(values[large], _USUAL)]
    found = size >= _OVERLOAD
    if declared:
        found |= np.isin(values, declared)
    if len(suspects):
        found[suspects[~_passed_through(values, suspects)]] = True
    if not found.any():
        return values, None
    kinds = ", ".join(f"{value:g}" for value in np.unique(values[found])[:5])
    return np.where(found, np.nan, values), f"{found.sum()} taken as missing for being {kinds}"


def _passed_through(values: Floats, suspects: np.ndarray) -> np.ndarray:
    """Return which suspects lie close to a neighbour, as 9999 N does on the way to 10 kN."""
    sound = np.isfinite(values)
    sound[suspects] = False
    rows = np.flatnonzero(sound)
    if not len(rows):
        return np.zeros(len(suspects), bool)
    after = np.searchsorted(rows, suspects)
    neighbours = values[rows[np.clip([after - 1, after], 0, len(rows) - 1)]]
    return np.asarray((np.abs(neighbours / values[suspects] - 1) < _NEAR).any(axis=0))
