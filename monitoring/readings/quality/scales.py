"""What counts as large, small and impossible for a member's sensors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitoring.stability import Element, Strut, check_element

Work = NDArray[np.float32]
"""Values for judging, NaN where doubtful. Single precision halves the memory at 1 Hz."""

TEMPERATURE_RANGE = (-60.0, 100.0)
STRAIN_RANGE = (-0.02, 0.02)
# A third of the usual tolerance: nearly every real member is more crooked than this.
_SMALL_BOW = 1 / 3000
_LARGE_BOW = 1 / 300
_FAR_BEYOND = 10
_STEEPEST_RATIO = 0.75


@dataclass(frozen=True)
class Scales:
    capacity: float
    """A load of the order of those that matter."""
    impossible_load: float
    impossible_deflection: float = 1e4
    n_cr: float | None = None
    small_bow: float = 0.0
    """What is assumed of the gauge's response until the readings show it."""
    large_bow: float = np.inf

    @classmethod
    def of(cls, element: Element) -> "Scales":
        if not isinstance(element, Strut):
            capacity = check_element(element, None).resistance or 1e6
            return cls(capacity, _FAR_BEYOND**2 * capacity)
        squash = element.section.area * element.steel.yield_strength
        n_cr, length = element.gauge_n_cr, element.length
        bows = _SMALL_BOW * length, _LARGE_BOW * length
        return cls(min(squash, n_cr), _FAR_BEYOND * squash, length, n_cr, *bows)

    def usual_range(self, channel: str) -> tuple[float, float]:
        """Return the range outside which a reading cannot be true of any sensor here."""
        return {
            "load": (-self.impossible_load, self.impossible_load),
            "deflection": (-self.impossible_deflection, self.impossible_deflection),
            "temperature": TEMPERATURE_RANGE,
            "strain": STRAIN_RANGE,
        }[channel]

    def amplification(self, load: Work) -> Work:
        """Return the deflection per unit of bow, kept finite at and beyond N_cr."""
        if self.n_cr is None:
            return load / np.float32(self.capacity)
        ratio = load / np.float32(self.n_cr)
        amplified: Work = ratio / (1 - np.minimum(ratio, _STEEPEST_RATIO))
        return amplified
