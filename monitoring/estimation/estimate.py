"""The deciding curve fit, profiled over 1 / N_cr."""

from collections.abc import Sequence

import numpy as np
from scipy import stats
from statsmodels.regression.linear_model import OLS

from monitoring.estimation.results import (
    Change,
    ChangeKind,
    Curve,
    Estimate,
    Fit,
    FitStatus,
    Floats,
    LeftOut,
    SouthwellLine,
)


def estimate(
    load: Floats,
    deflection: Floats,
    *,
    time: Floats | None = None,
    temperature: Floats | None = None,
    rezeroed_at: Sequence[float] = (),
    load_limit: float | None = None,
    load_test: bool | None = None,
) -> Estimate:
    """Estimate N_cr and the bow. NaN marks a missing reading."""
    left_out = np.where(np.isfinite(load + deflection), LeftOut.USED, LeftOut.MISSING)
    if (load_test or time is None) and np.isfinite(load).any():
        left_out[np.nanargmax(load) + 1 :] = LeftOut.PAST_PEAK
    if time is not None and rezeroed_at:
        left_out[time < max(rezeroed_at)] = LeftOut.BEFORE_CHANGE
    used = left_out == LeftOut.USED
    if temperature is not None and not np.isfinite(temperature[used]).all():
        temperature = None
    n, d = load[used], deflection[used]
    if len(n) < 6 or n.max() <= 0 or np.ptp(n) == 0 or np.ptp(d) == 0:
        fit = Fit(FitStatus.UNDETERMINED, notes=("Too few readings, or nothing moved.",))
        return Estimate(fit, left_out.astype(np.uint8), deflection, np.full_like(load, np.nan))
    fit = _profile(n, d, None if temperature is None else temperature[used])
    assert fit.curve is not None
    corrected = fit.curve.corrected(deflection, temperature)
    residual = corrected - fit.curve.deflection(load)
    return Estimate(fit, left_out.astype(np.uint8), corrected, residual)


def follow_curve(
    fit: Fit, load: Floats, deflection: Floats, *, time: Floats, temperature: Floats | None = None
) -> Change | None:
    """Return how the newest readings have left the fitted curve, or None while they follow it."""
    if fit.curve is None or len(load) < 3:
        return None
    residual = fit.curve.corrected(deflection, temperature) - fit.curve.deflection(load)
    if (np.abs(residual) > 3 * fit.curve.band(load))[-3:].all():
        return Change(ChangeKind.LEFT_CURVE, float(time[-3]), "The deflection left its curve.")
    return None


def _profile(n: Floats, d: Floats, temperature: Floats | None) -> Fit:
    starts = np.arange(0, len(n), max(1, len(n) // 100))
    counts = np.diff(starts, append=len(n))
    fixed = [np.ones_like(n)] + ([] if temperature is None else [temperature])
    target = np.add.reduceat(d, starts) / counts

    def solve(t: float) -> tuple[float, Floats]:
        design = np.add.reduceat(np.column_stack([n / (1 - t * n), *fixed]), starts)
        design /= counts[:, None]
        coefficients = np.linalg.lstsq(design, target)[0]
        return float(np.sum((target - design @ coefficients) ** 2)), coefficients.astype(float)

    grid = np.linspace(-0.5, 0.999, 750) / n.max()
    squares = np.array([solve(t)[0] for t in grid])
    freedom = len(starts) - len(fixed) - 2
    inside = grid[squares <= squares.min() * (1 + stats.f.ppf(0.95, 1, freedom) / freedom)]
    best = float(grid[squares.argmin()])
    gain, offset, *thermal = (float(value) for value in solve(best)[1])
    noise = float(np.std(d - np.column_stack([n / (1 - best * n), *fixed]) @ solve(best)[1]))
    narrow = inside[0] > 0 and best / inside[0] < 1.25 and best / inside[-1] > 0.75
    line = OLS(d[n > 0], np.column_stack([d[n > 0] / n[n > 0], np.ones_like(n[n > 0])])).fit()
    return Fit(
        FitStatus.ESTIMATED if narrow else FitStatus.LOWER_BOUND,
        n_cr=1 / best if best > 0 else None,
        n_cr_lower=float(1 / inside[-1] if inside[-1] > 0 else n.max()),
        n_cr_upper=float(1 / inside[0]) if inside[0] > 0 else None,
        bow=gain / best if best > 0 else None,
        curve=Curve(offset, gain, best, noise, sum(thermal)),
        textbook_line=SouthwellLine(
            float(line.params[0]), float(-line.params[1]), float(line.rsquared)
        ),
        readings_used=len(n),
        lowest_load=float(n.min()),
        highest_load=float(n.max()),
    )
