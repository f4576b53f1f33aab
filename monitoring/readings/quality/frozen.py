"""Sensors that repeat one value when they should have moved.

Repetition alone proves nothing: a coarse sensor at rest does it for days. Either the other
channel moved, or the sensor has noise of its own that cannot stop.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.alignment import Rows
from monitoring.readings.quality.scales import Scales, Work
from monitoring.readings.quality.signals import (
    answering_bow,
    own_noise,
    quantile,
    smallest_step,
    step_noise,
)
from monitoring.readings.series import Floats

Mask = NDArray[np.bool_]

_FEWEST_READINGS = 6
_SHORTEST_SECONDS = 1800.0
_LEAST_MOVEMENT = 0.1  # mm: friction can hold a gauge back by nearly this much.
_LARGE_MOVEMENT = 0.5  # mm
_LARGEST_GAUGE_NOISE = 0.1  # mm
_LARGEST_LOAD_NOISE = 0.015  # of the capacity
_THERMAL_MOVEMENT = 0.05  # mm/°C
_UNSEEN_WARMING = 10.0  # °C
_CHANCE = 1e-9
_MOST_FREEZES = 3
_NOISE_SAMPLE = 512


@dataclass(frozen=True, eq=False)
class Runs:
    """Stretches of equal readings, from `first` up to but not including `stop`."""

    first: Rows
    stop: Rows

    @classmethod
    def of(cls, time: Floats, values: Work) -> "Runs":
        """Return the stretches that are long enough to suspect."""
        same = np.zeros(len(values) + 1, bool)
        np.equal(values[1:], values[:-1], out=same[1:-1])
        edges = np.flatnonzero(same[1:] != same[:-1])
        first, last = edges[::2], edges[1::2]
        long = last - first + 1 >= _FEWEST_READINGS
        runs = cls(first[long], last[long] + 1)
        return runs.where(time[runs.stop - 1] - time[runs.first] >= _SHORTEST_SECONDS)

    def __len__(self) -> int:
        return len(self.first)

    def where(self, keep: Mask) -> "Runs":
        return Runs(self.first[keep], self.stop[keep])

    def repeats(self, count: int) -> Mask:
        """Return the rows of the runs, without the first of each, which was a true reading."""
        edges = np.zeros(count + 1, np.int8)
        edges[self.first + 1], edges[self.stop] = 1, -1
        return np.cumsum(edges[:-1], dtype=np.int8).astype(bool)

    def extremes(self, values: Work) -> tuple[Work, Work]:
        """Return each run's lowest and highest value that two readings in a row bear out."""
        bounds = np.column_stack([self.first, self.stop - 1]).ravel()
        following = np.append(values[1:], values[-1])
        low = np.fmin.reduceat(np.maximum(values, following), bounds)[::2]
        high = np.fmax.reduceat(np.minimum(values, following), bounds)[::2]
        return low, high


def frozen_gauge(time: Floats, load: Work, gauge: Work, scales: Scales, resolution: float) -> Runs:
    """Return the stretches in which the gauge was frozen."""
    if not (runs := Runs.of(time, gauge)):
        return runs
    moving = ~runs.repeats(len(gauge))
    shown = answering_bow(load[moving], gauge[moving], scales)
    bow = scales.small_bow if shown is None else shown
    low, high = map(scales.amplification, runs.extremes(load))
    # The load's noise widens its extremes, and is not something that a gauge answers.
    blur = scales.amplification(np.array([4 * step_noise(load)], np.float32))
    step = resolution or _resolution(gauge[moving])
    ignored_load = bow * (high - low - blur) > max(_LEAST_MOVEMENT, 2 * step)
    return runs.where(ignored_load | _lost_its_noise(runs, gauge, _LARGEST_GAUGE_NOISE, load))


