"""Run the quality tests in the order in which each can rely on those before it."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.quality import frozen, pinned, spikes
from monitoring.readings.quality.scales import Scales, Work
from monitoring.readings.series import Flag, Floats
from monitoring.readings.tracks import Flags, Track

Mask = NDArray[np.bool_]
T = TypeVar("T", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Channels:
    """A member's channels on the load's clock."""

    load: Track
    gauge: Track | None = None
    temperature: Track | None = None
    simultaneous: bool = True
    """Whether the gauge is read at the same moment as the load, and so sees the same peaks."""
    resolution: float = 0.0

    @property
    def named(self) -> dict[str, Track]:
        tracks = {"load": self.load, "deflection": self.gauge, "temperature": self.temperature}
        return {name: track for name, track in tracks.items() if track}


def range_flags(values: Floats, low: float, high: float, flag: Flag) -> Flags:
    flags = np.isnan(values).view(np.uint8)  # True is 1, which is Flag.MISSING.
    flags[(values < low) | (values > high)] = flag
    return flags


def flag_term(track: Track) -> None:
    """Flag a frozen sensor before it is added to others, whose movement would hide it."""
    if track.time is not None:
        rows = _Good(track.flags == 0)
        runs = frozen.frozen_term(rows.of(track.time), rows.of(_work(track)))
        rows.flag(track, runs, Flag.FROZEN)


def flag_channels(channels: Channels, scales: Scales) -> float | None:
    """Set the flags in place. Return since when the load has been suspected of being frozen."""
    load, gauge, temperature = channels.load, channels.gauge, channels.temperature
    if temperature:
        rows = _Good(temperature.flags == 0)
        rows.flag(temperature, spikes.temperature_spikes(rows.of(_work(temperature))), Flag.SPIKE)
    if gauge:
        _admit_overloads(load, gauge, scales)
    # A load test holds its load for hundreds of readings, and without times none is too long.
    suspected_since = None if load.time is None else _flag_frozen(channels, scales)
    if gauge:
        # Before the spikes, or an overload that a pinned gauge cannot answer would be one.
        _flag_pinned(load, gauge, channels.resolution)
        _flag_spikes(channels, gauge, scales)
    return suspected_since


def flag_load_test(load: Track, gauge: Track) -> None:
    """Set the only flag that a short test can bear, that of a gauge out of travel."""
    for rows in pinned.pinned_in_test(_work(load), _work(gauge)):
        gauge.flags[rows] = Flag.PINNED


class _Good:
    """Some rows of a track. Mostly they are all of them, and then nothing is copied."""

    def __init__(self, mask: Mask) -> None:
        self._mask = None if mask.all() else mask
        self.count = int(np.count_nonzero(mask))

    def of(self, values: NDArray[T]) -> NDArray[T]:
        return values if self._mask is None else values[self._mask]

    def flag(self, track: Track, found: frozen.Runs | NDArray[np.intp], flag: Flag) -> None:
        if len(found):
            flags = self.of(track.flags)
            flags[found.repeats(self.count) if isinstance(found, frozen.Runs) else found] = flag
            if self._mask is not None:
                track.flags[self._mask] = flags


def _work(track: Track, despite: int = 0) -> Work:
    with np.errstate(over="ignore"):
        values = track.values.astype(np.float32)
    values[(track.flags | despite) != despite] = np.nan
    return values


def _admit_overloads(load: Track, gauge: Track, scales: Scales) -> None:
    """Let a load beyond its sensor's range stand where the gauge bears it out."""
    beyond = load.flags == Flag.OUT_OF_RANGE.value
    if beyond.any():
        rows = _Good((load.flags == 0) | (beyond & (np.abs(load.values) < scales.impossible_load)))
        loads = rows.of(load.values).astype(np.float32)
        real = spikes.answered_overloads(loads, rows.of(_work(gauge)), rows.of(beyond), scales)
        rows.flag(load, real, Flag(0))


def _flag_frozen(channels: Channels, scales: Scales) -> float | None:
    load, gauge, temperature = channels.load, channels.gauge, channels.temperature
    if gauge:
        rows = _Good(gauge.flags == 0)
        signals = rows.of(load.clock), rows.of(_work(load)), rows.of(_work(gauge))
        rows.flag(gauge, frozen.frozen_gauge(*signals, scales, channels.resolution), Flag.FROZEN)
        del signals
    rows = _Good(load.flags == 0)
    time, loads = rows.of(load.clock), rows.of(_work(load))
    if not (runs := frozen.Runs.of(time, loads)):
        return None
    witnesses = (rows.of(_work(track)) if track else None for track in (gauge, temperature))
    surely, perhaps = frozen.frozen_load(runs, loads, scales, *witnesses)
    rows.flag(load, surely, Flag.FROZEN)
    return float(time[perhaps.first[-1]]) if perhaps and perhaps.stop[-1] == rows.count else None


def _flag_pinned(load: Track, gauge: Track, resolution: float) -> None:
    gauges = _work(gauge, despite=Flag.FROZEN.value)
    for rows in pinned.pinned_in_service(_work(load), gauges, resolution):
        # One frozen stretch, whose first reading is unflagged, is no sign of an end of travel.
        if np.count_nonzero(gauge.flags[rows] == 0) > 1:
            gauge.flags[rows] = Flag.PINNED


def _flag_spikes(channels: Channels, gauge: Track, scales: Scales) -> None:
    load, gauges = channels.load, _work(gauge)
    if channels.simultaneous:
        rows = _Good(load.flags == 0)
        signals = rows.of(_work(load)), rows.of(gauges)
        rows.flag(load, spikes.load_spikes(*signals, scales, channels.resolution), Flag.SPIKE)
    rows = _Good(gauge.flags == 0)
    signals = rows.of(_work(load)), rows.of(gauges)
    rows.flag(gauge, spikes.gauge_spikes(*signals, scales, channels.resolution), Flag.SPIKE)
