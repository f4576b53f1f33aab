"""The noise's spectrum, by restricted maximum likelihood.

After a cosine transform, stationary noise and a random walk are both nearly uncorrelated, so
generalised least squares becomes weighted least squares. The spectrum is a sum of white noise,
noise with several lengths of memory, a random walk and a daily cycle; the readings choose how much.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from monitoring.estimation.results import Floats
from monitoring.estimation.robust import invert

_MEMORIES = (1.0, 4.0, 16.0, 64.0)
_FEWEST_FOR_MEMORY = 14
_FEWEST_LEVELS = 24
_ITERATIONS = 4
_HIDDEN_HEAT = 8.0
# The formula also doubts kinds of noise that are absent, and alone would be too pessimistic.
_LEAST_FREEDOM = 6


@dataclass(frozen=True, eq=False)
class Spectrum:
    variance: Floats
    components: Floats
    information: Floats
    """The Fisher information on the components' sizes."""
    spare: int
    """Readings less parameters."""

    def freedom(self, regressor: Floats) -> float:
        """Return Satterthwaite's degrees of freedom for this regressor's coefficient.

        A load that moves slowly competes with slow noise, of which a record holds few samples.
        """
        influence = (regressor / self.variance) ** 2
        if not influence.any():
            return max(self.spare, 1)
        gradient = self.components @ influence / (influence @ self.variance)
        doubt = float(gradient @ invert(self.information) @ gradient)
        return max(min(max(2 / max(doubt, 1e-9), _LEAST_FREEDOM), self.spare), 1)


def components(count: int, blocks_per_day: float | None) -> Floats:
    """Return the spectrum of each kind of noise, as rows. A load test has no days."""
    angle = np.pi * np.maximum(np.arange(count), 0.5) / count
    rows: list[Floats] = [np.ones(count)]
    if count < (_FEWEST_LEVELS if blocks_per_day is None else _FEWEST_FOR_MEMORY):
        return np.array(rows)
    walk = 2 - 2 * np.cos(angle)
    rows.append(walk[0] / walk)
    if blocks_per_day is not None:
        rows += [1 / (1 + memory**2 * walk) for memory in _MEMORIES if memory < count / 8]
        if _shows_days(count, blocks_per_day):
            # Weather makes one day differ from the next; what they share is a sharp line.
            width = max(0.08, 2 * blocks_per_day / count)
            once, twice = np.exp(-((_from_harmonics(count, blocks_per_day) / width) ** 2) / 2)
            rows += [once + twice / 4, _daily_line(count, blocks_per_day)]
    return np.array(rows)


def with_hidden_heat(spectrum: Spectrum, blocks_per_day: float) -> Spectrum:
    """Allow for unmeasured thermal movement in step with a daily load, which no residual shows.

    The part that is out of step does show, and is the only guide to its size.
    """
    variance = spectrum.variance
    if not _shows_days(len(variance), blocks_per_day):
        return spectrum
    line = _daily_line(len(variance), blocks_per_day)
    peak = int(line.argmax())
    excess = max(variance[peak] - variance[2 * peak // 3], 0)
    return replace(spectrum, variance=variance + _HIDDEN_HEAT * excess * line)


def _shows_days(count: int, blocks_per_day: float) -> bool:
    return 4 <= blocks_per_day < count / 3


def _from_harmonics(count: int, blocks_per_day: float) -> Floats:
    """Return each frequency's distance from once and from twice a day, in cycles a day."""
    return np.asarray(np.arange(count) * blocks_per_day / (2 * count) - np.array([[1.0], [2.0]]))


def _daily_line(count: int, blocks_per_day: float) -> Floats:
    once, twice = 1 / (1 + (_from_harmonics(count, blocks_per_day) * count / blocks_per_day) ** 2)
    return np.asarray(once + twice / 4)


def fit_spectrum(
    design: Floats, instruments: Floats, target: Floats, kinds: Floats, least: float
) -> Spectrum:
    """Fit by Fisher scoring, to a variance of at least `least`.

    `design` has a row per regressor. `instruments` are the same rows without their own noise, which
    would otherwise flatten the curve and leave the member's movement to pass for a random walk.
    """
    count, spare = len(target), len(target) - len(design)
    squares, left = _residuals(design, instruments, target, np.ones(count))
    if len(kinds) == 1 or spare < len(kinds) + 4:
        variance = np.full(count, max(squares.sum() / max(spare, 1), least))
        return Spectrum(
            variance, kinds[:1], np.array([[max(spare, 1) / 2 / variance[0] ** 2]]), spare
        )
    octaves = np.append(0, 2 ** np.arange(3, int(np.log2(count))))
    level = np.add.reduceat(squares, octaves) / np.add.reduceat(left, octaves)
    variance = np.repeat(level, np.diff(octaves, append=count)) + least
    for iteration in range(_ITERATIONS):
        squares, left = _residuals(design, instruments, target, variance)
        relative = kinds / variance
        sizes = _non_negative(relative * left @ relative.T, relative @ (squares / variance))
        scored = np.maximum(sizes @ kinds, least)
        # Undamped scoring can swing between two answers.
        variance = scored if iteration == 0 else 0.7 * scored + 0.3 * variance
    relative = kinds * left / variance
    return Spectrum(variance, kinds, relative @ relative.T / 2, spare)


def _residuals(
    design: Floats, instruments: Floats, target: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """Return the squared residuals, and the share of each one's variance that the fit leaves."""
    weighted = instruments / variance
    solver = invert(weighted @ design.T) @ weighted
    residual = target - (solver @ target) @ design
    own = np.einsum("ij,ij->j", solver, design)
    fitted = np.einsum("ij,ij->j", (solver * variance) @ solver.T @ design, design)
    return residual**2, np.maximum(1 - 2 * own + fitted / variance, 1e-6)


def _non_negative(gram: Floats, cross: Floats) -> Floats:
    size = np.sqrt(np.diag(gram))
    root = np.linalg.cholesky(gram / np.outer(size, size) + 1e-9 * np.eye(len(gram)))
    return np.asarray(nnls(root.T, np.linalg.solve(root, cross / size), maxiter=200)[0] / size)
