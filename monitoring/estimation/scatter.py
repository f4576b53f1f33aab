"""How much of the reading-to-reading scatter is the gauge's, and how much the load cell's."""

from dataclasses import dataclass

import numpy as np

from monitoring.estimation.results import Floats
from monitoring.estimation.robust import rank, spread

_FEWEST_STEPS = 20


@dataclass(frozen=True)
class LoadNoise:
    constant: float = 0.0
    proportional: float = 0.0

    def variance(self, load: Floats) -> Floats:
        return self.constant + self.proportional * load**2


def load_noise(load: Floats, residual: Floats, slope: Floats) -> LoadNoise:
    """Estimate the noise on the load from steps between consecutive readings.

    Noise on the load is a step that the deflection does not answer. Where real steps hide that, it
    still shows as scatter that grows with the curve's slope.
    """
    if len(load) <= _FEWEST_STEPS or not np.all(slope):
        return LoadNoise()
    load_step, step = np.diff(load), np.diff(residual)
    square = (load[1:] ** 2 + load[:-1] ** 2) / 2
    steepness = np.sign(slope[1:]) * np.sqrt((slope[1:] ** 2 + slope[:-1] ** 2) / 2)
    lever = np.abs(steepness) * np.sqrt(square) + 1e-100
    usual = np.abs(step) <= 6 * spread(step / lever) * lever + 4 * spread(step)
    # The curve passes through a few far readings whatever their noise.
    usual &= lever <= 1.5 * rank(lever, 0.97)
    load_step, step, square, steepness = (x[usual] for x in (load_step, step, square, steepness))
    if len(step) < _FEWEST_STEPS or not square.any():
        return LoadNoise()

    # Real steps of the load are far larger than its noise, and would only blur the product.
    small = np.abs(load_step) <= 5 * spread(load_step)
    calm = np.convolve(small, np.ones(3), mode="same") == 3
    if np.count_nonzero(calm) < _FEWEST_STEPS:
        return LoadNoise()
    unanswered = (-step / steepness * load_step / 2)[calm]
    ceiling = float(np.mean(load_step[calm] ** 2)) / 2
    level = min(max(float(unanswered.mean()), 0.0), ceiling)
    growth, error = _trend(square[calm], unanswered)
    typical = float(square[calm].mean()) or float(square.mean())
    # Noise in proportion to the load is the safe guess, and stands unless the readings refute it.
    proportional = level / typical
    if growth + 3 * error < proportional and square[calm].std() > 0.15 * typical:
        proportional = max(growth, 0.0)
    found = LoadNoise(max(level - proportional * typical, 0.0), proportional)

    rest = step**2 / 2 - steepness**2 * (found.constant + proportional * square)
    growth, error = _trend(steepness**2 * square, rest)
    if growth > 3 * error:
        return LoadNoise(found.constant, proportional + min(growth, (ceiling - level) / typical))
    excess = min(-growth, proportional) if growth < -3 * error else 0.0
    return LoadNoise(found.constant + excess * typical, proportional - excess)


def _trend(across: Floats, up: Floats) -> tuple[float, float]:
    """Return a line's slope, and its standard error under uneven scatter."""
    across, up = across - across.mean(), up - up.mean()
    size = float(np.abs(across).max())
    if size == 0:
        return 0.0, np.inf
    across /= size
    power = float(across @ across)
    slope = float(across @ up) / power
    return slope / size, float(np.linalg.norm(across * (up - slope * across))) / power / size
