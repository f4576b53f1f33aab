"""What the readings have shown about a member, kept after they slide out of the window."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from monitoring.estimation import Change, ChangeKind, Fit, FitStatus

# A fit needs readings from before a change to see it.
_SIGHT_OF_CHANGE = 3 * 86400.0
# People note the time of a re-zero loosely.
_REZERO_SLACK = 3600.0


@dataclass(frozen=True)
class Evidence:
    fitted_at: float
    latest: Fit
    repaired_at: float | None = None
    established: Fit | None = None
    """The best fit so far that counts."""
    established_at: float | None = None
    highest_lower_bound: float | None = None
    """What N_cr once surely was, to tell that it has fallen."""
    changes: tuple[Change, ...] = ()
    """Changes that nothing has explained away."""


def counts(fit: Fit, drawn_n_cr: float) -> bool:
    """Tell whether a fit may govern: a wide interval is ignorance, not weakness."""
    return fit.status is FitStatus.ESTIMATED or is_surely_under(fit, drawn_n_cr)


def is_surely_under(fit: Fit, force: float) -> bool:
    return fit.n_cr_upper is not None and fit.n_cr_upper < force


def is_explained(change: Change, rezeroed_at: Iterable[float]) -> bool:
    at = change.at
    return at is not None and any(abs(moment - at) <= _REZERO_SLACK for moment in rezeroed_at)


def weigh(
    before: Evidence | None,
    fit: Fit,
    *,
    at: float,
    window_start: float,
    drawn_n_cr: float,
    repaired_at: float | None = None,
    rezeroed_at: tuple[float, ...] = (),
) -> Evidence:
    """Return the evidence after a new fit."""
    before = before or Evidence(at, fit)
    established, established_at = before.established, before.established_at
    if established is None or _supersedes(fit, established, drawn_n_cr):
        established, established_at = (fit, at) if counts(fit, drawn_n_cr) else (None, None)

    bounds = [before.highest_lower_bound, *(change.lower_bound_before for change in fit.changes)]
    if fit.status is FitStatus.ESTIMATED:
        bounds.append(fit.n_cr_lower)

    changes = tuple(change for change in fit.changes if change.kind is not ChangeKind.REZERO)
    if not changes and fit.status is not FitStatus.ESTIMATED:
        explained = [*rezeroed_at, *(change.at for change in fit.changes if change.at is not None)]
        changes = tuple(
            change for change in before.changes if _still_open(change, fit, window_start, explained)
        )
    highest = max((bound for bound in bounds if bound is not None), default=None)
    return Evidence(at, fit, repaired_at, established, established_at, highest, changes)


def _supersedes(new: Fit, old: Fit, drawn_n_cr: float) -> bool:
    if new.n_cr_lower is not None and is_surely_under(old, new.n_cr_lower):
        return True
    if not counts(new, drawn_n_cr):
        return False
    if not is_surely_under(old, drawn_n_cr):
        return True
    # A weakness gives way only to a sharper fit, or to one that finds the member weaker still.
    return _width(new) <= _width(old) or is_surely_under(new, old.n_cr or old.n_cr_upper or 0)


def _width(fit: Fit) -> float:
    if fit.n_cr_lower is None or fit.n_cr_upper is None:
        return math.inf
    return fit.n_cr_upper / fit.n_cr_lower


def _still_open(change: Change, fit: Fit, window_start: float, rezeros: list[float]) -> bool:
    """Tell whether a change that a new, inconclusive fit does not report must be remembered."""
    if change.kind is ChangeKind.FALLEN:
        return True
    if change.at is None or is_explained(change, rezeros):
        return False
    return fit.curve is None or change.at < window_start + _SIGHT_OF_CHANGE
