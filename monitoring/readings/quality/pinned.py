"""A gauge at the end of its travel: it gives its extreme value whatever the load goes on to do."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from monitoring.readings.quality.scales import Work
from monitoring.readings.quality.signals import own_noise, quantile, smallest_step

Mask = NDArray[np.bool_]

_SAMPLE = 2048
_LAGS = (1, 4, 16, 64)
_LEAST_MOVEMENT = 0.1  # mm: friction can hold a gauge back by nearly this much.
_LEAST_STEPS = 4
_PILE = 5
_MOST_STRAYS = 3
_LARGEST_LOAD_NOISE = 0.01  # of the highest load: uneven steps in a test are not noise.


def pinned_in_service(load: Work, gauge: Work, resolution: float) -> Iterator[Mask]:
    """Yield the rows at each end of the gauge's travel that it has run into."""
    for end in _ends(gauge):
        rows = gauge == end
        if (count := np.count_nonzero(rows)) < _PILE:
            continue
        step = resolution or _step(gauge)
        # Where load and temperature cancel, a sound gauge lingers too, but also one step short.
        near = np.count_nonzero((gauge >= end - 1.5 * step) & (gauge <= end + 1.5 * step)) - count
        loads = np.sort(_thinned(load[rows & np.isfinite(load)]))
        if count < _PILE * near or len(loads) < _PILE:
            continue
        spare = len(loads) // 50 + 1  # The outermost may be spikes.
        if _was_due_to_move(loads[-1 - spare] - loads[spare], load, gauge, end, step):
            yield rows


def pinned_in_test(load: Work, gauge: Work) -> Iterator[Mask]:
    """Yield the rows at the end of the gauge's travel, if the load went on rising beyond it.

    A gauge that is slow to start, or that stays out while the load falls, is not meant.
    """
    for end in _ends(gauge):
        rows = gauge == end
        loads, others = load[rows & np.isfinite(load)], load[~rows & np.isfinite(gauge)]
        if len(loads) < 2 or loads[0] <= quantile(others, 0.5):
            continue
        if _was_due_to_move(loads.max() - loads[0], load, gauge, end, _step(gauge)):
            yield rows


def _ends(gauge: Work) -> Iterator[float]:
    """Yield the highest and the lowest reading, looking past a few wild ones."""
    for extreme, is_within in ((np.fmax, np.less), (np.fmin, np.greater)):
        end = extreme.reduce(gauge, initial=np.nan)
        for _ in range(_MOST_STRAYS):
            if np.count_nonzero(gauge == end) != 1:
                break
            inner = extreme.reduce(gauge, initial=np.nan, where=is_within(gauge, end))
            if not abs(end - inner) > _LEAST_MOVEMENT:
                break
            end = inner
        yield float(end)


def _was_due_to_move(span: float, load: Work, gauge: Work, end: float, step: float) -> bool:
    """Tell whether this much load, by the gauge's own showing near its end, would have moved it."""
    load, gauge = _thinned(load), _thinned(gauge)
    noise = min(own_noise(load), _LARGEST_LOAD_NOISE * quantile(np.abs(load), 0.98))
    distance = np.abs(gauge - end)
    near = (distance > 0) & (distance <= quantile(distance[distance > 0], 0.5))
    slope = _slope(load[near], gauge[near], 6 * noise)
    return slope * (span - 4 * noise) > max(_LEAST_MOVEMENT, _LEAST_STEPS * step)


def _slope(load: Work, gauge: Work, least_change: float) -> float:
    """Return a low estimate of the gauge's movement per unit of load, or zero."""
    change, moved = (
        np.concatenate([values[lag:] - values[:-lag] for lag in _LAGS]) for values in (load, gauge)
    )
    # Over the smaller changes, the gauge's wandering would drown its answer.
    size = np.abs(change)
    telling = (size > least_change) & (size >= quantile(size, 0.75))
    found = moved[telling] / change[telling]
    middle = quantile(found, 0.5)
    return max(abs(middle) - quantile(np.abs(found - middle), 0.5), 0.0) if len(found) > 1 else 0.0


def _step(gauge: Work) -> float:
    return smallest_step(np.sort(_thinned(gauge))) or 0.0


def _thinned(values: Work) -> Work:
    return values[:: len(values) // _SAMPLE + 1]
