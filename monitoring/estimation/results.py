"""What an estimate consists of. Unknown and unbounded values are None, never NaN or infinity."""

from dataclasses import dataclass, field
from enum import IntEnum, StrEnum

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class FitStatus(StrEnum):
    ESTIMATED = "estimated"
    LOWER_BOUND = "lower_bound"
    UNDETERMINED = "undetermined"


class LeftOut(IntEnum):
    """Why a reading took no part in the fit. The numbers are stored, so they never change."""

    USED = 0
    MISSING = 1
    SPIKE = 2
    BEFORE_CHANGE = 3
    PAST_PEAK = 4


class ChangeKind(StrEnum):
    LEFT_CURVE = "left_curve"
    """The deflection is off its curve, and a knocked gauge cannot yet be told from damage."""
    CREEP = "creep"
    FALLEN = "fallen"
    REZERO = "rezero"
    """Only the gauge's zero moved: the member is as it was."""


@dataclass(frozen=True)
class Change:
    kind: ChangeKind
    at: float | None
    text: str
    implied_n_cr: float | None = None
    """The lower N_cr that would explain the newest deflection, if the gauge is right."""
    lower_bound_before: float | None = None
    """For a fallen N_cr, the lower bound from the readings before the change."""


@dataclass(frozen=True)
class Curve:
    """d = offset + gain N / (1 - N inverse_n_cr) + thermal (T - reference_temperature)."""

    offset: float
    gain: float
    inverse_n_cr: float
    noise: float
    thermal: float = 0.0
    reference_temperature: float = 0.0

    def deflection(self, load: Floats) -> Floats:
        """Return the deflection that the load alone causes."""
        return self.gain * load / np.maximum(1 - load * self.inverse_n_cr, 1e-6)

    def band(self, load: Floats) -> Floats:
        """Return the half-width around `deflection` that holds 95 % of corrected readings."""
        return np.full_like(load, 1.96 * self.noise)

    def corrected(self, gauge: Floats, temperature: Floats | None = None) -> Floats:
        """Return readings of the gauge at its latest zero, less offset and thermal movement."""
        if temperature is None:
            return gauge - self.offset
        warming = np.nan_to_num(temperature - self.reference_temperature)
        return gauge - self.offset - self.thermal * warming


@dataclass(frozen=True)
class SouthwellLine:
    """The textbook regression of d on d/N: its slope is N_cr and its intercept minus the bow."""

    n_cr: float
    bow: float
    r_squared: float
    n_cr_lower: float | None = None
    n_cr_upper: float | None = None


@dataclass(frozen=True)
class Fit:
    """The estimate for one member, with 95 % intervals."""

    status: FitStatus
    n_cr: float | None = None
    n_cr_lower: float | None = None
    n_cr_upper: float | None = None
    bow: float | None = None
    bow_lower: float | None = None
    bow_upper: float | None = None
    curve: Curve | None = None
    textbook_line: SouthwellLine | None = None
    readings_used: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    """Counts by the lower-case name of the `LeftOut` reason."""
    lowest_load: float | None = None
    highest_load: float | None = None
    load_needed: float | None = None
    """The load that would have to be reached for a 10 % interval."""
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit, and what it made of each reading, in the order given."""

    fit: Fit
    left_out: NDArray[np.uint8]
    corrected: Floats
    """The deflection less gauge offset and thermal movement."""
    residual: Floats
