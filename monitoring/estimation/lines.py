"""The classical constructions. Engineers expect to see them; they decide nothing here."""

import numpy as np

from monitoring.errors import InputError
from monitoring.estimation.formulas import Reading, timoshenko_bracket
from monitoring.estimation.results import Floats, LundquistLine, SouthwellLine, TimoshenkoBracket

# Close to the reference, a ratio of two small differences is all noise.
_NEAR_REFERENCE = 0.1


def southwell_line(load: Floats, deflection: Floats) -> SouthwellLine | None:
    """Regress d on d/N, for a gauge zeroed at no load. None if that gives no positive N_cr."""
    load, deflection = _finite(load, deflection)
    loaded = load > 1e-3 * load.max(initial=0)
    line = _regress(deflection[loaded], load[loaded])
    if line is None:
        return None
    slope, intercept, r_squared, half_width = line
    lower = slope - half_width if slope > half_width else None
    return SouthwellLine(slope, -intercept, r_squared, lower, slope + half_width)


def lundquist_line(
    load: Floats, deflection: Floats, reference: Reading | None = None
) -> LundquistLine | None:
    """Regress d - d₁ on (d - d₁)/(N - N₁), whose slope is N_cr - N₁.

    The reference (N₁, d₁) defaults to the mean of the fiftieth of the readings at the lowest load.
    """
    load, deflection = _finite(load, deflection)
    if len(load) < 4:
        return None
    if reference is None:
        lowest = np.argpartition(load, len(load) // 50)[: len(load) // 50 + 1]
        reference = float(load[lowest].mean()), float(deflection[lowest].mean())
    step, movement = load - reference[0], deflection - reference[1]
    beyond = step > _NEAR_REFERENCE * step.max()
    line = _regress(movement[beyond], step[beyond])
    if line is None or line[0] + reference[0] <= 0:
        return None
    reserve, intercept, r_squared, _ = line
    n_cr = reserve + reference[0]
    # The intercept is minus the total deflection at the reference load.
    return LundquistLine(n_cr, -intercept * reserve / n_cr, r_squared, float(reference[0]))


def bracket_of(load: Floats, deflection: Floats) -> TimoshenkoBracket | None:
    """Return Timoshenko's bracket from four readings spread over the upper part of a test."""
    loads, first = np.unique(load, return_index=True)
    upper = first[loads >= 0.4 * loads[-1]]
    if len(upper) < 4:
        return None
    chosen = upper[np.linspace(0, len(upper) - 1, 4).round().astype(int)]
    try:
        return timoshenko_bracket([(float(load[row]), float(deflection[row])) for row in chosen])
    except InputError:
        return None


def _finite(load: Floats, deflection: Floats) -> tuple[Floats, Floats]:
    load, deflection = np.asarray(load, float), np.asarray(deflection, float)
    present = np.isfinite(load) & np.isfinite(deflection)
    return load[present], deflection[present]


def _regress(deflection: Floats, load: Floats) -> tuple[float, float, float, float] | None:
    """Regress d on d/N. Return slope, intercept, R² and the slope's half-width, if it rises."""
    from scipy.special import stdtrit
    from statsmodels.regression.linear_model import OLS

    if len(load) < 3 or np.ptp(deflection) == 0:
        return None
    flexibility = deflection / load
    across, up = float(np.abs(flexibility).max()), float(np.abs(deflection).max())
    # The covariance squares this ratio, and would be rounding error below it.
    if np.ptp(flexibility) <= 1e-6 * across:
        return None
    design = np.column_stack([flexibility / across, np.ones(len(load))])
    result = OLS(deflection / up, design, hasconst=True).fit(method="qr")
    slope, intercept = float(result.params[0]) * up / across, float(result.params[1]) * up
    half_width = float(stdtrit(len(load) - 2, 0.975) * result.bse[0]) * up / across
    return (slope, intercept, float(result.rsquared), half_width) if slope > 0 else None
