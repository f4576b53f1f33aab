"""How much each level of a load test weighs.

Near N_cr a small error of load is a large one of deflection; near zero, friction and seating
disturb the readings. A test is too short to tell how much of each there is, so the weights are
averaged over the possibilities by their likelihood, and the interval allows for their disagreement.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from monitoring.estimation.blocks import Blocks
from monitoring.estimation.record import offsets
from monitoring.estimation.results import Floats, Indices
from monitoring.estimation.robust import invert
from monitoring.estimation.shapes import Profile, blend

# The load's error as a share of the load, over the gauge's as a share of its range.
_LOAD_ERRORS = (0.0, 2.0, 6.0, 20.0)
# Loads are seldom read worse than this.
_USUAL_LOAD_ERROR = 0.01
# The scatter at the lowest load over the gauge's, and the share of the range over which it fades.
_SEATING_ERRORS = (0.0, 3.0, 10.0)
_SEATING_FADES = 0.15


@dataclass(frozen=True, eq=False)
class Trial:
    """A weighted fit of some levels."""

    kept: Indices
    bend: float
    bend_variance: float
    noise_share: float
    """The scatter, as a share of the deflection's range."""
    residual: Floats
    """Of every level; positive where the member deflects more than the curve."""
    squares: float
    spare: int
    deviance: float
    """Minus twice the restricted log-likelihood, less a constant."""


@dataclass(frozen=True, eq=False)
class Weighting:
    variance: Floats
    inflation: float = 1.0
    """The factor on N_cr's variance that doubt about the weights adds."""


def weigh(levels: Blocks, kept: Indices, least_noise: float, *, seating: bool = True) -> Weighting:
    even = np.ones(len(levels))
    plain = trial(levels, kept, even, least_noise)
    if plain.spare < 2 or not levels.loads.moves:
        return Weighting(even)
    # The change of the shape for a change of load by all of itself, on the scale of the range.
    lever = levels.loads.slope(levels.load, plain.bend) * levels.load
    scale = levels.loads.width / float(np.abs(levels.load).max())
    near_zero = np.exp((levels.loads.lowest - levels.load) / levels.loads.width / _SEATING_FADES)
    variances, outcomes = [], []
    for load_error, seat in product(_LOAD_ERRORS, _SEATING_ERRORS if seating else (0.0,)):
        uneven = 1 + (load_error * scale * lever) ** 2
        usual = float(np.median(uneven))
        variances.append(uneven / usual + (seat * near_zero) ** 2)
        fit = trial(levels, kept, variances[-1], least_noise)
        implausibility = (load_error * scale * fit.noise_share / _USUAL_LOAD_ERROR) ** 2 / usual
        outcomes.append((fit.deviance + implausibility, fit.bend, fit.bend_variance))
    deviance, bends, doubts = np.array(outcomes).T
    belief = np.exp((deviance.min() - deviance) / 2)
    belief /= belief.sum()
    variance = np.exp(belief @ np.log(variances))
    chosen = trial(levels, kept, variance, least_noise)
    mixed = float(belief @ (doubts + (bends - chosen.bend) ** 2))
    return Weighting(variance, min(max(mixed / chosen.bend_variance, 1.0), 100.0))


def trial(levels: Blocks, kept: Indices, variance: Floats, least_noise: float) -> Trial:
    fixed = np.vstack([offsets(levels.stretch), levels.warming])
    weight, gauge = variance[kept] ** -0.5, levels.gauge - levels.gauge.mean()
    profile = Profile(
        levels.shapes[:, kept] * weight, fixed[:, kept] * weight, gauge[kept] * weight
    )
    bend = profile.best()
    rise = float(profile.solve(np.array([bend]))[1][0])
    shape = blend(bend) @ levels.shapes
    residual = gauge - rise * shape - profile.coefficients(bend, rise) @ fixed
    spare = len(kept) - len(fixed) - 2
    squares = max(float(np.sum((residual[kept] * weight) ** 2)), max(spare, 1) * least_noise**2)

    design = np.vstack([fixed, shape, shape * (1 - shape)])[:, kept] * weight
    covariance = invert(design @ design.T)
    share = float(np.sqrt(squares / max(spare, 1))) / max(abs(rise), least_noise)
    doubt = abs(covariance[-1, -1]) * share**2
    deviance = spare * np.log(squares) - 2 * np.log(weight).sum() - np.linalg.slogdet(covariance)[1]
    return Trial(
        kept, bend, doubt, share, residual * (np.sign(rise) or 1.0), squares, spare, deviance
    )
