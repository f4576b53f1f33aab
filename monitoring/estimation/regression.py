"""The deciding fit: generalised least squares on block means, profiled over the curve's bend."""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct, idct
from scipy.special import stdtrit

from monitoring.estimation.blocks import Blocks
from monitoring.estimation.record import offsets
from monitoring.estimation.results import Floats
from monitoring.estimation.robust import invert
from monitoring.estimation.shapes import (
    MOST_CONCAVE,
    NODES,
    SHARPEST,
    STRAIGHT,
    Profile,
    blend,
    blend_rate,
)
from monitoring.estimation.spectrum import components, fit_spectrum
from monitoring.estimation.thermal import DAY

MONTH = 30 * DAY
# Until the readings show more, a gauge may drift by this many times its noise in a month.
_USUAL_DRIFT = 4.0
_FEWEST_FOR_DRIFT = 14
_BAND = 9
_EVEN_GRID = np.linspace(SHARPEST, STRAIGHT, 81)
_NEAR_BEST = np.geomspace(1e-5, 1, 40)


@dataclass(frozen=True)
class Coefficient:
    value: float = 0.0
    error: float = np.inf


@dataclass(frozen=True, eq=False)
class Regression:
    blocks: Blocks
    weight: Floats
    bend: float
    rise: float
    bends: Floats
    """A grid from the sharpest curve to the straight line, dense near `bend`."""
    distance: Floats
    """How many standard errors each of `bends` is from the best."""
    rises: Floats
    rise_errors: Floats
    concavity: float
    """How many standard errors better a curve fits that bends the wrong way."""
    spare: int
    freedom: float
    drift: Coefficient
    """The gauge's movement from the first block to the last, with nothing assumed about it."""
    extra: Coefficient
    """The coefficient of the caller's own regressor."""
    has_drift: bool

    def quantile(self, tail: float) -> float:
        """Return the distance, in standard errors, that chance exceeds this seldom on one side."""
        return float(stdtrit(self.freedom, 1 - tail))

    @property
    def rise_error(self) -> float:
        return float(np.interp(self.bend, self.bends, self.rise_errors))

    def interval(self, distance: float) -> tuple[float, float]:
        """Return the sharpest and the straightest bend within this distance of the best."""
        inside = np.flatnonzero(self.distance <= distance)

        def crossing(inner: int, outer: int) -> float:
            if not 0 <= outer < len(self.bends):
                return float(self.bends[inner])
            pair = [inner, outer]
            return float(np.interp(distance, self.distance[pair], self.bends[pair]))

        return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)

    def terms(self, bend: float, rise: float) -> tuple[Floats, Floats, float]:
        """Return each stretch's zero, the thermal coefficients, and the drift over the record."""
        # On the blocks themselves: the whitened fit is all but blind to the slowest terms.
        blocks = self.blocks
        zeros = offsets(blocks.stretch)
        fixed = np.vstack([zeros, blocks.warming, elapsed(blocks.time, blocks) * self.has_drift])
        rest = blocks.gauge - blocks.gauge[0] - rise * blend(bend) @ blocks.shapes
        found = invert(fixed * self.weight**2 @ fixed.T) @ (fixed * self.weight**2 @ rest)
        return found[: len(zeros)] + blocks.gauge[0], found[len(zeros) : -1], float(found[-1])


def elapsed(time: Floats, blocks: Blocks) -> Floats:
    """Return the regressor of drift: -1 at the first block, and 0 at the last."""
    return np.asarray((time - blocks.time[-1]) / (np.ptp(blocks.time) or 1.0))


