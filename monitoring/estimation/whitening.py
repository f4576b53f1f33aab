"""The weight of each frequency in the fit, given noise on the gauge and noise on the load.

A *table* holds cosine transforms, one in each row: the shapes at the nodes, the other regressors,
and last the gauge.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import idct

from monitoring.estimation.blocks import Blocks
from monitoring.estimation.results import Floats
from monitoring.estimation.robust import invert, unexplained
from monitoring.estimation.shapes import NODES, Profile, blend, blend_rate
from monitoring.estimation.spectrum import Spectrum, components, fit_spectrum, with_hidden_heat
from monitoring.estimation.thermal import DAY

_BAND = 9
_MOST_UNMEASURED = 0.1
# The load counts at a frequency where it has this many times the power of its own noise.
_CLEAR_OF_NOISE = 8.0
# Frequencies where it does not still tell of drift and heat; together they count as this many.
_NOISY_FREQUENCIES = 3


@dataclass(frozen=True)
class Coefficient:
    value: float = 0.0
    error: float = np.inf


@dataclass(frozen=True, eq=False)
class Noise:
    spectrum: Spectrum
    design: Floats
    """The other regressors, then the best shape and its rate of change with the bend."""
    whiten: Floats
    """The factor that gives each frequency's residual a variance of at most one."""
    jitter: Floats
    """The variance that load noise gives each node's shape, if it is white."""
    colour: Floats
    """The factor on `jitter` at each frequency."""
    freedom: float


def parts(table: Floats) -> tuple[Floats, Floats, Floats]:
    return table[: len(NODES)], table[len(NODES) : -1], table[-1]


def fit_noise(
    table: Floats, blocks: Blocks, weight: Floats, least_noise: float, in_service: bool
) -> Noise:
    shapes, fixed, target = parts(table)
    plain = Profile(shapes, fixed, target)
    bend = plain.best()
    design = np.vstack([fixed, blend(bend) @ shapes, blend_rate(bend) @ shapes])
    of_blocks = weight**2 * blocks.jitter_at(bend)
    white = float(of_blocks.mean())
    colour = np.ones(len(blocks))
    if blocks.jitter.any():
        colour = np.maximum(_unanswered(plain, bend, design, target) / white, 1)
    reliability = _reliability(design[-2], white * colour)
    instruments = np.vstack([fixed, design[-2:] * (reliability + 1e-6)])

    step = float(np.median(np.diff(blocks.time))) if len(blocks) > 1 else 0.0
    per_day = DAY / (step or DAY)
    kinds = components(len(blocks), per_day if in_service else None)
    spectrum = fit_spectrum(design, instruments, target, kinds, least_noise**2)
    if in_service and (not len(blocks.warming) or np.mean(blocks.doubt > 0) > _MOST_UNMEASURED):
        spectrum = with_hidden_heat(spectrum, per_day)
    least = min(_NOISY_FREQUENCIES / len(blocks), 1)
    whiten = np.sqrt(np.maximum(reliability, least) / spectrum.variance)

    whitened = design * whiten
    curvature = unexplained(whitened[-1], whitened[:-1]) / whiten
    rise = linear_fit(whitened, target * whiten)[-2].value
    # Noise that the fit itself takes up biases nothing.
    colour *= 1 - np.einsum("ij,ij->j", invert(whitened @ whitened.T) @ whitened, whitened).clip(
        0, 1
    )
    freedom = spectrum.freedom(curvature * np.maximum(reliability, least))
    whiten /= np.sqrt(_unevenness(curvature * whiten**2, spectrum.variance, rise**2 * of_blocks))
    return Noise(spectrum, design, whiten, blocks.jitter @ weight**2 / len(blocks), colour, freedom)


def linear_fit(design: Floats, target: Floats) -> list[Coefficient]:
    """Return the coefficients of a regression whose residuals have a variance of one."""
    covariance = invert(design @ design.T)
    values, errors = covariance @ (design @ target), np.sqrt(np.abs(np.diag(covariance)))
    return [Coefficient(*pair) for pair in zip(values.tolist(), errors.tolist(), strict=True)]


def _reliability(shape: Floats, noise: Floats) -> Floats:
    """Return, for each frequency, from 1 where the load truly moves to 0 where it is noise."""
    if len(shape) < 2 * _BAND:
        return np.ones(len(shape))
    return np.asarray(1 - np.minimum(_CLEAR_OF_NOISE * noise / _power(shape), 1) ** 2)


def _power(values: Floats) -> Floats:
    return np.convolve(values**2, np.full(_BAND, 1 / _BAND), mode="same") + 1e-100


def _unanswered(plain: Profile, bend: float, design: Floats, target: Floats) -> Floats:
    """Return the shape's power that the gauge surely does not answer, which is noise on the load.

    A load cell's error has memory too. Taken for load, its wander would flatten the curve.
    """
    count, shape = len(target), design[-2]
    rise = float(plain.solve(np.array([bend]))[1][0])
    if count < 4 * _BAND or rise == 0:
        return np.zeros(count)
    residual = target - rise * shape - plain.coefficients(bend, rise) @ design[:-2]
    product = -residual * shape / rise
    weight = _power(shape).min() / _power(shape)
    octaves = np.append(0, 2 ** np.arange(4, int(np.log2(count))))
    total = np.add.reduceat(weight, octaves)
    mean = np.add.reduceat(weight * product, octaves) / total
    error = np.sqrt(np.add.reduceat((weight * product) ** 2, octaves)) / total
    # A small share may be an error of the plain fit's gain, as when work and warmth coincide.
    is_noise = mean > np.maximum(
        2.5 * error, np.add.reduceat(weight * shape**2, octaves) / total / 2
    )
    # Such noise only grows towards the slow frequencies, where the true load hides it.
    level = np.maximum.accumulate(np.where(is_noise, mean, 0)[::-1])[::-1]
    return np.repeat(level, np.diff(octaves, append=count))


def _unevenness(influence: Floats, variance: Floats, of_blocks: Floats) -> float:
    """Return the factor on N_cr's variance if load noise is worst in the blocks that count most."""
    excess = idct(influence, norm="ortho") ** 2 @ (of_blocks - of_blocks.mean())
    return float(1 + np.clip(excess / (influence**2 @ variance + 1e-200), 0, 100))