def frozen_load(
    runs: Runs, load: Work, scales: Scales, gauge: Work | None, temperature: Work | None
) -> tuple[Runs, Runs]:
    """Return those of the load's runs in which it was frozen, and those in which it may be.

    Where the gauge moved one way only, the load may as well be steady while the member creeps.
    """
    quietened = _lost_its_noise(runs, load, _LARGEST_LOAD_NOISE * scales.capacity, gauge)
    if gauge is None:
        return runs.where(quietened), runs.where(np.zeros_like(quietened))
    low, high = runs.extremes(gauge)
    warming = np.full(len(runs), _UNSEEN_WARMING, np.float32)
    if temperature is not None:
        coldest, warmest = runs.extremes(temperature)
        warming = np.where(np.isnan(coldest), warming, np.abs(warmest - coldest))
    # Between hourly readings, a gauge's steps are mostly movement and not noise.
    noise = min(step_noise(gauge, load), math.sqrt(2) * own_noise(gauge) or math.inf)
    slack = 6 * noise + _THERMAL_MOVEMENT * warming
    least = np.where(quietened, slack / 2 + _LEAST_MOVEMENT, slack + _LARGE_MOVEMENT)
    moved = high - low > least
    frozen = quietened & ~(np.abs(high - low) > 0)  # The gauge stopped as well, or is absent.
    for run in np.flatnonzero(moved):
        first, stop = runs.first[run], runs.stop[run]
        was_alive = quietened[run] or _kept_changing(load[:first])
        frozen[run] = was_alive and _reversal(gauge[first:stop]) > least[run]
    return runs.where(frozen), runs.where(quietened & moved & ~frozen)


def frozen_term(time: Floats, values: Work) -> Runs:
    """Return the stretches in which one of several sensors that are added up was frozen."""
    runs = Runs.of(time, values)
    return runs.where(_lost_its_noise(runs, values, np.inf)) if runs else runs


def _lost_its_noise(
    runs: Runs, values: Work, largest_noise: float, partner: Work | None = None
) -> Mask:
    """Tell for each run whether a sensor this noisy could not have repeated itself so often."""
    never = np.zeros(len(runs), bool)
    if len(runs) > _MOST_FREEZES:
        return never  # Resting is what this sensor does.
    moving = ~runs.repeats(len(values))
    live = values[moving][-_NOISE_SAMPLE:]
    if len(live) < 2 * _FEWEST_READINGS or (step := smallest_step(live)) is None:
        return never
    # Each further difference shrinks a smooth signal and magnifies noise. The lower quartile
    # looks past a crane's lifts, and of a third difference it is 1.42 standard deviations.
    second, third = (quantile(np.abs(np.diff(live, order)), 0.25) for order in (2, 3))
    noise, step = third / 1.42, max(step, 1e-5 * float(np.abs(live).max()))
    if third <= second or not 1.5 * step < noise < largest_noise:
        return never
    if partner is not None and _jitter_together(live, partner[moving][-_NOISE_SAMPLE:]):
        return never  # It was traffic, not noise, and traffic stops.
    chance_of_a_repeat = step / (noise * math.sqrt(2 * math.pi))
    return runs.stop - runs.first - 1 > math.log(_CHANCE) / math.log(chance_of_a_repeat)


def _jitter_together(values: Work, partner: Work) -> bool:
    """Tell whether even a signal's smaller wiggles are mirrored in the other channel."""
    own, other = np.diff(values, 3), np.diff(partner, 3)
    small = (np.abs(own) <= quantile(np.abs(own), 0.5)) & (np.abs(other) > 0)
    agreement = np.sign(own[small]) * np.sign(other[small])
    return len(agreement) >= _FEWEST_READINGS and abs(float(agreement.mean())) > 0.8


def _resolution(values: Work) -> float:
    """Return a gauge's step. If it has hardly moved, its last digits are the better guide."""
    step = smallest_step(values) or np.inf
    if len(values) >= _FEWEST_READINGS:
        return step
    is_round = np.allclose(values, values.round(1), rtol=0, atol=1e-4)
    return (step if step < np.inf else 0.1) if is_round else min(step, 0.01)


def _kept_changing(earlier: Work) -> bool:
    steps = np.diff(earlier[-2 * _FEWEST_READINGS :])
    return int(np.count_nonzero(steps)) >= _FEWEST_READINGS


def _reversal(gauge: Work) -> float:
    """Return the lesser of the largest rise and the largest fall, lone readings apart."""
    gauge = gauge[np.isfinite(gauge)]
    low, high = np.minimum(gauge[1:], gauge[:-1]), np.maximum(gauge[1:], gauge[:-1])
    rise = (low - np.minimum.accumulate(high)).max()
    fall = (np.maximum.accumulate(low) - high).max()
    return float(min(rise, fall))
