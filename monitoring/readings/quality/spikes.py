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
    step_noise,
)

_LEAST_LOAD_SHARE = 0.02
_LEAST_GAUGE_NOISE = 0.003  # mm
_LEAST_GAUGE_SPIKE = 0.1  # mm
_LEAST_TEMPERATURE_SPIKE = 10.0  # °C
_NEARBY = 144
# Lone loads as common as this are how the member is used, whatever its gauge does.
_HABIT_COUNT, _HABIT_SHARE = 4, 0.03


def load_spikes(load: Work, gauge: Work, scales: Scales, resolution: float) -> Rows:
    """Return the lone loads that a working gauge plainly does not answer."""
    rows, size = lone_readings(load, _LEAST_LOAD_SHARE * scales.capacity)
    if not len(rows):
        return rows
    noise = max(step_noise(gauge, load), _LEAST_GAUGE_NOISE, resolution / 2)
    bow = answering_bow(load, gauge, scales)
    before, after = map(scales.amplification, neighbours(load, rows, 1))
    earlier, _ = map(scales.amplification, neighbours(load, rows, 2))
    due = bow * np.abs(scales.amplification(load[rows]) - before)
    trend = bow * np.maximum(np.abs(after - before), np.abs(before - earlier))
    # Either step counts: a gauge may answer a reading late, or keep a permanent set.
    moved = np.maximum(*(np.abs(gauge[rows] - side) for side in neighbours(gauge, rows, 1)))
    unanswered = (moved <= 5 * noise + 2 * trend) & (size > 4 * step_noise(load))
    plain = unanswered & (due > 5 * noise) & (moved < due / 3)
    if np.count_nonzero(unanswered) >= max(_HABIT_COUNT, _HABIT_SHARE * len(load)):
        plain &= size > 2 * np.median(size[unanswered])
    return np.array([row for row in rows[plain] if _gauge_works(load, gauge, row)], np.intp)


def gauge_spikes(load: Work, gauge: Work, scales: Scales, resolution: float) -> Rows:
    """Return the lone deflections that no load explains. The newest may be the start of a fall."""
    least = max(6 * step_noise(gauge, load), _LEAST_GAUGE_SPIKE, 2 * resolution)
    rows, _ = lone_readings(gauge, least)
    if not len(rows):
        return rows
    # The reading before is looked at too, for a gauge that answers late.
    around = load[np.clip(rows + np.array([[-2], [-1], [0], [1]]), 0, len(load) - 1)]
    bend = np.abs(np.diff(around, 2, axis=0)).max(axis=0) / 2
    steady = bend <= max(4 * step_noise(load), _LEAST_LOAD_SHARE / 4 * scales.capacity)
    return np.extract((steady | (rows == 0)) & (rows < len(gauge) - 1), rows)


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
    due = max(bow, scales.small_bow) * rise
    return np.extract((rise > 0) & (moved > np.maximum(due / 2, least)), rows)


def _gauge_works(load: Work, gauge: Work, row: int) -> bool:
    """Tell whether the gauge's silence means anything: it may have frozen a moment ago."""
    if np.ptp(gauge[max(row - 1, 0) : row + 2]) > 0:
        return True
    first = max(row - _NEARBY, 0)
    changes = first + np.flatnonzero(np.abs(np.diff(gauge[first : row + _NEARBY])) > 0)
    if not len(changes):
        return False
    if changes[-1] > row or (row >= 2 and load[row - 1] == load[row - 2]):
        return True  # It moved again afterwards, or the load was just as still.
    # A coarse gauge often repeats itself while it works.
    return bool(len(changes) < 0.9 * (changes[-1] - changes[0] + 1))
