"""From a regression to what may be claimed: status, intervals, and the curve to watch."""

from dataclasses import dataclass, replace

import numpy as np

from monitoring.estimation.record import Record, Rows, chunks, stretch_of
from monitoring.estimation.regression import Regression, elapsed
from monitoring.estimation.results import Curve, Fit, FitStatus, Floats, amplified
from monitoring.estimation.shapes import STRAIGHT, LoadRange

_TAIL = 0.025
_WIDEST_ESTIMATE = 0.25
STEADY = 0.05


@dataclass(frozen=True)
class Proof:
    """How sure an effect must be before it is claimed."""

    tail: float
    least_sigmas: float
    upper_tail: float
    """For the upper bound of a fit that is not `estimated`."""

    def sigmas(self, regression: Regression) -> float:
        return max(regression.quantile(self.tail), self.least_sigmas)


ONE_LOOK = Proof(1e-2, 3.0, _TAIL)
# A standing member is refitted every hour for years, so a 1-in-40 chance is a certainty.
REPEATED_LOOKS = Proof(1e-4, 5.0, 2e-4)
# In its first days, a record has not shown what the weather alone does to the gauge.
EARLY_LOOKS = Proof(1e-6, 10.0, 1e-5)


@dataclass(frozen=True, eq=False)
class Solution:
    """A fit, with what is needed to correct any reading of its record."""

    fit: Fit
    curve: Curve
    regression: Regression
    zeros: tuple[int, ...]
    levels: Floats
    """The gauge's reading at no load, for each stretch."""
    thermal: Floats
    drift: float

    def corrected(self, rows: Rows) -> Floats:
        blocks = self.regression.blocks
        drift = self.drift * np.clip(elapsed(rows.time, blocks), -1, 0)
        heat = self.thermal @ rows.warming[: len(self.thermal)]
        return np.asarray(
            rows.gauge - self.levels[stretch_of(rows.index, self.zeros)] - drift - heat
        )

    def residual(self, rows: Rows) -> Floats:
        return self.corrected(rows) - self.curve.deflection(rows.load)

    def correct_all(self, record: Record) -> tuple[Floats, Floats]:
        """Return the corrected deflection and the residual of every reading."""
        corrected, residual = np.empty((2, len(record.load)))
        for piece in chunks(len(record.load)):
            rows = record.rows(np.arange(piece.start, piece.stop))
            corrected[piece] = self.corrected(rows)
            residual[piece] = corrected[piece] - self.curve.deflection(rows.load)
        return corrected, residual


def conclude(
    regression: Regression, record: Record, rows: Rows, zeros: tuple[int, ...], proof: Proof
) -> Solution:
    """Return the solution; `rows` are the readings used, or a sample of them."""
    responds = _responds(regression, proof)
    loads = regression.blocks.loads
    bend, rise = (regression.bend, regression.rise) if responds else (STRAIGHT, 0.0)
    levels, thermal, drift = regression.terms(bend, rise)
    shift, gain, inverse_n_cr = _in_load_terms(loads, bend, rise)
    # A stretch with no usable reading borrows the zero of the next one that has some.
    known = np.searchsorted(np.unique(regression.blocks.stretch), np.arange(len(zeros) + 1))
    levels = levels[np.minimum(known, len(levels) - 1)] + shift
    curve = Curve(float(levels[-1]), gain, inverse_n_cr, 0.0)
    fit = _claims(regression, proof) if responds else _refusal(regression)
    solution = Solution(fit, curve, regression, zeros, levels, thermal, drift)
    curve = _with_doubt(_with_noise(solution, record, rows), regression, responds)
    fit = replace(fit, curve=curve, lowest_load=loads.lowest, highest_load=loads.highest)
    return replace(solution, fit=fit, curve=curve)


def _responds(regression: Regression, proof: Proof) -> bool:
    """Tell whether the deflection surely follows the load."""
    if not regression.blocks.loads.moves or regression.spare < 0:
        return False
    needed = proof.sigmas(regression) if regression.spare > 2 else proof.least_sigmas
    return abs(regression.rise) > needed * regression.rise_error


def _refusal(regression: Regression) -> Fit:
    loads = regression.blocks.loads
    if regression.spare < 0:
        note = "There are too few readings at different loads."
    elif np.ptp(regression.blocks.load) <= STEADY * abs(loads.highest):
        note = "The load has been steady, so the readings say nothing about N_cr."
    else:
        note = "The deflection does not follow the load by more than its noise."
    return Fit(FitStatus.UNDETERMINED, notes=(note,))


