"""Read a record's stretches in order, and decide what happened at each break.

A knocked gauge and a lost brace both move the deflection. Only the lost brace also changes how
strongly the deflection answers the load, so the verdict waits until the load has moved.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from monitoring.estimation.breaks import Stretch
from monitoring.estimation.conclusion import Solution
from monitoring.estimation.departure import Departure, implied_n_cr, measure
from monitoring.estimation.regression import Coefficient
from monitoring.estimation.results import Change, ChangeKind, Fit, FitStatus
from monitoring.estimation.standing import SETTLED, Run, slope_change, solve
from monitoring.estimation.thermal import DAY

_FEWEST_FOR_A_CURVE = 8
# Shares by which the slope changes. A tenth is a change of N_cr by some 3 to 6 %.
_SAME_SLOPE = 0.1
_CHANGED_SLOPE = 0.15
_MOST_FOR_A_REZERO = 0.3
_CHANGE_SIGMAS = 5.0
# Multiples of what a sound gauge may drift.
_AGAINST_THE_BOW = 2.0
_TOO_FAST_FOR_DRIFT = 3.0

LEFT_CURVE = (
    "The deflection has left its curve. Until the load moves, a knocked gauge cannot be told "
    "from damage."
)
CREEP = "The deflection keeps growing without more load, by more than a gauge drifts."
DRIFT = "The gauge's zero drifts, but the member answers the load as it did."
_OTHER_SLOPE = "The deflection has left its curve, and answers the load differently."
_BENT = "The bow has grown, though N_cr has not measurably fallen. Look for impact or yielding."
_REZERO = "The gauge's zero moved; the member follows the same curve."
_DECLARED = "The gauge was re-zeroed, as declared."
_CAME_BACK = "The deflection left its curve for a while; those readings were left out."
_FRESH_START = "The gauge or the member changed; only the later readings were fitted."


@dataclass(frozen=True, eq=False)
class Epoch:
    """The stretches over which the member, as far as is known, followed one curve."""

    run: Run
    unexplained: float = 0.0
    """The sum of steps that were each too small to report."""

    @cached_property
    def solution(self) -> Solution:
        return solve(self.run)

    def joined(self, later: Run, *, new_zero: bool) -> Run:
        index = np.concatenate([self.run.rows.index, later.rows.index])
        zeros = (*self.run.zeros, int(later.rows.index[0])) if new_zero else self.run.zeros
        return Run.of(later.record, index, zeros)


@dataclass
class History:
    epoch: Epoch
    settled: list[Change] = field(default_factory=list)
    open: Change | None = None
    """A departure that nothing has explained yet."""
    zero_is_lost: bool = False
    """Whether the gauge was re-zeroed while off its curve, which hides how far off it is."""
    notes: list[str] = field(default_factory=list)

    @property
    def changes(self) -> tuple[Change, ...]:
        return (*self.settled, *([self.open] if self.open else []))

    def add(self, stretch: Stretch, declared: bool) -> None:
        later, before = stretch.run, self.epoch.run
        if len(before.rows) < _FEWEST_FOR_A_CURVE and not declared:
            self._restart(later)
            return
        departure = measure(self.epoch.solution, before, later, self.epoch.unexplained)
        rezeroed = self.epoch.joined(later, new_zero=True)
        slope = slope_change(_as_screened(rezeroed, before, later), int(later.rows.index[0]))
        self.zero_is_lost |= declared and self.open is not None
        if has_changed(slope) and (stretch.abrupt or before.span >= SETTLED):
            self._changed(later, slope, departure, declared)
        elif declared and self.open is None:
            self._rezero(rezeroed, later, _DECLARED)
        elif departure.is_back and not self.zero_is_lost:
            self._carry_on(stretch, rezeroed, departure)
        elif departure.is_sudden or self.open:
            self._off_curve(later, rezeroed, slope, departure)
        elif kind := gradual_kind(departure.growth, departure.now, self.epoch.solution, slope):
            self._leave(later, kind, CREEP if kind is ChangeKind.CREEP else LEFT_CURVE, departure)
        else:
            self._carry_on(stretch, rezeroed, departure)

    def _carry_on(self, stretch: Stretch, rezeroed: Run, departure: Departure) -> None:
        if self.open:
            self.notes.append(_CAME_BACK)
        if stretch.abrupt:
            self.epoch = Epoch(rezeroed, 0.0 if departure.is_back else departure.jump)
        else:
            self.epoch = replace(self.epoch, run=self.epoch.joined(stretch.run, new_zero=False))
        self.open = None

    def _off_curve(self, later: Run, rezeroed: Run, slope: Coefficient, gone: Departure) -> None:
        creeping = self.open is not None and self.open.kind is ChangeKind.CREEP
        # Damage that moved the deflection by some share steepens the curve by at least as much.
        share = abs(gone.now) / abs(gone.expected) if gone.expected else np.inf
        if not creeping and is_same(slope, min(share, _MOST_FOR_A_REZERO)):
            self._rezero(rezeroed, later, _REZERO)
        elif not creeping and self._is_outgrown(later):
            self._restart(later)
        else:
            self._leave(later, ChangeKind.LEFT_CURVE, LEFT_CURVE, gone)

    def _is_outgrown(self, later: Run) -> bool:
        """Tell whether the earlier readings can never settle the matter, and are not needed to."""
        if self.epoch.run.span < 3 * DAY and later.span > 20 * DAY:
            return True
        if self.epoch.solution.fit.status is FitStatus.ESTIMATED:
            return False
        return solve(later).fit.status is FitStatus.ESTIMATED

    def _changed(self, later: Run, slope: Coefficient, gone: Departure, declared: bool) -> None:
        before, after = self.epoch.solution.fit, solve(later).fit
        measured = after.status is FitStatus.ESTIMATED
        steeper = abs(1 + slope.value) > 1 + _CHANGED_SLOPE
        at = self._since(later)
        if _is_lower(after, before) or (steeper and not _is_as_high(after, before)):
            zero_holds = not (measured or declared or self.zero_is_lost)
            implied = implied_n_cr(before, gone) if zero_holds else None
            change = Change(ChangeKind.FALLEN, at, _fall(before, after), implied, before.n_cr_lower)
            self._restart(later, change)
        elif steeper:
            self._restart(later, Change(ChangeKind.LEFT_CURVE, at, _BENT))
        elif measured or (declared and self.open is None):
            self._restart(later)
        else:
            self._leave(later, ChangeKind.LEFT_CURVE, _OTHER_SLOPE, gone)

    def _leave(self, later: Run, kind: ChangeKind, text: str, departure: Departure) -> None:
        change = self.open or Change(kind, self._since(later), text)
        if change.kind is ChangeKind.LEFT_CURVE and not self.zero_is_lost:
            change = replace(change, implied_n_cr=implied_n_cr(self.epoch.solution.fit, departure))
        self.open = change

    def _rezero(self, rezeroed: Run, later: Run, text: str) -> None:
        self.settled.append(Change(ChangeKind.REZERO, self._since(later), text))
        self.epoch, self.open, self.zero_is_lost = Epoch(rezeroed), None, False

    def _restart(self, later: Run, change: Change | None = None) -> None:
        if change is None:
            self.notes.append(_FRESH_START)
        elif earlier := [each for each in self.settled if each.kind is change.kind]:
            # A fall in several stages is one fall, from where it began.
            self.settled.remove(earlier[0])
            began = earlier[0]
            self.settled.append(
                replace(
                    began,
                    text=_FALLEN if began.lower_bound_before else began.text,
                    implied_n_cr=change.implied_n_cr,
                )
            )
        else:
            self.settled.append(change)
        self.epoch, self.open, self.zero_is_lost = Epoch(later), None, False

    def _since(self, later: Run) -> float | None:
        return self.open.at if self.open else later.record.moment(int(later.rows.index[0]))


def _as_screened(both: Run, before: Run, later: Run) -> Run:
    """Take the spikes from each side's own curve: to a common curve, a change looks like spikes."""
    kept = np.concatenate([before.sketch.kept, later.sketch.kept])
    return replace(both, sketch=replace(both.sketch, kept=kept))


