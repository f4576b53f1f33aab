"""How far the load is only the temperature over again, as it is in a restrained member.

Only the rest of the load tells the member's answer to load from the gauge's answer to heat. Where
little is left, errors of the load cell and the thermometer set the slope, and with it N_cr.
"""

import numpy as np

from monitoring.estimation.blocks import Blocks
from monitoring.estimation.record import offsets
from monitoring.estimation.results import Floats
from monitoring.estimation.robust import unexplained
from monitoring.estimation.thermal import DAY, WEATHER

# Shares of the load's variance that are its own.
RESTRAINED, PARTLY_RESTRAINED = 0.05, 0.3
# Scatter from block to block may be the load cell's, up to this share of the load.
_WORST_LOAD_NOISE = 0.015


def own_share(blocks: Blocks) -> float:
    """Return the share of the load's variance that the temperature surely does not cause."""
    if not len(blocks.warming) or not blocks.loads.moves:
        return 1.0
    zeros = offsets(blocks.stretch)
    # Work and warmth both come daily by coincidence; only restraint follows the weather as well.
    angles = np.outer([1, 2], 2 * np.pi * (blocks.time - blocks.time[0]) / DAY)
    habits = np.vstack([zeros, np.sin(angles), np.cos(angles)])
    has_seen_weather = np.ptp(blocks.time) >= WEATHER
    if has_seen_weather and _share_left(blocks, habits, len(blocks.warming)) < 0.5:
        return _share_left(blocks, zeros, len(blocks.warming))
    return 0.0 if _share_left(blocks, zeros, 1) < RESTRAINED else 1.0


def _share_left(blocks: Blocks, known: Floats, terms: int) -> float:
    """Return the share of what `known` leaves of the load that is neither heat nor noise."""
    before = unexplained(blocks.load, known).var()
    left = unexplained(blocks.load, np.vstack([known, blocks.warming[:terms]]))
    worst = _WORST_LOAD_NOISE**2 * np.mean(blocks.load**2 / blocks.count)
    noise = min(np.diff(left).var() / 2, worst, left.var())
    # Where the load is mostly noise, heat has explained nothing.
    return float((left.var() - noise) / (before - noise)) if before > 2 * noise + 1e-100 else 1.0