def _claims(regression: Regression, proof: Proof) -> Fit:
    loads = regression.blocks.loads
    if loads.highest <= 0:
        note = "The member was never in compression, which must be given as a positive load."
        return Fit(FitStatus.UNDETERMINED, notes=(note,))
    n_cr = _n_cr(loads, regression.bend)
    bow = (
        None if n_cr is None else _in_load_terms(loads, regression.bend, regression.rise)[1] * n_cr
    )
    carried = Fit(FitStatus.LOWER_BOUND, n_cr, loads.highest, bow=bow)
    if regression.spare == 0:
        note = "The curve passes through every reading, so nothing shows how far to trust it."
        return replace(carried, notes=(note,))
    if regression.concavity > ONE_LOOK.sigmas(regression):
        note = "The member stiffens under load, as no free strut does: look for slack or contact."
        return replace(carried, n_cr=None, bow=None, notes=(note,))

    distance = regression.quantile(_TAIL)
    lower, upper = (_n_cr(loads, bend) for bend in regression.interval(distance))
    # With one or two readings to spare, the interval's own width is the only test there can be.
    needed = proof.sigmas(regression) if regression.spare > 2 else 3 * distance
    curved = regression.distance[-1] > needed
    lower = max(lower or 0.0, loads.highest)
    if curved and n_cr and upper and max(upper - n_cr, n_cr - lower) <= _WIDEST_ESTIMATE * n_cr:
        bows = _bow_interval(regression, distance)
        return Fit(FitStatus.ESTIMATED, n_cr, lower, upper, bow, *bows)
    distance = regression.quantile(proof.upper_tail)
    upper = _n_cr(loads, regression.interval(distance)[1]) if curved else None
    if upper is None:
        note = (
            "The deflection is still nearly proportional to the load, so N_cr has no upper bound."
        )
        return replace(carried, n_cr_lower=lower, notes=(note,))
    note = "The interval is wider than 25 %, so the best-fitting N_cr is only indicative."
    bows = _bow_interval(regression, distance)
    return Fit(FitStatus.LOWER_BOUND, n_cr, lower, upper, bow, *bows, notes=(note,))


def _n_cr(loads: LoadRange, bend: float) -> float | None:
    inverse = loads.inverse_n_cr(bend)
    return 1 / inverse if inverse > 0 else None


def _in_load_terms(loads: LoadRange, bend: float, rise: float) -> tuple[float, float, float]:
    """Return the shift, gain and 1 / N_cr that write `rise` times a shape as a `Curve` does."""
    inverse = loads.inverse_n_cr(bend)
    low, high = amplified(np.array([loads.lowest, loads.highest]), inverse).tolist()
    gain = rise / (high - low) if loads.moves else 0.0
    return -gain * low, gain, inverse


def _bow_interval(regression: Regression, distance: float) -> tuple[float, float]:
    """Return the range of the bow over every curve within this distance of the best."""
    loads = regression.blocks.loads
    bends = np.append(np.linspace(*regression.interval(distance), 21), regression.bend)
    away, rises, errors = (
        np.interp(bends, regression.bends, values)
        for values in (regression.distance, regression.rises, regression.rise_errors)
    )
    n_cr = np.array([_n_cr(loads, bend) for bend in bends.tolist()], float)
    per_rise = (n_cr - loads.highest) * (n_cr - loads.lowest) / (n_cr * loads.width)
    slack = errors * np.sqrt(np.maximum(distance**2 - away**2, 0))
    return float(np.min((rises - slack) * per_rise)), float(np.max((rises + slack) * per_rise))


def _with_noise(solution: Solution, record: Record, rows: Rows) -> Curve:
    """Add thermal movement and scatter. A stored curve has no lag, so its scatter includes that."""
    residual, thermal, swing = solution.residual(rows), 0.0, 0.0
    measured = rows.doubt == 0
    if len(solution.thermal) and measured.any():
        warming = rows.warming[0, measured]
        moved = (residual + solution.thermal @ rows.warming[: len(solution.thermal)])[measured]
        swing = float(np.sqrt(np.mean(warming**2)))
        thermal = float(np.mean(moved * warming)) / swing**2 if swing > 1e-6 else 0.0
        residual = moved - thermal * warming
    # A short record has used up some of its own scatter, and has seen little of the slow kind.
    spare = max(len(residual) - 4, 1)
    noise = float(np.sqrt(residual @ residual / spare)) * (1 + 6 / spare)
    return replace(
        solution.curve,
        noise=max(noise, 0.5 * record.resolution, 1e-4 * float(np.ptp(rows.gauge))),
        thermal=thermal,
        reference_temperature=record.thermal.reference,
        thermal_noise=abs(thermal) * swing,
    )


def _with_doubt(curve: Curve, regression: Regression, responds: bool) -> Curve:
    """Add what the readings leave open, which is what widens the band beyond them."""
    loads = regression.blocks.loads
    curve = replace(curve, central_load=float(regression.blocks.load.mean()))
    if not responds:
        moved = max(float(np.ptp(regression.blocks.load)), 0.02 * abs(loads.highest), 1e-30)
        return replace(curve, gain_error=2 * curve.noise / moved)
    extremes = []
    for bend in regression.interval(regression.quantile(_TAIL)):
        rise = float(np.interp(bend, regression.bends, regression.rises))
        _, gain, inverse = _in_load_terms(loads, bend, rise)
        shift = np.mean(curve.deflection(regression.blocks.load)) - gain * np.mean(
            amplified(regression.blocks.load, inverse)
        )
        extremes.append((float(shift), gain, inverse))
    gain_error = abs(curve.gain) * regression.rise_error / abs(regression.rise)
    return replace(curve, gain_error=gain_error, extremes=tuple(extremes))