def has_changed(slope: Coefficient) -> bool:
    return abs(slope.value) > max(_CHANGE_SIGMAS * slope.error, _CHANGED_SLOPE)


def is_same(slope: Coefficient, share: float) -> bool:
    """Tell whether the slope surely changed by less than this share, or by too little to matter."""
    return abs(slope.value) + 2.5 * slope.error < max(share, _SAME_SLOPE)


def gradual_kind(
    growth: float, movement: float, solution: Solution, slope: Coefficient
) -> ChangeKind | None:
    """Name a slow movement that is `growth` times what a gauge may drift; None if it is drift."""
    if growth <= (_TOO_FAST_FOR_DRIFT if is_same(slope, _SAME_SLOPE) else 1):
        return None
    if movement * solution.curve.gain >= 0:
        return ChangeKind.CREEP
    return ChangeKind.LEFT_CURVE if growth > _AGAINST_THE_BOW else None


_FALLEN = "N_cr has fallen: the deflection answers the load more strongly than it did."


def _fall(before: Fit, after: Fit) -> str:
    if before.status is after.status is FitStatus.ESTIMATED and before.n_cr and after.n_cr:
        return f"N_cr has fallen by about {100 * (1 - after.n_cr / before.n_cr):.0f} %."
    return _FALLEN


def _is_lower(after: Fit, before: Fit) -> bool:
    return bool(
        after.n_cr_upper and before.n_cr_lower and after.n_cr_upper < 0.95 * before.n_cr_lower
    )


def _is_as_high(after: Fit, before: Fit) -> bool:
    measured = before.status is after.status is FitStatus.ESTIMATED
    return bool(
        measured and after.n_cr and before.n_cr_lower and after.n_cr > 0.95 * before.n_cr_lower
    )
