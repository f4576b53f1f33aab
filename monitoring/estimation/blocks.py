"""Means over blocks of readings.

The curve is averaged, not the load: where load moves within a block, the mean of the curve is not
the curve of the mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from monitoring.estimation.record import Record, chunks, stretch_of
from monitoring.estimation.results import Floats, Indices
from monitoring.estimation.scatter import LoadNoise
from monitoring.estimation.shapes import NODES, LoadRange

_MOST_BLOCKS = 1440


@dataclass(frozen=True, eq=False)
class Blocks:
    loads: LoadRange
    count: Floats
    stretch: Indices
    time: Floats
    load: Floats
    gauge: Floats
    doubt: Floats
    warming: Floats
    shapes: Floats
    """A row for each node of the family of curves."""
    jitter: Floats
    """The variance that noise on the load gives `shapes`."""

    def __len__(self) -> int:
        return len(self.count)

    def take(self, which: Indices) -> "Blocks":
        arrays = {name: value for name, value in vars(self).items() if name != "loads"}
        return replace(self, **{name: value[..., which] for name, value in arrays.items()})


def time_blocks(record: Record, index: Indices, zeros: Sequence[int]) -> Indices:
    """Return where in `index` blocks of equal duration start. None spans a new zero."""
    if len(index) <= _MOST_BLOCKS:
        return np.arange(len(index))
    time = record.time[index]
    steps = np.diff(time[:: len(time) // (2 * _MOST_BLOCKS) + 1])
    # Outages must not use up the blocks.
    covered = float(np.minimum(steps, 20 * np.quantile(steps, 0.9)).sum())
    if covered <= 0:
        starts = np.arange(0, len(index), -(-len(index) // _MOST_BLOCKS))
    else:
        interval = float(np.median(np.diff(time[:1000]))) or covered / len(time)
        duration = covered / _MOST_BLOCKS
        if duration > interval:
            duration = interval * np.ceil(duration / interval - 0.01)
        time -= time[0] - min(interval, duration) / 2
        np.floor_divide(time, duration, out=time)
        starts = np.append(0, np.flatnonzero(time[1:] != time[:-1]) + 1)
    return with_zeros(starts, index, zeros)


def with_zeros(starts: Indices, index: Indices, zeros: Sequence[int]) -> Indices:
    starts = np.union1d(starts, np.searchsorted(index, np.asarray(zeros, np.intp)))
    return starts[starts < len(index)]


def average(
    record: Record, index: Indices, starts: Indices, zeros: Sequence[int], noise: LoadNoise
) -> Blocks:
    load = record.load[index]
    loads = LoadRange(float(load.min()), float(load.max()))
    count = np.diff(starts, append=len(index)).astype(float)
    plain = np.zeros((4 + len(record.thermal.warming), len(starts)))
    shapes, jitter = np.zeros((2, len(NODES), len(starts)))
    for piece in chunks(len(index)):
        rows = record.rows(index[piece])
        first = int(np.searchsorted(starts, piece.start, side="right")) - 1
        within = slice(first, int(np.searchsorted(starts, piece.stop)))
        cuts = np.maximum(starts[within] - piece.start, 0)
        channels = np.vstack([rows.time, rows.load, rows.gauge, rows.doubt, rows.warming])
        plain[:, within] += np.add.reduceat(channels, cuts, axis=1)
        shapes[:, within] += np.add.reduceat(loads.shape(rows.load, NODES), cuts, axis=1)
        if noise.constant or noise.proportional:
            variance = loads.slope(rows.load, NODES)
            variance *= variance
            variance *= noise.variance(rows.load)
            jitter[:, within] += np.add.reduceat(variance, cuts, axis=1)
    plain /= count
    stretch = stretch_of(index[starts], zeros)
    time, load, gauge, doubt = plain[:4]
    return Blocks(
        loads,
        count,
        stretch,
        time,
        load,
        gauge,
        doubt,
        plain[4:],
        shapes / count,
        jitter / count**2,
    )
