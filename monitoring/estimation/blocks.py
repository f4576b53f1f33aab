"""Means over blocks of readings.

The curve is averaged, not the load: where load moves within a block, the mean of the curve is not
the curve of the mean.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitoring.estimation.record import Record, chunks, stretch_of
from monitoring.estimation.results import Floats, Indices
from monitoring.estimation.robust import rank
from monitoring.estimation.scatter import LoadNoise
from monitoring.estimation.shapes import NODES, LoadRange, blend

_MOST_BLOCKS = 1440
_MOST_RARE = 60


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

    def jitter_at(self, bend: float) -> Floats:
        return np.asarray(np.exp(blend(bend) @ np.log(self.jitter + 1e-100)))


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
    rare = _rare_highs(record.load[index])
    return with_zeros(np.concatenate([starts, rare, rare + 1]), index, zeros)


def _rare_highs(load: Floats) -> Indices:
    """Return the few readings far above all the others. They say most, so none is averaged away."""
    usual = rank(load, 1 - _MOST_RARE / len(load))
    return np.flatnonzero(load > usual + 0.5 * (usual - load.min()))


def with_zeros(starts: Indices, index: Indices, zeros: Sequence[int]) -> Indices:
    begins = np.zeros(len(index) + 1, bool)
    begins[starts] = begins[np.searchsorted(index, np.asarray(zeros, np.intp))] = True
    return np.flatnonzero(begins[:-1])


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
        values, variance = loads.noisy_shapes(rows.load, noise.variance(rows.load))
        shapes[:, within] += np.add.reduceat(values, cuts, axis=1)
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
