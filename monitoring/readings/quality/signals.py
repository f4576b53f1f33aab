"""Robust measures of one signal, and of how a gauge answers a load."""

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.alignment import Rows
from monitoring.readings.quality.scales import Scales, Work

_SAMPLE = 1024
_MAD_TO_SIGMA = 1.4826
_LAGS = (1, 4, 16, 64)
# Over a smaller share of the capacity, temperature moves a gauge as much as load does.
_TELLING_SHARE = 0.06
_FEWEST_PAIRS = 6


def quantile(values: Work, share: float) -> float:
    """Return a quantile of the finite values, or zero; np.quantile costs ten times as much."""
    values = np.sort(values[np.isfinite(values)])
    return float(values[int(share * len(values))]) if len(values) else 0.0


def sampled_steps(values: Work) -> Work:
    """Return the sizes of evenly spread steps from one reading to the next."""
    stride = len(values) // _SAMPLE + 1
    steps: Work = np.abs(values[1::stride] - values[:-1:stride])
    return steps


def step_noise(values: Work, driver: Work | None = None) -> float:
    """Return the standard deviation of a step, over the half in which `driver` moved least."""
    steps = sampled_steps(values)
    if driver is not None:
        driven = sampled_steps(driver)
        steps = steps[driven <= quantile(driven, 0.5)]
    return _MAD_TO_SIGMA * quantile(steps, 0.5)


def own_noise(values: Work) -> float:
    """Return the standard deviation of a reading, even if the signal moves far between readings."""
    # A third difference all but removes a smooth signal, and its median size is 3 deviations.
    return quantile(np.abs(np.diff(values[-_SAMPLE:], 3)), 0.5) / 3


def smallest_step(values: Work) -> float | None:
    """Return the resolution, or something above it; None if the values never change."""
    steps = np.abs(np.diff(values))
    least = float(steps.min(where=steps > 0, initial=np.inf))
    return least if least < np.inf else None


def neighbours(values: Work, rows: Rows, distance: int) -> tuple[Work, Work]:
    """Return the values before and after some rows; at an end, the one side serves for both."""
    before, after = rows - distance, rows + distance
    return (
        values[np.where(before < 0, after, before)],
        values[np.where(after >= len(values), before, after)],
    )


def lone_readings(values: Work, least: float) -> tuple[Rows, Work]:
    """Return the readings that stand alone, by more than `least`, and how far they stand out."""
    steps = np.diff(values)
    jumps = np.abs(steps, out=steps) > least
    if len(values) < 5 or not jumps.any():
        return np.empty(0, np.intp), values[:0]
    rows = np.flatnonzero(np.append(True, jumps) & np.append(jumps, True))
    before, after = neighbours(values, rows, 1)
    size = np.minimum(np.abs(values[rows] - before), np.abs(values[rows] - after))
    # A good reading between two spikes, or next to one at an end, has no level to stand out from.
    earlier, later = neighbours(values, rows, 2)
    unsettled = np.minimum(np.abs(earlier - before), np.abs(later - after))
    lone: NDArray[np.bool_] = np.maximum(np.abs(before - after), unsettled) <= size / 4
    return rows[lone], size[lone]


def answering_bow(load: Work, gauge: Work, scales: Scales) -> float | None:
    """Return a low estimate of how far the gauge moves per unit of amplification, if known.

    It is a median of slopes between pairs of readings, which spikes and re-zeroing do not sway.
    """
    least = 6 * step_noise(load)
    stride = len(load) // _SAMPLE + 1
    load, gauge = load[::stride].copy(), gauge[::stride]
    # Whether the gauge answers lone loads is the question, so they cannot be the evidence.
    load[lone_readings(load, least)[0]] = np.nan
    amplified = scales.amplification(load)
    slopes = []
    for lag in _LAGS:
        change = amplified[lag:] - amplified[:-lag]
        telling = np.abs(load[lag:] - load[:-lag]) > max(least, _TELLING_SHARE * scales.capacity)
        slopes.append((gauge[lag:] - gauge[:-lag])[telling] / change[telling])
    found = np.concatenate(slopes)
    if np.count_nonzero(np.isfinite(found)) < _FEWEST_PAIRS:
        return None
    middle = quantile(found, 0.5)
    return min(max(abs(middle) - quantile(np.abs(found - middle), 0.5), 0.0), scales.large_bow)
