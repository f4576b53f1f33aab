"""How many of a window's readings were doubtful."""

from collections.abc import Mapping

import numpy as np

from monitoring.readings.alignment import interval
from monitoring.readings.series import Flag, Floats
from monitoring.readings.tracks import Track

_INTERVALS_IN_A_GAP = 2.5


def count_flags(channels: Mapping[str, Track]) -> dict[str, int]:
    """Return counts by names such as "load out of range", without those that are zero."""
    counts = {
        f"{channel} {str(flag.name).lower().replace('_', ' ')}": count
        for channel, track in channels.items()
        if track.flags.any()
        for flag in Flag
        if (count := int(np.count_nonzero(track.flags & flag.value)))
    }
    load = channels["load"]
    if load.time is not None and (gaps := _gaps(load.without_missing().clock)):
        counts["gap"] = gaps
    return counts


def _gaps(time: Floats) -> int:
    step = interval(time)
    return int(np.count_nonzero(np.diff(time) > _INTERVALS_IN_A_GAP * step)) if step else 0
