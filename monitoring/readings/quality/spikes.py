"""Lone readings that the other channel contradicts.

The verdict takes the highest load that is not flagged, so every doubt is settled for the load.
"""

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.alignment import Rows
from monitoring.readings.quality.scales import Scales, Work
from monitoring.readings.quality.signals import (
    answering_bow,
    lone_readings,
    neighbours,
    quantile,
    smallest_step,
    step_noise,
)

_LEAST_LOAD_SHARE = 0.02
_LEAST_GAUGE_NOISE = 0.003  # mm
_LEAST_GAUGE_SPIKE = 0.1  # mm
_LEAST_TEMPERATURE_SPIKE = 10.0  # °C
_NEARBY = 144
_COARSEST_GAUGE = 0.1  # mm
_HABIT_COUNT = 4


def load_spikes(load: Work, gauge: Work, scales: Scales, resolution: float) -> Rows:
    """Return the lone loads that a working gauge plainly does not answer."""
    rows, size = lone_readings(load, _LEAST_LOAD_SHARE * scales.capacity)
    if not len(rows):
        return rows
    noise = max(step_noise(gauge, load), _LEAST_GAUGE_NOISE, _step(gauge, resolution) / 3)
    before, after = map(scales.amplification, neighbours(load, rows, 1))
    earlier, _ = map(scales.amplification, neighbours(load, rows, 2))
    change = np.abs(scales.amplification(load[rows]) - before)
    # Either step counts: a gauge may answer a reading late, or keep a permanent set.
    moved = np.maximum(*(np.abs(gauge[rows] - side) for side in neighbours(gauge, rows, 1)))
    shown = answering_bow(load, gauge, scales)
    # An assumed bow needs a wider margin than a measured one, and gives way to habit sooner.
    if shown is None:
        bow, least_due, habit = scales.small_bow, max(10 * noise, 2 * _LEAST_GAUGE_SPIKE), 0.005
    else:
        bow, least_due, habit = shown, 6 * noise, 0.03
    trend = bow * np.maximum(np.abs(after - before), np.abs(before - earlier))
    if len(rows) >= max(_HABIT_COUNT, habit * len(load)):
        # Lone loads this common are how the member is used, and show how its gauge answers them.
        bow = min(bow, quantile(np.maximum(moved - noise, 0) / change, 0.5))
    due = bow * change
    plain = moved <= np.minimum(5 * noise + 2 * trend, due / 3)
    plain &= (due > least_due) & (size > 4 * step_noise(load))
    return np.array([row for row in rows[plain] if _gauge_works(load, gauge, row)], np.intp)


def gauge_spikes(load: Work, gauge: Work, scales: Scales, resolution: float) -> Rows:
    """Return the lone deflections that no load explains. The newest may be the start of a fall."""
    least = max(6 * step_noise(gauge, load), _LEAST_GAUGE_SPIKE, 2.5 * _step(gauge, resolution))
    rows, size = lone_readings(gauge, least)
    if not len(rows):
        return rows
    # The reading before is looked at too, for a gauge that answers late.
    around = load[np.clip(rows + np.array([[-2], [-1], [0], [1]]), 0, len(load) - 1)]
    is_steady = _bend(around) < _LEAST_LOAD_SHARE * scales.capacity
    bow = max(answering_bow(load, gauge, scales) or 0.0, 3 * scales.small_bow)
    unexplained = is_steady & (size > 5 * bow * _bend(scales.amplification(around)))
    return np.extract(unexplained & (rows < len(gauge) - 1), rows)


def temperature_spikes(temperature: Work) -> Rows:
    return lone_readings(temperature, _LEAST_TEMPERATURE_SPIKE)[0]


def answered_overloads(load: Work, gauge: Work, beyond: NDArray[np.bool_], scales: Scales) -> Rows:
    """Return the loads beyond the sensor's range that the gauge shows to be real."""
    rows, within = np.flatnonzero(beyond), np.flatnonzero(~beyond)
    if not len(within):
        return within
    last_good = within[np.maximum(np.searchsorted(within, rows) - 1, 0)]
    bow = answering_bow(load[within], gauge[within], scales)
    rise = scales.amplification(load[rows]) - scales.amplification(load[last_good])
    least = max(6 * step_noise(gauge[within], load[within]), _LEAST_GAUGE_SPIKE)
    moved = np.abs(gauge[rows] - gauge[last_good])
    due = max(bow or 0.0, scales.small_bow) * rise
    return np.extract((rise > 0) & (moved > np.maximum(due / 2, least)), rows)


def _step(gauge: Work, declared: float) -> float:
    return declared or min(smallest_step(gauge[-_NEARBY:]) or 0.0, _COARSEST_GAUGE)


def _bend(columns: Work) -> Work:
    """Return how far each column's inner readings lie from the mean of their neighbours."""
    bends: Work = np.abs(np.diff(columns, 2, axis=0)).max(axis=0) / 2
    return bends


def _gauge_works(load: Work, gauge: Work, row: int) -> bool:
    """Tell whether the gauge's silence means anything: it may have frozen a moment ago."""
    # Of three readings in a row, a working gauge seldom gives the same value for all.
    if np.ptp(gauge[max(min(row - 1, len(gauge) - 3), 0) :][:3]) > 0:
        return True
    first = max(row - _NEARBY, 0)
    changes = first + np.flatnonzero(np.abs(np.diff(gauge[first : row + _NEARBY])) > 0)
    if not len(changes):
        return False
    if changes[-1] > row or (row >= 2 and load[row - 1] == load[row - 2]):
        return True  # It moved again afterwards, or the load was just as still.
    # A coarse gauge often repeats itself while it works.
    return bool(len(changes) < 0.9 * (changes[-1] - changes[0] + 1))