def regress(
    blocks: Blocks,
    variance: Floats,
    least_noise: float,
    *,
    in_service: bool,
    extra: Floats | None = None,
    doubt: float = 1.0,
) -> Regression:
    """Fit the blocks. Only the ratios of `variance` matter: the noise's size is estimated.

    `doubt` multiplies the estimated variance.
    """
    span = float(np.ptp(blocks.time))
    has_drift = in_service and span > 0 and len(blocks) >= _FEWEST_FOR_DRIFT
    regressors = [offsets(blocks.stretch), blocks.warming]
    regressors += [] if extra is None else [extra]
    regressors += [elapsed(blocks.time, blocks)] if has_drift else []
    weight, centre = np.sqrt(np.median(variance) / variance), float(blocks.gauge.mean())
    table = dct(
        np.vstack([blocks.shapes, *regressors, blocks.gauge - centre]) * weight, norm="ortho"
    )
    shapes, fixed, target = table[: len(NODES)], table[len(NODES) : -1], table[-1]

    step = float(np.median(np.diff(blocks.time))) if has_drift else 0.0
    kinds = components(len(blocks), DAY / (step or DAY) if in_service else None)
    bend = Profile(shapes, fixed, target).best()
    design = np.vstack([fixed, blend(bend) @ shapes, blend_rate(bend) @ shapes])
    spectrum = fit_spectrum(design, target, kinds, least_noise**2)
    jitter = blocks.jitter @ weight**2 / len(blocks) if in_service else np.zeros(len(NODES))
    whiten = np.sqrt(_reliability(design[-2], jitter, bend) / spectrum.variance / doubt)
    curvature = _own_part(design, whiten)
    if jitter.min() > 0:
        rise = _linear_fit(design * whiten, target * whiten)[-2].value
        uneven = rise**2 * weight**2 * np.exp(blend(bend) @ np.log(blocks.jitter + 1e-100))
        whiten /= np.sqrt(_unevenness(curvature * whiten**2, spectrum.variance, uneven))
    linear = _linear_fit(design * whiten, target * whiten)
    drift = linear[len(fixed) - 1] if has_drift else Coefficient()

    table = table * whiten
    if has_drift:
        # One more row holds the prior on drift, lest a load that only rises leave it unbounded.
        usual = _USUAL_DRIFT * np.sqrt(spectrum.variance.mean() * min(span / MONTH, 1))
        prior = np.zeros((len(table), 1))
        prior[-2] = 1 / max(usual, 2 * abs(drift.value) * (abs(drift.value) > 2.5 * drift.error))
        table = np.hstack([table, prior])
    jitter *= whiten @ whiten
    profile = Profile(table[: len(NODES)], table[len(NODES) : -1], table[-1], jitter)

    bend = profile.best(high=STRAIGHT)
    near = np.clip(bend + np.concatenate([-_NEAR_BEST, [0], _NEAR_BEST]), SHARPEST, STRAIGHT)
    bends = np.union1d(_EVEN_GRID, near)
    squares, rises, power = profile.solve(bends)
    best = int(squares.argmin())
    concave = profile.solve(np.linspace(STRAIGHT, MOST_CONCAVE, 25))[0].min()
    return Regression(
        blocks,
        weight,
        float(bends[best]),
        float(rises[best]),
        bends,
        np.sqrt(squares - squares[best]),
        rises,
        power**-0.5,
        float(np.sqrt(max(squares[best] - concave, 0))),
        spectrum.spare,
        spectrum.freedom(curvature),
        drift,
        Coefficient() if extra is None else linear[len(fixed) - 1 - has_drift],
        has_drift,
    )


def _reliability(shape: Floats, jitter: Floats, bend: float) -> Floats:
    """Return a weight for each frequency: next to none where the load is only its own noise."""
    if jitter.min() <= 0 or len(shape) < _FEWEST_FOR_DRIFT:
        return np.ones(len(shape))
    noise = np.exp(blend(bend) @ np.log(jitter))
    power = np.convolve(shape**2, np.full(_BAND, 1 / _BAND), mode="same")
    return np.asarray(np.maximum(1 - (4 * noise / np.maximum(power, noise)) ** 2, 1e-4))


def _unevenness(influence: Floats, variance: Floats, of_blocks: Floats) -> float:
    """Return the factor on N_cr's variance if load noise is worst in the blocks that count most."""
    excess = idct(influence, norm="ortho") ** 2 @ (of_blocks - of_blocks.mean())
    return float(1 + np.clip(excess / (influence**2 @ variance + 1e-200), 0, 10))


def _linear_fit(design: Floats, target: Floats) -> list[Coefficient]:
    covariance = invert(design @ design.T)
    values, errors = covariance @ (design @ target), np.sqrt(np.abs(np.diag(covariance)))
    return [Coefficient(*pair) for pair in zip(values.tolist(), errors.tolist(), strict=True)]


def _own_part(design: Floats, whiten: Floats) -> Floats:
    """Return the part of the last regressor that the others cannot imitate."""
    others = design[:-1] * whiten**2
    return np.asarray(
        design[-1] - invert(others @ design[:-1].T) @ (others @ design[-1]) @ design[:-1]
    )
