"""Pair up readings that were taken on different clocks. Nothing is interpolated."""

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.series import Floats

Rows = NDArray[np.intp]

_SAMPLED_STEPS = 512


def interval(time: Floats) -> float | None:
    """Return the usual time between readings, if there are enough to tell."""
    stride = len(time) // _SAMPLED_STEPS + 1
    steps = time[1::stride] - time[:-1:stride]
    steps = np.sort(steps[steps > 0])
    return float(steps[(len(steps) - 1) // 2]) if len(steps) > 1 else None


def nearest(clock: Floats, time: Floats, tolerance: float) -> Rows:
    """Return for each tick of the clock the nearest row of `time`, or -1 if none is near enough."""
    if not len(time):
        return np.full(len(clock), -1)
    rows = np.searchsorted((time[:-1] + time[1:]) / 2, clock)
    apart = time[rows]
    apart -= clock
    rows[np.abs(apart, out=apart) > tolerance] = -1
    return rows


def nearest_once(clock: Floats, time: Floats, tolerance: float) -> Rows:
    """As `nearest`, but each reading goes only to the tick that it is closest to."""
    rows = nearest(clock, time, tolerance)
    if len(clock) and len(time):
        closest_tick = nearest(time, clock, tolerance)
        rows[clock[closest_tick[rows]] != clock] = -1
    return rows


def clock_rows(time: Floats, present: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the rows that hold a reading or lack one that was due.

    The others are there only because another sensor in the same table has its own clock.
    """
    taken = time[present]
    if (step := interval(taken)) is None:
        return present
    due = present.copy()
    due[~present] = nearest(time[~present], taken, 0.75 * step) < 0
    return due
