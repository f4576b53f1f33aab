"""The estimate for a standing member."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitoring.estimation.blocks import Blocks
from monitoring.estimation.breaks import Stretch, split
from monitoring.estimation.claims import is_steady
from monitoring.estimation.conclusion import Solution
from monitoring.estimation.departure import WANDER, drift_allowance
from monitoring.estimation.diagnosis import TEXTS, gradual_kind, has_changed, is_steeper
from monitoring.estimation.history import Epoch, History
from monitoring.estimation.record import Record, chunks
from monitoring.estimation.results import Change, ChangeKind, Codes, Indices, LeftOut
from monitoring.estimation.robust import running_median
from monitoring.estimation.standing import SETTLED, Run, slope_change, solve
from monitoring.estimation.thermal import HOUR
from monitoring.estimation.whitening import Coefficient

_CLEAR_JUMP = 6.0
_REZERO_SLACK = HOUR
_CREEP_SIGMAS = 5.5
_LOAD_TREND = 0.02
_DRIFTS = "The gauge's zero drifts, which the fit allows for."


def fit_in_service(
    record: Record, sampled: Indices, declared: Sequence[int], left_out: Codes
) -> Solution:
    """Fit the member as it now is, and mark in `left_out` the readings that took no part."""
    history = _read_history(record, sampled, declared)
    _look_for_slow_fall(history)
    run = history.epoch.run
    _mark_left_out(run, sampled, left_out)
    used = np.flatnonzero(left_out == LeftOut.USED)
    is_whole = len(used) == len(run.kept)
    solution = history.epoch.solution if is_whole else solve(run, used)
    solution = replace(solution, fit=replace(solution.fit, changes=history.changes))
    if history.open is None:
        solution = _judge_drift(solution, run)
    notes = (*solution.fit.notes, *dict.fromkeys(history.notes))
    if history.open:
        notes = (*notes, "The numbers are from the readings before the change.")
    elif any(change.kind is ChangeKind.FALLEN for change in history.changes):
        notes = (*notes, "The numbers are from the readings after the change alone.")
    return replace(solution, fit=replace(solution.fit, notes=notes))


def _read_history(record: Record, sampled: Indices, declared: Sequence[int]) -> History:
    zeros = _snapped(Run.of(record, sampled), declared) if declared else []
    parts = [part for part in np.split(sampled, np.searchsorted(sampled, zeros)) if len(part)]
    first, *rest = (stretch for part in parts for stretch in split(Run.of(record, part)))
    history = History(Epoch(first.run))
    starts = {int(part[0]) for part in parts}
    for stretch in rest:
        history.add(stretch, declared=int(stretch.run.rows.index[0]) in starts)
    history.look_for_creep()
    return history


def _snapped(run: Run, declared: Sequence[int]) -> list[int]:
    """Move each declared re-zero to a clear jump close by: people note the time loosely."""
    rows = run.rows
    jumps = np.append(0, np.abs(np.diff(running_median(run.sketch.residual))))
    jumps /= run.sketch.scatter(np.minimum(rows.load, run.sketch.loads.highest))
    zeros = set()
    for row in declared:
        near = jumps * (np.abs(rows.time - run.record.time[row]) <= _REZERO_SLACK)
        as_noted = jumps[np.searchsorted(rows.index, row)]
        is_clear = near.max() > _CLEAR_JUMP and as_noted < _CLEAR_JUMP
        zeros.add(int(rows.index[near.argmax()]) if is_clear else row)
    return sorted(zeros)


def _look_for_slow_fall(history: History) -> None:
    """Compare a run's halves: a member that weakens evenly makes no break, and looks like drift."""
    run, solution = history.epoch.run, history.epoch.solution
    drift = max(abs(solution.drift), abs(solution.regression.drift.value))
    if history.open or run.zeros or run.span < 2 * SETTLED or drift < WANDER:
        return
    middle = len(run.rows) // 2
    slope = slope_change(run, int(run.rows.index[middle]))
    if has_changed(slope) and is_steeper(slope):
        history.epoch = Epoch(Run.of(run.record, run.rows.index[:middle]))
        later = Run.of(run.record, run.rows.index[middle:])
        history.add(Stretch(later, abrupt=False), declared=False)


def _mark_left_out(run: Run, sampled: Indices, left_out: Codes) -> None:
    present = left_out == LeftOut.USED
    member = np.isin(sampled, run.rows.index)
    reasons = np.where(member, LeftOut.USED, LeftOut.OFF_CURVE).astype(np.uint8)
    reasons[sampled < run.rows.index[0]] = LeftOut.BEFORE_CHANGE
    if len(sampled) == np.count_nonzero(present):
        left_out[sampled] = reasons
        left_out[run.rows.index[~run.sketch.kept]] = LeftOut.SPIKE
        return
    # Between two sampled rows that differ, nothing tells on which side of the break a row lies.
    between = np.maximum(reasons, np.append(reasons[1:], reasons[-1]))
    between[np.searchsorted(sampled, np.asarray(run.zeros, np.intp)) - 1] = LeftOut.OFF_CURVE
    left_out[sampled[0] :] = np.repeat(between, np.diff(sampled, append=len(left_out)))
    left_out[sampled] = reasons
    left_out[~present] = LeftOut.MISSING
    index = np.flatnonzero(left_out == LeftOut.USED)
    for piece in chunks(len(index)):
        load, gauge = run.record.load[index[piece]], run.record.gauge[index[piece]]
        spikes = run.sketch.spikes(load, gauge - run.sketch.response(load))
        left_out[index[piece][spikes]] = LeftOut.SPIKE
    left_out[run.rows.index] = np.where(run.sketch.kept, LeftOut.USED, LeftOut.SPIKE)


def _load_has_a_trend(blocks: Blocks) -> bool:
    """Tell whether the load rises or falls so evenly that it could pass for the time."""
    time, load = blocks.time - blocks.time.mean(), blocks.load - blocks.load.mean()
    if not time.any():
        return True
    trend = time * (time @ load) / (time @ time)
    is_large = np.ptp(trend) > _LOAD_TREND * np.abs(blocks.load).max()
    return bool(is_large and trend @ trend > load @ load / 3)


def _judge_drift(solution: Solution, run: Run) -> Solution:
    """Tell creep from drift in a movement that lasts the whole run, and so makes no break."""
    drift, curve, fit = solution.regression.drift, solution.curve, solution.fit
    if _load_has_a_trend(solution.regression.blocks):
        return solution
    if is_steady(solution.regression) and curve.gain == 0:
        drift = Coefficient(solution.drift, 0.0)
    limit = max(drift_allowance(run.span, run.span), _CREEP_SIGMAS * curve.noise)
    if abs(drift.value) <= max(limit, _CREEP_SIGMAS * drift.error):
        return solution
    slope = slope_change(run, int(run.kept[len(run.kept) // 2]))
    usual = abs(float(curve.deflection(np.array(curve.central_load))))
    share = abs(drift.value) / usual if usual else np.inf
    kind = gradual_kind(abs(drift.value) / limit, share, drift.value * curve.gain >= 0, slope)
    if kind is None:
        return replace(solution, fit=replace(fit, notes=(*fit.notes, _DRIFTS)))
    change = Change(kind, run.record.moment(int(run.kept[0])), TEXTS[kind])
    # The movement is the member's, so it must stay in the corrected deflection.
    curve = replace(curve, offset=curve.offset - solution.drift)
    fit = replace(fit, curve=curve, changes=(*fit.changes, change))
    return replace(solution, fit=fit, curve=curve, levels=solution.levels - solution.drift, drift=0)
