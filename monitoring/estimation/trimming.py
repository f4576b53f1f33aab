"""Which levels of a load test lie on one elastic curve."""

import numpy as np
from scipy.special import fdtrc
from statsmodels.robust.norms import TukeyBiweight

from monitoring.estimation.blocks import Blocks
from monitoring.estimation.results import Codes, Floats, Indices, LeftOut, Mask
from monitoring.estimation.robust import spread
from monitoring.estimation.weighting import Trial, trial, weigh

_FEWEST_KEPT = 8
_MOST_SEATING, _MOST_YIELDING = 0.4, 0.4
_CHANCE = 0.01


def trim(levels: Blocks, least_noise: float) -> Codes:
    """Return a `LeftOut` code for each level: seating, yielding, or a misreading in between."""
    reasons = np.zeros(len(levels), np.uint8)
    for _ in range(3):
        kept = np.flatnonzero(reasons == LeftOut.USED)
        variance = weigh(levels, kept, least_noise, seating=False).variance
        found = _best_cut(levels, kept, variance, least_noise)
        if found is None:
            break
        reasons = np.maximum(reasons, found)
    # Seating fades and yielding creeps in, so the level next to each is not yet clean.
    for reason, end in ((LeftOut.SEATING, np.argmin), (LeftOut.YIELDING, np.argmax)):
        kept = np.flatnonzero(reasons == LeftOut.USED)
        if np.any(reasons == reason) and len(kept) > _FEWEST_KEPT:
            reasons[kept[end(levels.load[kept])]] = reason
    return reasons


def _best_cut(levels: Blocks, kept: Indices, variance: Floats, least_noise: float) -> Codes | None:
    """Return the reasons for the cut that chance explains least, if chance does not explain it."""
    whole = trial(levels, kept, variance, least_noise)
    best, least_chance = None, _CHANCE
    for reasons, tries in _cuts(levels, whole, variance):
        rest = kept[reasons[kept] == LeftOut.USED]
        if not _FEWEST_KEPT <= len(rest) < len(kept):
            continue
        fit = trial(levels, rest, variance, least_noise)
        if fit.spare < 3 or np.any(fit.residual[reasons == LeftOut.YIELDING][-1:] <= 0):
            continue
        dropped = len(kept) - len(rest)
        ratio = max(whole.squares / fit.squares - 1, 0) * fit.spare / dropped
        chance = tries * float(fdtrc(dropped, fit.spare, ratio))
        if chance < least_chance:
            best, least_chance = reasons, chance
    return best


def _cuts(levels: Blocks, whole: Trial, variance: Floats) -> list[tuple[Codes, int]]:
    """Return the cuts worth trying, each with a factor on the chance that it is an accident."""
    order = whole.kept[np.argsort(levels.load[whole.kept], kind="stable")]
    share = (levels.load[order] - levels.loads.lowest) / levels.loads.width
    cuts = []
    for low in _counts(share < _MOST_SEATING):
        for high in _counts(share > 1 - _MOST_YIELDING):
            reasons = np.zeros(len(levels), np.uint8)
            reasons[order[:low]] = LeftOut.SEATING
            reasons[order[len(order) - high :]] = LeftOut.YIELDING
            # Cutting the top raises N_cr and loses the best readings, so it needs more proof.
            cuts.append((reasons, (10 if high else 1) * (3 if low and high else 1)))
    scaled = (whole.residual / np.sqrt(variance))[order]
    trust = TukeyBiweight(c=2.0).weights(scaled / (spread(scaled) or 1.0))
    for doubtful in order[1:-1][np.argsort(trust[1:-1], kind="stable")[:6]]:
        reasons = np.zeros(len(levels), np.uint8)
        reasons[doubtful] = LeftOut.SPIKE
        cuts.append((reasons, len(order)))
    return cuts


def _counts(suspects: Mask) -> list[int]:
    """Return some numbers of levels to cut, from none to all the suspects."""
    most = np.count_nonzero(suspects)
    return sorted({0, *np.geomspace(1, most, 6).round().astype(int).tolist()}) if most else [0]
